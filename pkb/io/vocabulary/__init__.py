"""The words of portals, trials and clinics, as data. The logic that uses them lives elsewhere.

Patterns are written for `plain_name`: lower-case words with single spaces between them.
"""

import re


def any_of(*patterns: str) -> re.Pattern[str]:
    """Whole words or phrases. Use `search` to find one in a name, `fullmatch` for the whole."""
    return re.compile(rf"\b(?:{'|'.join(patterns)})\b")

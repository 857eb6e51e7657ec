"""A header of two rows, in which one name stands over several columns, as a single row."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from pkb.io.files.cells import is_number, is_word, plain_name
from pkb.io.vocabulary.endpoints import GENERIC


def joined_header(upper: Sequence[str], lower: Sequence[str], upper_leads: bool) -> list[str]:
    """A column keeps its own name, and gains its group's only where it needs that to differ."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    # A name in the first column alone is a title, or that of the ids.
    groups = [""]
    for top, _ in pairs[1:]:
        groups.append(top or groups[-1])
    counts, sizes = Counter(lower), Counter(groups)
    vague = {groups[i] for i, (_, own) in enumerate(pairs) if own and _is_vague(own)}
    repeats = Counter(
        group for group, (_, own) in zip(groups, pairs, strict=True) if counts[own] > 1
    )
    # Among a thousand genes, two of one name are repeats, whatever stands above them.
    crossed = {group for group, count in repeats.items() if 4 * count >= sizes[group]}
    names = []
    for group, (top, own) in zip(groups, pairs, strict=True):
        is_needed = (counts[own] > 1 and group in crossed) or (len(vague) > 1 and _is_vague(own))
        if not own or own == top:
            names.append(top)
        elif top and sizes[group] == 1 and upper_leads:
            names.append(f"{top} ({own})" if counts[own] == 1 else top)
        else:
            names.append(f"{group} {own}".strip() if is_needed else own)
    return names


def _is_vague(name: str) -> bool:
    """As Time or Status, which do not say of what."""
    return not GENERIC.sub("", plain_name(name.partition("(")[0])).strip()


def heads_groups(upper: Sequence[str], header: Sequence[str]) -> bool:
    """Whether the row above the header has a name that stands over several of its columns."""
    names = list(filter(None, upper[1:]))
    is_spread = len(set(names)) < len(header) - 1
    return is_spread and bool(names) and all(map(is_word, names)) and len(upper) <= len(header) + 1


def continues_header(header: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the row below has no id, and names columns that the header does not tell apart."""
    pairs = list(zip_longest(header, lower, fillvalue=""))[1:]
    counts = Counter(header)
    unclear = [own for top, own in pairs if own and (not top or counts[top] > 1)]
    has_values = any(map(is_number, lower)) and not _are_counters(lower)
    return lower[0] in ("", header[0]) and bool(unclear) and not has_values


def _are_counters(cells: Sequence[str]) -> bool:
    """Replicates numbered 1, 2, 3, 1, 2, 3."""
    numbers = [cell for cell in cells if is_number(cell)]
    steps = zip(["0", *numbers], numbers, strict=False)
    return (
        numbers.count("1") > 1
        and all(b.isdecimal() and int(b) in (1, int(a) + 1) for a, b in steps)
        and "2" in numbers
    )

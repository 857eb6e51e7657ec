"""A legend in a heading, such as `Status (0=dead, 1=alive)` or `drfs_1_event_0_censored`."""

import re
from collections.abc import Collection

from pkb.io.files.cells import is_missing, plain_name
from pkb.io.outcomes.names import has_unclear_direction, without_portal
from pkb.io.outcomes.values import answer, event_meaning, level, says_unknown

_SIGN = re.compile(r"=|:|->|→|\b(if|for|is|means)\b", re.I)


def read_legend(name: str, values: Collection[str]) -> dict[str, str]:
    """The words that the heading gives to each of the column's values that it explains."""
    codes = {level(value) or "": value for value in values if len(value) <= 4}
    heading = without_portal(name)
    pattern = "|".join(map(re.escape, sorted({*codes, "0", "1", "2"}, key=len, reverse=True)))
    # A number may touch its word, as in 1dead; a letter may not.
    found = [
        match
        for match in re.finditer(rf"(?<!\d)(?<!\d\.)(?:{pattern})(?!\.?\d)", heading, re.I)
        if not match[0].isalpha() or re.match(rf"\W{match[0]}\s*=", heading[match.start() - 1 :])
    ]
    is_signed = any(_SIGN.search(heading[max(0, m.start() - 3) : m.end() + 7]) for m in found)
    if not found:
        return {}
    if len({match[0] for match in found}) < 2 and not is_signed:
        # A lone number is a code only beside a word like dead: death_1 is just a second column.
        match = found[-1]
        after, before = plain_name(heading[match.end() :]), plain_name(heading[: match.start()])
        phrase = after or before.partition(" ")[2]
        return {} if event_meaning(phrase) is None else {codes.get(match[0], match[0]): phrase}
    edges = [0, *(edge for match in found for edge in match.span()), len(heading)]
    gaps = [heading[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    is_code_last = gaps[0].rstrip().endswith("=") or not plain_name(_after(gaps[-1]))
    phrases = map(_before, gaps[:-1]) if is_code_last else map(_after, gaps[1:])
    legend = {
        codes.get(match[0].casefold(), match[0]): plain_name(_SIGN.sub(" ", phrase))
        for match, phrase in zip(found, phrases, strict=True)
    }
    return {code: phrase for code, phrase in legend.items() if phrase}


def _after(gap: str) -> str:
    return re.split(r"[,;)\]]", gap)[0]


def _before(gap: str) -> str:
    return re.split(r"[,;(\[]", gap.rstrip("([ "))[-1]


def unknown_codes(legend: dict[str, str]) -> set[str]:
    return {code for code, phrase in legend.items() if is_missing(phrase) or says_unknown(phrase)}


def legend_events(name: str, values: Collection[str]) -> dict[str, bool]:
    """For each value whose meaning follows from the heading, whether it is the event."""
    legend = read_legend(name, values)
    meanings = {
        code: meaning
        for code, phrase in legend.items()
        if (meaning := _meaning(phrase, name)) is not None
    }
    if len(set(meanings.values())) == 1:
        if len(meanings) > 1 and set(values) <= set(meanings):
            return {}
        # Of two values, one that is explained settles the other.
        if len(rest := set(values) - set(meanings)) == 1 and len(values) <= 2:
            meanings[rest.pop()] = not next(iter(meanings.values()))
    return {value: meanings[value] for value in values if value in meanings}


def _meaning(phrase: str, name: str) -> bool | None:
    if (yes := answer(phrase)) is not None:
        return yes != has_unclear_direction(name)
    parts = phrase.split()
    # The longest run of words that speaks, so that "no event" is not read as "event".
    runs = (
        " ".join(parts[start : start + size])
        for size in range(min(len(parts), 4), 0, -1)
        for start in range(len(parts) - size + 1)
    )
    meaning = next((found for run in runs if (found := event_meaning(run)) is not None), None)
    return False if meaning and parts[0] in ("no", "not", "non", "without") else meaning

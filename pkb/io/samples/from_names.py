"""Groups and pairs that the sample names spell out, as in `donor1_ctrl` or `KO2`."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from pkb.io.outcomes.values import level, positivity

GROUP, BLOCK = "group", "block"
_MOST_GROUPS = 12
_SEPARATORS = re.compile(r"[\s_.:|/]+|(?<=\w)-(?=[^\W_])")
_GLUED = (re.compile(r"(.*\D)(\d+)"), re.compile(r"(.*\d)(\D+)"))
# These number a group's samples, and do not say that the first of each group belong together.
_COUNTER = re.compile(r"(s|r|n|b?rep|bio ?rep|replicate|sample|run|l|lane)?\d+|[a-f]", re.I)


def columns_from_names(samples: Sequence[str], asked: Collection[str] = ()) -> dict[str, list[str]]:
    """GROUP first, then any BLOCK in which the groups meet, then other parts of the names.

    The groups are a part with a control, unless one without any holds an `asked` class.
    """
    parts = [part for part in _parts(samples) if 1 < len(set(part)) < len(part)]
    factors = [part for part in parts if not all(map(_COUNTER.fullmatch, part))]
    possible = [part for part in factors or parts[:1] if can_be_groups(part)]
    if not possible:
        return {}
    wanted = set(map(level, asked))
    named = [x for x in possible if wanted & set(map(level, x)) and not has_control(x)]
    group = max(named or possible, key=lambda x: (has_control(x), -len(set(x))))
    others = [part for part in factors if part is not group]
    crossed = [part for part in others if _is_crossed(part, group) and not has_control(part)]
    # A number that comes first, as in 1_ctrl and 1_drug, names a subject and not a replicate.
    if not crossed and parts[0] not in factors and _is_crossed(parts[0], group):
        crossed = parts[:1]
    block = max(crossed, key=lambda part: len(set(part)), default=None)
    rest = (part for part in others if part is not block)
    columns = {GROUP: group} | ({BLOCK: block} if block else {})
    return columns | {f"factor {number}": part for number, part in enumerate(rest, 2)}


def name_words(sample: str) -> list[str]:
    return [word for word in _SEPARATORS.split(sample) if word]


def has_control(part: Sequence[str]) -> bool:
    return any(positivity(value) < 0 for value in set(part))


def _parts(samples: Sequence[str]) -> list[list[str]]:
    """One list for each place in the names."""
    words = [name_words(name) or [""] for name in samples]
    if len(set(map(len, words))) > 1:
        # As in ctrl_1 and drug_high_1: all but a final number is the group.
        stems = (own[:-1] if own[1:] and _COUNTER.fullmatch(own[-1]) else own for own in words)
        words = [["_".join(stem)] for stem in stems]
    return [piece for part in zip(*words, strict=True) for piece in _unglued(list(part))]


def _unglued(part: list[str]) -> list[list[str]]:
    """KO1, KO2, WT1 or P1T, P1N as two parts, where each name has its own."""
    if len(set(part)) == len(part):
        for pattern in _GLUED:
            if len(found := list(filter(None, map(pattern.fullmatch, part)))) == len(part):
                return [[match[1] for match in found], [match[2] for match in found]]
    return [part]


def can_be_groups(part: list[str]) -> bool:
    sizes = Counter(part)
    return len(sizes) <= _MOST_GROUPS and min(sizes.values()) > 1


def _is_crossed(part: list[str], group: list[str]) -> bool:
    groups_in = Counter(own for own, _ in set(zip(part, group, strict=True)))
    return 2 * sum(count > 1 for count in groups_in.values()) > len(groups_in)

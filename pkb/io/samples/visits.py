"""Puts a patient's samples in the order of their visits, so that the baseline can be kept."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pkb.io.files.cells import is_number, plain_name, to_number
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.dates import day_number
from pkb.io.samples.from_names import name_words
from pkb.io.vocabulary import samples as words

_MOST_VISITS = 12
_COUNTED = re.compile(r"(?:([a-z]+) ?)?(\d{1,9})(?: ?([a-z]+))?")


@dataclass(frozen=True)
class Visits:
    """Each sample's visit. `column` is None where the samples' own names give it."""

    column: str | None
    of: Mapping[str, str]


def visit_order(visit: str) -> float | None:
    """Smaller is earlier; None if the words do not say."""
    if is_number(visit):
        return to_number(visit)
    if (day := day_number(visit)) is not None:
        return day
    text = plain_name(visit)
    first, later = words.FIRST_VISIT.search(text), words.LATER_VISIT.search(text)
    # "Pre" is before treatment whatever follows it; "post-diagnosis" is not the diagnosis.
    if first and (not later or first.start() <= later.start()):
        return -math.inf
    if counted := _COUNTED.fullmatch(text):
        sign = -1 if re.search(r"(^|\s)-\d", visit) else 1
        return sign * int(counted[2]) * words.DAYS_IN.get((counted[1] or counted[3] or " ")[0], 1)
    return math.inf if later else None


def split_name(sample: str) -> tuple[str, str] | None:
    """`Pt1_Pre` as its patient and its visit."""
    parts = name_words(sample)
    for place in reversed(range(len(parts)) if len(parts) > 1 else ()):
        word = plain_name(parts[place])
        # A lone letter and a number, such as D1, is as often a donor or a well as a day.
        if not re.fullmatch(r"[a-z]\d+", word) and (
            words.FIRST_VISIT.fullmatch(word) or words.LATER_VISIT.fullmatch(word)
        ):
            return "_".join(parts[:place] or parts[1:]), parts[place]
    return None


def find_visits(
    patients: Sequence[Sequence[str]], annotations: Annotations, without: Iterable[str]
) -> Visits | None:
    """The column, or part of the names, that tells these patients' samples apart in time."""
    samples = [sample for own in patients for sample in own]
    several = [own for own in patients if len(own) > 1]
    named = {sample: parts[1] for sample in samples if (parts := split_name(sample))}
    candidates = [
        Visits(name, annotations.values(name, samples))
        for name in annotations.names
        if several and name not in without
    ]

    def merit(visits: Visits) -> tuple[bool, bool]:
        orders = set(map(visit_order, levels)) if (levels := _levels(visits)) else set()
        is_named = words.VISIT.search(plain_name(visits.column or "")) is not None
        return -math.inf in orders and bool(orders - {-math.inf, None}), is_named

    varying = [
        visits
        for visits in (*candidates, Visits(None, named))
        if any(len({visits.of.get(sample) for sample in own} - {None}) > 1 for own in several)
    ]
    best = max(varying, key=merit, default=None)
    return best if best and any(merit(best)) else None


def _levels(visits: Visits) -> set[str]:
    levels = set(visits.of.values())
    return levels if len(levels) <= _MOST_VISITS else set()

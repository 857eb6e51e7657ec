"""Which columns are off by default, and why."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pkb.io.covariates.leaks import FEWEST_TO_COMPARE, LeakFinder
from pkb.io.files.cells import plain_name
from pkb.io.outcomes import names
from pkb.io.report import quote
from pkb.io.samples.dates import are_dates
from pkb.io.vocabulary import covariates as words
from pkb.io.vocabulary import portals
from pkb.io.vocabulary.endpoints import BIRTH

LEAK = "may give the outcome away"
UNRECOGNISED = "is not recognised as known at baseline, in a table that may hold later facts"
MANY_VALUES = "has too many different values for categories"
SPARSE = "is missing for most samples"
ROW_NAMES = "has no heading and a different whole number in each row, as R's row names do"
COMPUTED = "was worked out from the reads by another program"
# These may be wrong, unlike "is empty".
DOUBTS = (MANY_VALUES, SPARSE, ROW_NAMES, COMPUTED)
_WIDE = 15
_WIDE_IF_FROM_PORTAL = 6
_MOST_LEVELS = 50
_MOST_COMPARED = 300


def is_export(columns: Sequence[str], n_offered: int) -> bool:
    """Whether a table is all that a portal or trial recorded, not columns picked for a model."""
    is_geo = any(portals.CHARACTERISTICS.fullmatch(plain_name(name)) for name in columns)
    if is_geo or sum(names.without_portal(name) != name for name in columns) >= 2:
        return True
    marks = [name for name in columns if portals.MARK.fullmatch(names.words_of(name))]
    # Anyone writes patient_id; cBioPortal and Xena write it in capitals.
    marks = [name for name in marks if name.isupper() or names.words_of(name) != "patient id"]
    # x1 to x60 were made for a model.
    n_kinds = n_offered - len(columns) + len({re.sub(r"\d+$", "", name) for name in columns})
    return n_kinds > (_WIDE_IF_FROM_PORTAL if marks else _WIDE)


def find_objections(
    covariates: pd.DataFrame, finder: LeakFinder, exported: set[str], settled: Mapping[str, str]
) -> dict[str, str]:
    """For each covariate that should be off by default, why. `settled` has some reasons already.

    Those in `exported` come from a wide or portal table, and must be known at baseline by name.
    """
    objections = dict(settled)
    for name, column in covariates.items():
        if name not in objections and (why := _objection(str(name), column, finder)):
            objections[str(name)] = why
    _add_partners(covariates, finder, objections)
    accepted: list[str] = []
    for name in (name for name in covariates.columns if name not in objections):
        column = covariates[name]
        rivals = accepted if len(accepted) < _MOST_COMPARED else []
        if name in exported and not is_baseline(name):
            objections[name] = UNRECOGNISED
        elif name in exported and column.isna().mean() > 0.5:
            objections[name] = SPARSE
        elif twin := next(
            (x for x in rivals if _are_redundant(column, covariates[x], name in exported)), None
        ):
            objections[name] = f"repeats {quote(twin)}"
        else:
            accepted.append(name)
    return {name: objections[name] for name in covariates.columns if name in objections}


def is_baseline(name: str) -> bool:
    text = names.words_of(name)
    is_known = words.BASELINE.search(text) or words.BASELINE.search(names.words_of(name.lower()))
    return bool(is_known) and not (words.CLERICAL.search(text) or _is_later(name))


def _is_later(name: str) -> bool:
    # A lower-case copy too, as plain words part pCR into p and cr.
    texts = (names.words_of(name), names.words_of(name.lower()))
    if any(map(words.FOLLOW_UP.search, texts)):
        return True
    return any(map(words.LATER.search, texts)) and not words.EARLIER.search(texts[0])


def _objection(name: str, column: pd.Series, finder: LeakFinder) -> str | None:
    seen, n_levels = column.dropna(), column.nunique()
    if not n_levels:
        return "is empty"
    if _is_later(name):
        return f"{LEAK}: its name suggests that it was recorded during follow-up"
    if n_levels == 1 and (len(seen) == len(column) or column.dtype != object):
        return "is the same for every sample"
    if column.dtype == object:
        if n_levels > _MOST_LEVELS or n_levels > max(4, len(seen) / 2):
            is_id = words.ID.search(plain_name(name)) or n_levels == len(column)
            return (
                "looks like an id, a date or free text"
                if is_id and not is_baseline(name)
                else MANY_VALUES
            )
    elif n_levels == len(column) and (seen % 1 == 0).all():
        is_counter = np.ptp(seen.to_numpy()) == len(seen) - 1 and seen.min() in (0, 1)
        if is_counter or words.ID.search(plain_name(name)):
            return "looks like an id or a row number"
        if words.NAMELESS.fullmatch(name):
            return ROW_NAMES
    if words.COMPUTED.fullmatch(plain_name(name)):
        return COMPUTED
    if _holds_dates(name, seen):
        return f"{LEAK}: it holds dates, and two dates give a time"
    why = finder.sure_leak(column)
    if not (why or is_baseline(name)):
        is_earlier = words.EARLIER.search(names.words_of(name))
        if not is_earlier and _holds_later_words(seen):
            why = "its values are those of a response or an event"
        why = why or finder.likely_leak(column)
    return why and f"{LEAK}: {why}"


def _holds_dates(name: str, seen: pd.Series) -> bool:
    is_named = names.is_date_name(name)
    if seen.dtype != object and not is_named:
        # Ages in days and cell counts are as large as day numbers, but vary far more.
        is_measure = is_baseline(name) or BIRTH.search(names.words_of(name))
        if is_measure or seen.nunique() < 5 or seen.max() > 1.6 * seen.min() or seen.max() > 3e7:
            return False
    return are_dates(list(map(str, seen.unique())), is_named)


def _holds_later_words(seen: pd.Series) -> bool:
    if seen.dtype != object:
        return False
    texts = [plain_name(value.rpartition(":")[2].lower()) for value in seen.unique()]
    n_later = sum(words.LATER_VALUES.fullmatch(text) is not None for text in texts)
    return n_later >= max(2, 0.6 * len(texts))


def _add_partners(table: pd.DataFrame, finder: LeakFinder, objections: dict[str, str]) -> None:
    """Columns that look harmless alone, but belong to a pair that gives the outcome away."""
    free = table[[name for name in table.columns if name not in objections]]
    for later, earlier in finder.differences(free):
        for name, other in ((later, earlier), (earlier, later)):
            if name == later or not is_baseline(name):
                why = f"{LEAK}: its difference from {quote(other)} is the outcome"
                objections.setdefault(name, why)
    leaks = [name for name, why in objections.items() if LEAK in why][:_MOST_COMPARED]
    for name in (x for x in free.columns[:_MOST_COMPARED] if not is_baseline(x)):
        if source := next((x for x in leaks if _recodes(free[name], table[x])), None):
            objections.setdefault(name, f"{LEAK}: it is another coding of {quote(source)}")
    if finder.outcome.event is None:
        return
    times = [x for x, why in objections.items() if LEAK in why and table[x].nunique() > 5]
    times = [x for x in times if table[x].dtype != object]
    stems = {names.stem(name): name for name in times if names.stem(name)}
    for name in free.columns:
        if free[name].nunique() == 2 and not is_baseline(name):
            time = stems.get(names.stem(name))
            time = time or next((x for x in times if finder.ends(free[name], table[x])), None)
            if time:
                objections.setdefault(name, f"{LEAK}: it is the event that goes with {quote(time)}")


def _recodes(column: pd.Series, source: pd.Series) -> bool:
    """Whether `column` is `source` in other units, or merges its categories."""
    if source.dtype != object:
        return _are_redundant(column, source, True)
    a, b = column.to_numpy(), source.to_numpy()
    known = ~(pd.isna(a) | pd.isna(b))
    counts = Counter(a[known])
    if len(counts) < 2 or known.sum() - max(counts.values()) < FEWEST_TO_COMPARE / 2:
        return False
    return len(set(zip(a[known], b[known], strict=True))) == len(set(b[known])) <= known.sum() / 4


def _are_redundant(first: pd.Series, second: pd.Series, is_loose: bool) -> bool:
    """The same numbers in other units, or the same groups under other names.

    `is_loose` allows for rounding and other gaps, as between a portal's ages in days and years.
    """
    a, b = first.to_numpy(), second.to_numpy()
    known = ~(pd.isna(a) | pd.isna(b))
    needed = 0.9 * first.count() if is_loose else max(first.count(), second.count())
    if known.sum() < max(FEWEST_TO_COMPARE, needed):
        return False
    a, b = a[known], b[known]
    if object in (a.dtype, b.dtype):
        return 1 < len(set(a)) == len(set(b)) == len(set(zip(a, b, strict=True)))
    if np.ptp(a) == 0 or np.ptp(b) == 0:
        return False
    likeness = abs(np.corrcoef(a / np.abs(a).max(), b / np.abs(b).max())[0, 1])
    return bool(likeness > (0.999 if is_loose else 0.99999))

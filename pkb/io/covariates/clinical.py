"""A clinical table to covariates, and which of them are safe to use."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.files.cells import is_missing, is_number, is_word, plain_name
from pkb.io.outcomes import vocabulary as words
from pkb.io.outcomes.coding import count_levels
from pkb.io.report import Log, quote
from pkb.io.samples.sheet import SampleSheet

LEAK = "may give the outcome away"
_FEWEST_TO_COMPARE = 12
_RARE = 5
_MOST_LEVELS = 50
_MOST_COMPARED = 300
_MISSING_CODES = (-99, -999, -9999)


def read_covariates(
    sheet: SampleSheet,
    rows: Sequence[Sequence[int]],
    names: Sequence[str],
    samples: Sequence[str],
    log: Log,
    levels: Mapping[str, Sequence[str] | None] | None = None,
) -> pd.DataFrame:
    """Numbers or text for each sample, from its `rows` of the sheet.

    `levels` fixes how a model's covariates are read: its categories, or None for a number.
    """
    columns = {}
    for name in names:
        cells = sheet.column(name)
        chosen = _choose_rows(cells, rows, name, samples, log)
        own = [cells[row] if row is not None else "" for row in chosen]
        is_fixed = levels is not None and name in levels
        known = levels[name] if levels and is_fixed else None
        if known is None and (is_fixed or _is_numeric(own)):
            columns[name] = _as_numbers(sheet, name, chosen, is_fixed, log)
        else:
            spelling = {words.level(value): value for value in (*count_levels(own), *(known or ()))}
            if "+" not in spelling and "-" not in (known or ()):
                spelling.pop("-", None)
            texts = [spelling.get(words.level(cell), math.nan) for cell in own]
            columns[name] = np.array(texts, dtype=object)
    index = pd.Index(samples, name="sample")
    return pd.DataFrame({n: pd.Series(v, index, v.dtype) for n, v in columns.items()}, index)


def _choose_rows(
    cells: list[str], rows: Sequence[Sequence[int]], name: str, samples: Sequence[str], log: Log
) -> list[int | None]:
    """The row that gives each sample's value: none, if its repeated rows disagree."""
    chosen, clashing = [], []
    for sample, found in zip(samples, rows, strict=True):
        if len(found) > 1:
            values = {words.level(cells[row]): row for row in found if not is_missing(cells[row])}
            found = list(values.values())
            clashing += [sample] * (len(found) > 1)
        chosen.append(found[0] if len(found) == 1 else None)
    message = f"Samples whose duplicate rows disagree on {quote(name)} have it missing"
    log.add_list("warning", message, clashing)
    return chosen


def _is_numeric(cells: list[str]) -> bool:
    """A few words among many different numbers are slips ('>89'), not categories."""
    numbers, n_words = list(filter(is_number, cells)), sum(map(is_word, cells))
    return not n_words or (len(set(numbers)) > 8 and n_words <= 0.2 * len(numbers))


def _as_numbers(
    sheet: SampleSheet, name: str, rows: list[int | None], is_strict: bool, log: Log
) -> np.ndarray:
    numbers, cells = sheet.numbers(name, log), sheet.column(name)
    wrong = [row for row in rows if row is not None and numbers[row] is None]
    if is_strict and 2 * len(wrong) > len(rows):
        raise PKBError(
            f"{sheet.place(wrong[0], name)}: {quote(cells[wrong[0]])} is not a number, but the "
            "model was trained on numbers here. Write it as in the training file."
        )
    slips = (f"line {sheet.lines[row]}: {cells[row]}" for row in wrong)
    log.add_list("warning", f"Text among the numbers of {quote(name)} was read as missing", slips)
    values = np.array([None if row is None else numbers[row] for row in rows], dtype=float)
    return np.where(np.abs(values) < 1e100, values, np.nan)


def find_objections(covariates: pd.DataFrame, outcome: Outcome) -> dict[str, str]:
    """For each covariate that should be off by default, why."""
    objections = {}
    accepted: list[str] = []
    for name, column in covariates.items():
        objection = _objection(str(name), column, outcome)
        if objection is None and len(accepted) < _MOST_COMPARED:
            twin = next((x for x in accepted if _are_redundant(column, covariates[x])), None)
            objection = twin and f"repeats {quote(twin)}"
        if objection:
            objections[str(name)] = objection
        else:
            accepted.append(str(name))
    return objections


def _objection(name: str, column: pd.Series, outcome: Outcome) -> str | None:
    seen, n_levels = column.dropna(), column.nunique()
    if not n_levels:
        return "is empty"
    if words.is_follow_up_name(name):
        return f"{LEAK}: its name suggests that it was recorded during follow-up"
    if n_levels == 1 and (len(seen) == len(column) or column.dtype != object):
        return "is the same for every sample"
    if column.dtype == object:
        if n_levels > _MOST_LEVELS or n_levels > max(4, len(seen) / 2):
            return f"looks like an id, a date or free text ({n_levels:,} different values)"
    elif n_levels == len(column) and (seen % 1 == 0).all():
        is_counter = np.ptp(seen.to_numpy()) == len(seen) - 1 and seen.min() in (0, 1)
        if is_counter or re.search(r"\b(id|no|number|index|mrn|barcode)\b", plain_name(name)):
            return "looks like an id or a row number"
    if _restates(column, outcome):
        return f"{LEAK}: its values follow the outcome almost exactly"
    return None


def _restates(column: pd.Series, outcome: Outcome) -> bool:
    values = pd.Series(outcome.values, column.index)
    if outcome.kind != "binary" and column.dtype != object and column.nunique() > 2:
        known = column.notna()
        if known.sum() >= _FEWEST_TO_COMPARE and values[known].nunique() > 1:
            return abs(column[known].rank().corr(values[known].rank())) > 0.99
    groups = values if outcome.event is None else pd.Series(outcome.event, column.index)
    if groups.nunique() != 2 or groups.value_counts().min() < _FEWEST_TO_COMPARE / 2:
        return False
    first, second = (part for _, part in column.groupby(groups))
    if (first.isna().all() and second.notna().all()) or (
        second.isna().all() and first.notna().all()
    ):
        return True
    first, second = first.dropna(), second.dropna()
    if min(len(first), len(second)) < _FEWEST_TO_COMPARE / 2:
        return False
    if column.dtype == object:
        return not set(first) & set(second)
    return bool(first.max() < second.min() or second.max() < first.min())


def _are_redundant(first: pd.Series, second: pd.Series) -> bool:
    """The same numbers in other units, or the same groups under other names."""
    a, b = first.to_numpy(), second.to_numpy()
    known = ~pd.isna(a)
    if known.sum() < _FEWEST_TO_COMPARE or (pd.isna(b) == known).any():
        return False
    a, b = a[known], b[known]
    if object in (a.dtype, b.dtype):
        return 1 < len(set(a)) == len(set(b)) == len(set(zip(a, b, strict=True)))
    return bool(abs(np.corrcoef(a / np.abs(a).max(), b / np.abs(b).max())[0, 1]) > 0.99999)


def report_covariates(used: pd.DataFrame, objections: Mapping[str, str], log: Log) -> None:
    if len(used.columns):
        log.add_list("info", "Covariates used", used.columns)
    for name, objection in objections.items():
        if name in used.columns:
            log.add("warning", f"{quote(name)} is used as asked, though it {objection}.")
        elif objection.startswith(LEAK):
            log.add("warning", f"{quote(name)} is not used, as it {objection}.")
    unused = (f"{n} {why}" for n, why in objections.items() if n not in used and LEAK not in why)
    log.add_list("info", "Columns not used as covariates", unused)
    for name, column in used.items():
        label, missing = quote(str(name)), used.index[column.isna()]
        if column.dtype == object:
            log.add_list("repair", f"A missing {label} is a category of its own", missing)
            counts = column.value_counts()
            rare = sorted(counts.index[counts < _RARE])
            log.add_list(
                "info", f"Rare categories of {label} may join its commonest one in training", rare
            )
        else:
            log.add_list(
                "repair", f"A missing {label} will be filled from training samples", missing
            )
            message = f"{label} holds -99 or the like; empty those cells if they mean missing"
            log.add_list("warning", message, used.index[column.isin(_MISSING_CODES)])

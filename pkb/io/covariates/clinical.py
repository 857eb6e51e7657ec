"""A clinical table's cells to covariates: numbers or categories, with NaN where missing."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pkb.errors import PKBError
from pkb.io.files.cells import is_no_id, is_number, is_word, split_unit, to_number
from pkb.io.outcomes.legend import read_legend, unknown_codes
from pkb.io.outcomes.values import count_levels, level, missing_codes, report_missing, says_unknown
from pkb.io.report import Log, quote
from pkb.io.samples.sheet import SampleSheet
from pkb.io.vocabulary.values import SURE_MISSING_CODES

_MOST_IN_LEGEND = 12


def read_covariates(
    sheet: SampleSheet,
    rows: Sequence[Sequence[int]],
    names: Sequence[str],
    samples: Sequence[str],
    log: Log,
    levels: Mapping[str, Sequence[str] | None] | None = None,
    codes: Mapping[str, Sequence[float]] | None = None,
) -> pd.DataFrame:
    """Numbers or text for each sample, from its `rows` of the sheet.

    `levels` fixes how a model's covariates are read: its categories, or None for a number. `codes`
    then has the numbers that meant missing in training, which one new sample could not show.
    """
    columns = {}
    for name in names:
        cells = sheet.column(name)
        is_fixed = levels is not None and name in levels
        known = levels[name] if levels and is_fixed else None
        chosen = _choose_rows(cells, rows, name, samples, log)
        own = [cells[row] if row is not None else "" for row in chosen]
        numbers = (codes or {}).get(name, ()) if is_fixed else find_codes(name, own)
        unknown = _unknown_cells(own, numbers, known or (), is_fixed)
        report_missing(name, unknown, log)
        chosen = [None if x in unknown else row for x, row in zip(own, chosen, strict=True)]
        own = ["" if cell in unknown else cell for cell in own]
        if known is None and (is_fixed or _is_numeric(own)):
            columns[name] = _as_numbers(sheet, name, chosen, is_fixed, log)
        else:
            spelling = {level(value): value for value in (*count_levels(own), *(known or ()))}
            # A model's `10 mg` may have lost its unit in this file.
            spelling |= {
                level(y[0]): x
                for x in known or ()
                if (y := split_unit(x)) and y[0] not in (known or ())
            }
            if "+" not in spelling and "-" not in (known or ()):
                spelling.pop("-", None)
            columns[name] = np.array([spelling.get(level(x), math.nan) for x in own], dtype=object)
    index = pd.Index(samples, name="sample")
    return pd.DataFrame({n: pd.Series(v, index, v.dtype) for n, v in columns.items()}, index)


def find_codes(name: str, cells: Sequence[str]) -> list[float]:
    """The numbers that stand for a missing value in this column."""
    numbers = {cell: to_number(cell) or 0.0 for cell in set(cells) if is_number(cell)}
    codes = missing_codes(set(numbers.values()))
    if len(numbers) <= _MOST_IN_LEGEND:
        codes |= {numbers[x] for x in unknown_codes(read_legend(name, numbers)) if x in numbers}
    return sorted(codes)


def _unknown_cells(
    cells: Sequence[str], codes: Sequence[float], known: Sequence[str], is_fixed: bool
) -> set[str]:
    settled = {None, *map(level, known)}
    given = {cell for cell in set(cells) if level(cell) not in settled}
    # A model's training file need not have had the code that a new file uses.
    codes = [*codes, *(x for x in SURE_MISSING_CODES if x > -1000)] if is_fixed else codes
    return {
        x for x in given if to_number(x) in codes or says_unknown(x) or (is_fixed and is_no_id(x))
    }


def _choose_rows(
    cells: list[str], rows: Sequence[Sequence[int]], name: str, samples: Sequence[str], log: Log
) -> list[int | None]:
    """The row that gives each sample's value: none, if its repeated rows disagree."""
    chosen, clashing = [], []
    for sample, found in zip(samples, rows, strict=True):
        if len(found) > 1:
            values = {level(cells[row]): row for row in found if level(cells[row])}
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

"""Joins several tables through their id columns, as cBioPortal's patient and sample tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pkb.io.files.cells import is_missing, plain_name
from pkb.io.report import Log, quote
from pkb.io.samples.ids import match_samples
from pkb.io.samples.joining import join_sheet, rows_of
from pkb.io.samples.sheet import SampleSheet, may_hold_ids
from pkb.io.vocabulary.samples import PATIENT

Rows = Mapping[str, Sequence[int]]
_KEY = "sample"


def link_sheets(
    sheets: Sequence[SampleSheet], samples: Sequence[str], log: Log
) -> list[SampleSheet]:
    """The sheets. One that reaches its samples only through another gets their ids."""
    linked = list(sheets)
    for place in [*range(len(linked))] * (len(linked) - 1):
        sheet = linked[place]
        direct = rows_of(samples, sheet)
        for other in (x for x in linked if x is not sheet and x.file != sheet.file):
            for own, theirs in _shared_columns(sheet, other):
                rows = _through(samples, replace(sheet, id_column=own), other, theirs)
                # Patients and samples that are both numbered from 1 match, but wrongly.
                is_truer = own == sheet.id_column and plain_name(own) == plain_name(theirs)
                is_truer &= len(rows) == len(direct) and rows != direct
                if (len(rows) > len(direct) or is_truer) and linked[place] is sheet:
                    linked[place] = _keyed(sheet, rows)
                    log.about(sheet.file).add(
                        "repair",
                        f"Its rows were joined to the samples through {quote(theirs)} of "
                        f"{other.file}.",
                    )
    return linked


def _id_columns(sheet: SampleSheet) -> list[str]:
    first = sheet.cells.columns[0]
    return [
        name
        for name in sheet.cells.columns
        if name == first or may_hold_ids(name) or PATIENT.fullmatch(plain_name(name))
    ]


def _shared_columns(sheet: SampleSheet, other: SampleSheet) -> list[tuple[str, str]]:
    """Id columns of the two that may name the same things, those of one name first."""
    pairs = []
    for own in _id_columns(sheet):
        ids = set(sheet.column(own))
        for theirs in dict.fromkeys([*_id_columns(other), *filter(None, [other.lookup(own)])]):
            is_namesake = plain_name(own) == plain_name(theirs)
            is_patient = all(PATIENT.fullmatch(plain_name(name)) for name in (own, theirs))
            is_telling = is_namesake or is_patient or not all(map(str.isdigit, ids))
            # A column such as study_id is the same for everyone, and would join all to all.
            if theirs != other.id_column and is_telling and len(ids) > len(sheet.cells) / 20 + 2:
                pairs.append((not is_namesake, -len(ids), own, theirs))
    return [(own, theirs) for *_, own, theirs in sorted(pairs)]


def _through(
    samples: Sequence[str], sheet: SampleSheet, other: SampleSheet, column: str
) -> dict[str, list[int]]:
    cells = other.column(column)
    keys = {
        sample: key
        for sample, rows in rows_of(samples, other).items()
        if (key := next((cells[row] for row in rows if not is_missing(cells[row])), None))
    }
    if not match_samples(list(keys.values()), sheet.ids):
        return {}
    rows = rows_of(list(set(keys.values())), sheet)
    return {sample: rows[key] for sample, key in keys.items() if key in rows}


def _keyed(sheet: SampleSheet, rows: Rows, key: str | None = None) -> SampleSheet:
    """These samples' rows, under a new id column that names them as the expression file does."""
    key = key or _free_name([sheet])
    order = [row for found in rows.values() for row in found]
    cells = sheet.cells.iloc[order].reset_index(drop=True)
    ids = [sample for sample, found in rows.items() for _ in found]
    cells = pd.concat([pd.Series(ids, dtype=object, name=key), cells], axis=1)
    return replace(sheet, cells=cells, lines=[sheet.lines[row] for row in order], id_column=key)


def _free_name(sheets: Sequence[SampleSheet]) -> str:
    taken = {name for sheet in sheets for name in sheet.cells.columns}
    return next(name for n in range(len(taken) + 1) if (name := _KEY + "_" * n) not in taken)


def stack_sheets(
    sheets: Sequence[SampleSheet], samples: Sequence[str], expression_file: str, log: Log
) -> SampleSheet:
    """One sheet with every file's rows. A sample then has a row from each, blank where it ends."""
    if len(sheets) == 1:
        return sheets[0]
    key = _free_name(sheets)
    parts = []
    for sheet in sheets:
        part = _keyed(sheet, join_sheet(samples, expression_file, sheet, log), key)
        is_copy = not PATIENT.fullmatch(plain_name(sheet.id_column))
        parts.append(replace(part, cells=part.cells.drop(columns=[sheet.id_column] * is_copy)))
    cells = pd.concat([part.cells for part in parts], ignore_index=True).astype(object)
    return replace(
        sheets[0],
        file=" + ".join(sheet.file for sheet in sheets),
        cells=cells.where(cells.notna(), ""),
        lines=[line for part in parts for line in part.lines],
        row_files=[part.file for part in parts for _ in part.lines],
        header=[name for sheet in sheets for name in sheet.header],
        decimal=next(filter(None, (sheet.decimal for sheet in sheets)), None),
        id_column=key,
    )

"""Offers the tables' other columns as covariates, and reads those that are chosen."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from pkb.cohort.design import MOST_LEVELS
from pkb.errors import PKBError
from pkb.io.covariates.clinical import find_codes, read_covariates
from pkb.io.covariates.leaks import GAPS, NEARLY, LeakFinder
from pkb.io.covariates.objections import (
    DOUBTS,
    LEAK,
    UNRECOGNISED,
    find_objections,
    is_baseline,
    is_export,
)
from pkb.io.covariates.room import NO_ROOM, find_crowding
from pkb.io.outcomes.matching import Labelled
from pkb.io.outcomes.values import level
from pkb.io.report import Level, Log, examples, quote
from pkb.io.samples.sheet import SampleSheet
from pkb.text import count_of

ONLY_IF_CHOSEN = "is not in the clinical file, so it is used only when chosen"
_UNDO = "To use a column all the same, name it (--covariates)"
_RARE = 5
_LEAKS_LISTED = 8


@dataclass(frozen=True, eq=False)
class CovariateSource:
    """A sheet, its `rows` for each labelled sample, and the columns that it offers."""

    sheet: SampleSheet
    rows: list[list[int]]
    names: list[str]
    is_clinical: bool


@dataclass(frozen=True, eq=False)
class Offer:
    """Every column that could be a covariate, and why some are off by default.

    The column `by` is categories whatever it holds, and is always used.
    """

    tables: list[CovariateSource]
    columns: pd.DataFrame
    objections: dict[str, str]
    by: str | None = None

    @property
    def is_guess(self) -> bool:
        """Whether a column of the clinical file is off for a reason that may be wrong."""
        reasons = (
            self.objections.get(x, "") for y in self.tables if y.is_clinical for x in y.names
        )
        return any(why.startswith((LEAK, UNRECOGNISED, NO_ROOM, *DOUBTS)) for why in reasons)


def make_offer(
    sheets: Sequence[tuple[SampleSheet, Mapping[str, list[int]], bool]],
    labelled: Labelled,
    barred: Collection[str],
    by: str | None,
) -> Offer:
    """`sheets` come with their rows for each sample, and whether they are the clinical file."""
    tables, taken, exported = [], set(barred), set()
    for sheet, joined, is_clinical in sheets:
        names = [name for name in sheet.variables if name not in taken]
        taken.update(sheet.cells.columns)
        rows = [joined.get(sample, []) for sample in labelled.samples]
        tables.append(CovariateSource(sheet, rows, names, is_clinical))
        if is_export([sheet.id_column, *sheet.variables], len(names)):
            exported.update(names)
    columns = _read(tables, set(taken), labelled, by, Log(""))
    if by:
        _check_levels(by, columns)
        columns = columns[[by, *columns.columns.drop(by)]]
    finder = LeakFinder(labelled.outcome, labelled.classes)
    patient = {labelled.patients.column or "": "names the patient"}
    settled = _restating(columns, labelled.every_class) | patient
    settled.pop(by or "", None)
    objections = find_objections(columns, finder, exported - {by}, settled)
    extra = {name: ONLY_IF_CHOSEN for x in tables if not x.is_clinical for name in x.names}
    extra.pop(by or "", None)
    objections = extra | objections
    sound = columns.drop(columns=list(objections))
    crowded = find_crowding(sound, labelled.outcome, labelled.groups)
    return Offer(tables, columns, objections | crowded, by)


def _restating(columns: pd.DataFrame, classes: pd.Series | None) -> dict[str, str]:
    """Where every class is compared, a column that follows from the class hides some of them."""
    if classes is None:
        return {}
    is_fixed = columns.groupby(classes, observed=True).nunique(dropna=False).max() == 1
    names = columns.columns[is_fixed & (columns.nunique() > 1)]
    return dict.fromkeys(names, f"{LEAK}: it follows from the class")


def _check_levels(by: str, columns: pd.DataFrame) -> None:
    if by not in columns:
        raise PKBError(
            f"{quote(by)} is the outcome, the sample id or a gene, so effects cannot be compared "
            "between its levels. Choose another column (--by)."
        )
    levels = sorted(columns[by].dropna().unique())
    # A level of fewer than four samples cannot hold two against two.
    most = max(2, min(MOST_LEVELS, len(columns) // 4))
    if not 1 < len(levels) <= most:
        raise PKBError(
            f"{quote(by)} has {count_of(len(levels), 'level')} among these samples "
            f"({examples(levels)}), and effects can be compared between 2 to {most}. Choose "
            "another column (--by), or cut a measurement into a few groups."
        )


def _read(
    tables: Sequence[CovariateSource],
    chosen: set[str],
    labelled: Labelled,
    by: str | None,
    log: Log,
) -> pd.DataFrame:
    parts = [
        read_covariates(
            table.sheet,
            table.rows,
            [name for name in table.names if name in chosen],
            labelled.names,
            log.about(table.sheet.file),
        )
        for table in tables
    ]
    columns = pd.concat(parts, axis=1)
    if by in columns and columns[by].dtype != object:
        columns[by] = columns[by].map(lambda x: level(str(x)), "ignore").astype(object)
    return columns


def choose_covariates(
    offer: Offer, asked: Sequence[str] | None, labelled: Labelled, log: Log
) -> pd.DataFrame:
    """The clinical file's sound columns, or those asked for."""
    if asked is None:
        chosen = set(offer.columns.columns) - set(offer.objections)
    else:
        chosen = {_require(offer, name) for name in asked}
    chosen |= {offer.by} if offer.by else set()
    used = _read(offer.tables, chosen, labelled, offer.by, log)
    used = used[sorted(chosen, key=lambda name: (name.casefold(), name))]
    for table in offer.tables:
        own = log.about(table.sheet.file)
        if table.is_clinical or chosen & set(table.names):
            absent = [x for x, rows in zip(labelled.names, table.rows, strict=True) if not rows]
            message = "Samples that are not in this file have missing covariates"
            own.add_list("warning", message, absent)
        mine = used[[name for name in used.columns if name in table.names]]
        own.add_list("info", "Covariates used", mine.columns)
        objections = {x: offer.objections[x] for x in table.names if x in offer.objections}
        _report_objections(objections, chosen, table.is_clinical, asked is None, own)
        _report_strong(mine.drop(columns=list(objections), errors="ignore"), labelled, own)
        _report_gaps(mine, own)
    return used


def missing_value_codes(offer: Offer, used: Collection[str]) -> dict[str, list[float]]:
    codes = {}
    for table in offer.tables:
        rows = [row for found in table.rows for row in found]
        for name in (name for name in table.names if name in used):
            codes[name] = find_codes(name, table.sheet.cells[name].iloc[rows].tolist())
    return {name: found for name, found in codes.items() if found}


def _require(offer: Offer, name: str) -> str:
    sheet = next((x.sheet for x in offer.tables if x.sheet.lookup(name)), offer.tables[0].sheet)
    found = sheet.require(name, "covariates")
    if found not in offer.columns:
        raise PKBError(
            f"{sheet.file}: {quote(found)} is the outcome, the sample id, the patient or a gene, "
            "so it cannot be a covariate. Remove it from the covariates."
        )
    return found


def _report_objections(
    objections: Mapping[str, str], chosen: set[str], is_clinical: bool, is_default: bool, log: Log
) -> None:
    for name, why in objections.items():
        if name in chosen and why not in (ONLY_IF_CHOSEN, UNRECOGNISED):
            log.add("warning", f"{quote(name)} is used as asked, though it {why}.")
    unused = {name: why for name, why in objections.items() if name not in chosen}
    if not is_clinical:
        log.add_list("info", "Other columns are covariates only when chosen (--covariates)", unused)
        return
    tone: Level = "warning" if is_default else "info"
    leaks = [name for name, why in unused.items() if why.startswith(LEAK)]
    if len(leaks) > _LEAKS_LISTED:
        reasons = (name + unused[name].removeprefix(LEAK) for name in leaks)
        log.add_list("warning", f"Columns are not used, as each {LEAK}. {_UNDO}", reasons)
    else:
        for name in leaks:
            log.add("warning", f"{quote(name)} is not used, as it {unused[name]}. {_UNDO}.")
    for doubt in (NO_ROOM, *DOUBTS):
        names = (name for name, why in unused.items() if why == doubt)
        log.add_list(tone, f"Columns are not used, as each {doubt}. {_UNDO}", names)
    unknown = [name for name, why in unused.items() if why == UNRECOGNISED]
    on = examples(sorted(chosen), 6)
    log.add_list(
        tone,
        "This is a wide or portal table, so only columns that are recognisably known at baseline "
        f"are on by default. In use: {on}. Add any of these that were known when the samples "
        "were taken (--covariates)",
        unknown,
    )
    told = (UNRECOGNISED, NO_ROOM, *DOUBTS)
    rest = (f"{x} {why}" for x, why in unused.items() if why not in told and LEAK not in why)
    log.add_list("info", "Columns not used as covariates", rest)


def _report_strong(used: pd.DataFrame, labelled: Labelled, log: Log) -> None:
    """A confounder stays on for its name, where a column of another name would be a leak."""
    finder = LeakFinder(labelled.outcome, labelled.classes)
    for name in filter(is_baseline, used.columns):
        if (why := finder.likely_leak(used[name])) in (NEARLY, GAPS):
            log.add(
                "warning",
                f"{quote(name)} is a covariate, and {why}, so the genes get no credit for what it "
                "explains. If it was not known beforehand, leave it out (--covariates).",
            )


def _report_gaps(used: pd.DataFrame, log: Log) -> None:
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

"""Reads new samples the way a model's training files were read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pkb.cohort.conditions import Condition
from pkb.cohort.dataset import Note
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Indices
from pkb.errors import PKBError
from pkb.io.covariates.clinical import read_covariates
from pkb.io.covariates.derived import derive_again, from_files
from pkb.io.expression.loading import read_matrix
from pkb.io.expression.measurements import Layout
from pkb.io.expression.pipeline import measure_again, orient
from pkb.io.files.contents import holds_sample_table
from pkb.io.files.memory import Input, Inputs, files_by_role
from pkb.io.files.source import as_source
from pkb.io.options import ReadOptions
from pkb.io.outcomes.coding import Coding
from pkb.io.outcomes.columns import choose_columns
from pkb.io.outcomes.left_out import check_losses
from pkb.io.outcomes.matching import Labelled, label_samples
from pkb.io.outcomes.values import count_levels, level, unknown_levels
from pkb.io.reader import READING_VERSION
from pkb.io.report import Log, examples
from pkb.io.sample_tables import SampleTables
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.batches import centre_new, read_batches
from pkb.io.samples.blocks import read_blocks
from pkb.io.samples.ids import is_normal_tissue
from pkb.io.samples.joining import join_sheet, leave_out_empty, measured_samples
from pkb.io.samples.roster import Roster
from pkb.io.samples.sheet import SampleSheet
from pkb.io.samples.subgroup import SAMPLE, keep_subgroup, narrow


@dataclass(frozen=True, eq=False)
class Cohort:
    """Every sample of the expression file, in its order. `outcome` covers `outcome_rows`.

    `batches` and `blocks` cover every sample, and `groups`, as `Dataset.groups`, those with an
    outcome. `blocks` are read only for a model that was learned within them. `classes` has the
    values behind a binary outcome.
    """

    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome | None
    outcome_rows: Indices
    notes: tuple[Note, ...]
    batches: pd.Series | None = None
    groups: pd.Series | None = None
    blocks: pd.Series | None = None
    classes: Sequence[str] | None = None


def read_cohort(
    reading: Mapping[str, Any],
    genes: Iterable[str],
    covariates: Sequence[str],
    expression: Inputs,
    clinical: Inputs = None,
    outcome: Input | None = None,
    options: ReadOptions | None = None,
    within: str | None = None,
) -> Cohort:
    """`reading`, `genes`, `covariates` and `within` are the model's. One sample is enough."""
    if reading.get("version", 0) > READING_VERSION:
        raise PKBError("This model was saved by a newer PKB. Update PKB to use it.")
    files = files_by_role({"expression": expression, "clinical": clinical, "outcome": outcome})
    options, genes, source = options or ReadOptions(), list(genes), as_source(files["expression"])
    outcomes, clinicals = (list(map(as_source, files[role])) for role in ("outcome", "clinical"))
    log, covariates = Log(source.name), from_files(covariates, reading)
    matrix = read_matrix(source, options.sheet.get("expression"), log)
    clinicals = clinicals or list(filter(holds_sample_table, [source]))
    is_needed = reading.get("where") or any(
        (covariates, outcomes, within, options.batch, options.where, reading.get("batch_column"))
    )
    tables = SampleTables.read(outcomes, clinicals if is_needed else [], options, log, matrix)
    layout = orient(matrix, tables.possible_ids(), options, log, genes)
    outcome_sheet, clinical_sheet = tables.identify(layout, options, log)
    annotations = Annotations.of(layout.samples, (outcome_sheet, clinical_sheet))
    roster = Roster(list(annotations.samples), log)
    annotations = keep_subgroup(annotations, options.where, roster)
    _check_subgroup(reading.get("where", ()), annotations, log)
    frame, depths = _read_expression(reading, genes, layout, options, roster)
    samples = list(frame.index)
    table = _read_covariates(reading, covariates, samples, clinical_sheet, log)
    trained = reading.get("batch_column")
    batch = trained if options.batch is None and trained in annotations.names else options.batch
    batches = read_batches(annotations, samples, batch, ())
    table = table.join(derive_again(reading, frame, depths, batches))
    if reading.get("centre_batches"):
        frame = centre_new(frame, batches, reading["gene_means"], log)
    blocks = read_blocks(annotations, samples, within, options.group, log) if within else None
    if outcome_sheet is None:
        unknown = np.empty(0, dtype=np.intp)
        return Cohort(frame, table, None, unknown, tuple(log.notes), batches, blocks=blocks)
    if blocks is not None and blocks.name in annotations.names:
        options = replace(options, group=str(blocks.name))
    labelled = _read_outcome(reading, layout, outcome_sheet, annotations, options, log)
    rows = frame.index.get_indexer(labelled.samples)
    order = np.argsort(rows)
    groups = labelled.groups
    if groups is not None:
        groups = groups.set_axis(frame.index[rows]).iloc[order]
    known = labelled.outcome.take(order)
    cohort = Cohort(frame, table, known, rows[order], tuple(log.notes), batches, groups, blocks)
    classes = None if labelled.classes is None else labelled.classes.iloc[order].tolist()
    return replace(cohort, classes=classes)


def _check_subgroup(where: Sequence[str], annotations: Annotations, log: Log) -> None:
    """A model knows only its own subgroup. Training samples that were listed by id say nothing."""
    for condition in map(Condition.parse, where):
        if condition.column.casefold() == SAMPLE or condition.column in (
            sheet.id_column for sheet, _ in annotations.tables
        ):
            continue
        trained = f"The model was trained only on samples where {condition.words}"
        try:
            others = set(annotations.samples) - set(narrow(annotations, [str(condition)]).samples)
        except PKBError:
            log.add("warning", f"{trained}. The files do not show that the new samples are such.")
        else:
            message = f"{trained}. To leave out the others, choose the same subgroup (--where)"
            log.add_list("warning", message, sorted(others))


def _read_expression(
    reading: Mapping[str, Any],
    genes: list[str],
    layout: Layout,
    options: ReadOptions,
    roster: Roster,
) -> tuple[pd.DataFrame, pd.Series | None]:
    leave_out_empty(layout, roster)
    positions, log = measured_samples(layout, options.repeated_samples, roster), roster.log
    measured = measure_again(reading, genes, layout, positions, options, log)
    log.add_list("warning", "TCGA samples are normal tissue", filter(is_normal_tissue, positions))
    return measured


def _read_covariates(
    reading: Mapping[str, Any],
    covariates: Sequence[str],
    samples: list[str],
    sheet: SampleSheet | None,
    log: Log,
) -> pd.DataFrame:
    if not covariates:
        return pd.DataFrame(index=pd.Index(samples, name="sample"))
    if sheet is None:
        raise PKBError(
            f"The model uses the covariates {examples(covariates, 12)}. Give a clinical file "
            "(--clinical) with these columns."
        )
    columns = [sheet.require(name, "model's covariates") for name in covariates]
    joined, own = join_sheet(samples, log.file, sheet, log), log.about(sheet.file)
    absent = [sample for sample in samples if sample not in joined]
    own.add_list("warning", "Samples that are not in this file have missing covariates", absent)
    known = reading.get("covariate_levels", {})
    levels = {new: known[old] for old, new in zip(covariates, columns, strict=True) if old in known}
    rows = [joined.get(sample, []) for sample in samples]
    trained = reading.get("covariate_codes", {})
    codes = {new: trained.get(old, ()) for old, new in zip(covariates, columns, strict=True)}
    table = read_covariates(sheet, rows, columns, samples, own, levels, codes)
    return table.set_axis(covariates, axis=1)


def _read_outcome(
    reading: Mapping[str, Any],
    layout: Layout,
    sheet: SampleSheet,
    annotations: Annotations,
    options: ReadOptions,
    log: Log,
) -> Labelled:
    """With the model's columns and coding where the file has them, and by guessing otherwise."""
    join_sheet(layout.samples, layout.file, sheet, log)
    joined = annotations.rows_in(sheet)
    unmatched = [sample for sample in annotations.samples if sample not in joined]
    log.add_list("info", f"Samples that are not in {sheet.file} are only scored", unmatched)
    trained = Coding(**reading["outcome_coding"]) if "outcome_coding" in reading else None
    old = reading.get("outcome_columns", {})
    old = {role: old[role] for role in ("response", "time", "event") if old.get(role)}
    is_named = options.response or options.time or options.event
    is_alike = bool(old) and not is_named and all(map(sheet.lookup, old.values()))
    if trained and not options.outcome_type:
        options = replace(options, outcome_type=trained.kind)
    asked = _as_trained(reading, sheet, replace(options, **old)) if is_alike else options
    columns = choose_columns(sheet, joined, asked, log.about(sheet.file))
    coding = None
    if trained and trained.kind != "continuous" and not (options.positive or options.event_value):
        levels = count_levels(sheet.column(columns.event or columns.names[0]))
        known = set(map(level, (*trained.positive, *trained.negative)))
        values = set(map(level, levels)) - (set(map(level, unknown_levels(levels))) - known)
        # Event codes carry over only to the same column: 1 may mean either thing in another.
        suits = (
            is_alike and values <= known
            if columns.event
            else len(values & known) >= min(2, len(values))
        )
        coding = trained if suits else None
        if coding is None and not columns.event:
            log.about(sheet.file).add(
                "warning",
                f"The classes differ from the model's, whose positive class is "
                f"{examples(trained.positive)}. Check the positive class here (--positive).",
            )
    roster = Roster(list(joined), log)
    labelled = label_samples(layout, sheet, columns, annotations, options, roster, coding)
    # Every sample is scored whatever its outcome, so a loss is told, not asked about.
    accepted = replace(options, dropped_samples="accept")
    if len(joined) > 1:
        check_losses(labelled.outcome, labelled.losses, accepted, log.about(sheet.file))
    return labelled


def _as_trained(
    reading: Mapping[str, Any], sheet: SampleSheet, options: ReadOptions
) -> ReadOptions:
    """The training file's start date and times of the censored, where the sheet has them too."""
    start, censored = reading.get("start_column"), reading.get("censored_times")
    if options.start is None and start and sheet.lookup(start):
        options = replace(options, start=start)
    if options.follow_up is None and censored and all(map(sheet.lookup, censored)):
        options = replace(options, follow_up=censored)
    return options

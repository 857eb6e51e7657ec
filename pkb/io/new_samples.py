"""Reads new samples the way a model's training files were read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Note
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Indices
from pkb.errors import PKBError
from pkb.io.covariates.clinical import read_covariates
from pkb.io.expression.matrix import read_matrix
from pkb.io.expression.measurements import Layout
from pkb.io.expression.pipeline import measure_again, orient
from pkb.io.files.source import FileLike, as_source, holds_sample_table
from pkb.io.options import ReadOptions
from pkb.io.outcomes.coding import Coding, count_levels
from pkb.io.outcomes.columns import OutcomeColumns, choose_columns
from pkb.io.outcomes.matching import Labelled, label_samples
from pkb.io.outcomes.vocabulary import level
from pkb.io.reader import READING_VERSION
from pkb.io.report import Log, examples
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.batches import read_batches
from pkb.io.samples.ids import is_normal_tissue
from pkb.io.samples.joining import join_sheet, measured_samples
from pkb.io.samples.sheet import SampleSheet, identify_samples, read_sample_sheet


@dataclass(frozen=True, eq=False)
class Cohort:
    """Every sample of the expression file, in its order. `outcome` covers `outcome_rows`.

    `batches` covers every sample, and `groups`, as `Dataset.groups`, those with an outcome.
    """

    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome | None
    outcome_rows: Indices
    notes: tuple[Note, ...]
    batches: pd.Series | None = None
    groups: pd.Series | None = None


def read_cohort(
    reading: Mapping[str, Any],
    genes: Iterable[str],
    covariates: Sequence[str],
    expression: FileLike,
    clinical: FileLike | None = None,
    outcome: FileLike | None = None,
    options: ReadOptions | None = None,
) -> Cohort:
    """`reading`, `genes` and `covariates` are the model's. One sample is enough."""
    if reading.get("version", 0) > READING_VERSION:
        raise PKBError("This model was saved by a newer PKB. Update PKB to use it.")
    options, genes, source = options or ReadOptions(), list(genes), as_source(expression)
    log = Log(source.name)
    matrix = read_matrix(source, options.sheet.get("expression"), log)
    if clinical is None and holds_sample_table(source):
        clinical = source
    needs_clinical = covariates or options.batch or options.group or reading.get("batch_column")
    files = {"outcome": outcome, "clinical": clinical if needs_clinical else None}
    sheets = {
        role: read_sample_sheet(as_source(file), role, options.sheet.get(role), log)
        for role, file in files.items()
        if file
    }
    keys = {key for sheet in sheets.values() for key in sheet.possible_ids()}
    layout = orient(matrix, keys, options, log, genes)
    for role, sheet in sheets.items():
        sheets[role] = identify_samples(sheet, layout.samples, options.sample_column, log)
    frame = _read_expression(reading, genes, layout, options, log)
    samples = list(frame.index)
    table = _read_covariates(reading, covariates, samples, sheets.get("clinical"), log)
    annotations = Annotations.of(layout.samples, sheets.values())
    trained = reading.get("batch_column")
    batch = trained if options.batch is None and trained in annotations.names else options.batch
    batches = read_batches(annotations, samples, batch, ())
    if "outcome" not in sheets:
        return Cohort(frame, table, None, np.empty(0, dtype=np.intp), tuple(log.notes), batches)
    labelled = _read_outcome(reading, layout, sheets["outcome"], annotations, options, log)
    rows = frame.index.get_indexer(labelled.samples)
    order = np.argsort(rows)
    groups = labelled.groups
    if groups is not None:
        groups = groups.set_axis(frame.index[rows]).iloc[order]
    known = labelled.outcome.take(order)
    return Cohort(frame, table, known, rows[order], tuple(log.notes), batches, groups)


def _read_expression(
    reading: Mapping[str, Any], genes: list[str], layout: Layout, options: ReadOptions, log: Log
) -> pd.DataFrame:
    positions = measured_samples(layout, layout.samples, options.repeated_samples, log)
    frame = measure_again(reading, genes, layout, positions, options, log)
    log.add_list("warning", "TCGA samples are normal tissue", filter(is_normal_tissue, positions))
    return frame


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
    return read_covariates(sheet, rows, columns, samples, own, levels).set_axis(covariates, axis=1)


def _read_outcome(
    reading: Mapping[str, Any],
    layout: Layout,
    sheet: SampleSheet,
    annotations: Annotations,
    options: ReadOptions,
    log: Log,
) -> Labelled:
    """With the model's columns and coding where the file has them, and by guessing otherwise."""
    joined = join_sheet(layout.samples, layout.file, sheet, log)
    unmatched = [sample for sample in layout.samples if sample not in joined]
    log.add_list("info", f"Samples that are not in {sheet.file} are only scored", unmatched)
    trained = Coding(**reading["outcome_coding"]) if "outcome_coding" in reading else None
    old = {role: name for role, name in reading.get("outcome_columns", {}).items() if name}
    is_named = options.response or options.time or options.event
    is_alike = bool(old) and not is_named and all(map(sheet.lookup, old.values()))
    if trained and not options.outcome_type:
        options = replace(options, outcome_type=trained.kind)
    if is_alike:
        columns = OutcomeColumns(**{role: sheet.lookup(name) for role, name in old.items()})
    else:
        columns = choose_columns(sheet, options, log.about(sheet.file))
    coding = None
    if trained and trained.kind != "continuous" and not (options.positive or options.event_value):
        values = set(map(level, count_levels(sheet.column(columns.event or columns.names[0]))))
        known = set(map(level, (*trained.positive, *trained.negative)))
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
    return label_samples(layout, sheet, joined, columns, annotations, options, log, coding)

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
from pkb.io.expression.gene_ids import name_genes
from pkb.io.expression.gene_labels import explain_ids
from pkb.io.expression.matrix import read_matrix
from pkb.io.expression.measurements import Layout, lay_out, select_values, to_frame
from pkb.io.expression.scale import choose_scale, recognise_scale, repeat_scale
from pkb.io.files.source import FileLike, as_source
from pkb.io.options import ReadOptions
from pkb.io.outcomes.coding import Coding, count_levels
from pkb.io.outcomes.columns import OutcomeColumns, choose_columns
from pkb.io.outcomes.matching import Labelled, label_samples
from pkb.io.outcomes.vocabulary import level
from pkb.io.reader import READING_VERSION
from pkb.io.report import Log, examples
from pkb.io.samples.ids import is_normal_tissue
from pkb.io.samples.joining import join_sheet, measured_samples
from pkb.io.samples.sheet import SampleSheet, identify_samples, read_sample_sheet


@dataclass(frozen=True, eq=False)
class Cohort:
    """Every sample of the expression file, in its order. `outcome` covers `outcome_rows`."""

    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome | None
    outcome_rows: Indices
    notes: tuple[Note, ...]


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
    files = {"outcome": outcome, "clinical": clinical if covariates else None}
    sheets = {
        role: read_sample_sheet(as_source(file), role, options.sheet.get(role), log)
        for role, file in files.items()
        if file
    }
    keys = {key for sheet in sheets.values() for key in sheet.possible_ids()}
    layout = lay_out(matrix, keys, {gene.upper() for gene in genes}, options.genes_in, log)
    for role, sheet in sheets.items():
        sheets[role] = identify_samples(sheet, layout.samples, options.sample_column, log)
    frame = _read_expression(reading, genes, layout, options, log)
    samples = list(frame.index)
    table = _read_covariates(reading, covariates, samples, sheets.get("clinical"), log)
    if "outcome" not in sheets:
        return Cohort(frame, table, None, np.empty(0, dtype=np.intp), tuple(log.notes))
    labelled = _read_outcome(reading, layout, sheets["outcome"], options, log)
    rows = frame.index.get_indexer(labelled.samples)
    order = np.argsort(rows)
    return Cohort(frame, table, labelled.outcome.take(order), rows[order], tuple(log.notes))


def _read_expression(
    reading: Mapping[str, Any], genes: list[str], layout: Layout, options: ReadOptions, log: Log
) -> pd.DataFrame:
    id_type = options.gene_ids or (None if reading.get("map_ids", True) else "as-written")
    established = {gene: gene for gene in genes} | dict(reading.get("settled_ids", {}))
    named = name_genes(layout.gene_labels, id_type, log, established)
    positions = measured_samples(layout, layout.samples, options.repeated_samples, log)
    outcome_columns = OutcomeColumns(**reading.get("outcome_columns", {})).names
    values, names = select_values(layout, list(positions.values()), named, outcome_columns, log)
    if genes and not set(genes) & set(names):
        sort = explain_ids(names)
        advice = f"Those are {sort}" if sort else "Use gene symbols, Entrez or Ensembl ids."
        raise PKBError(
            f"{layout.file} has none of the model's genes. The model uses {examples(genes)}; the "
            f"file has {examples(names)}. {advice}"
        )
    guess, scale = recognise_scale(values), reading.get("scale", "log")
    if options.scale:
        scale = choose_scale(guess, options.scale, log)
    elif not reading.get("scale_was_set", True):
        scale = repeat_scale(guess, scale, reading["top_value"], log)
    frame = to_frame(values, names, list(positions), scale, log)
    trained = reading.get("n_genes", frame.shape[1])
    if scale == "counts" and not 0.8 < frame.shape[1] / trained < 1.25:
        log.add(
            "warning",
            f"Counts per million depend on the genes in the file: it has {frame.shape[1]:,}, and "
            f"the training file had {trained:,}. Give the same genes for comparable scores.",
        )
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
    reading: Mapping[str, Any], layout: Layout, sheet: SampleSheet, options: ReadOptions, log: Log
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
    return label_samples(layout, sheet, joined, columns, options, log, coding)

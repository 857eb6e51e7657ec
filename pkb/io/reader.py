"""The reading pipeline: files in, a Dataset and its report out."""

import re
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pkb.cohort.dataset import Dataset, Note
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.covariates.clinical import find_objections, read_covariates, report_covariates
from pkb.io.expression.gene_ids import GeneNames
from pkb.io.expression.matrix import Matrix, read_matrix
from pkb.io.expression.measurements import Layout
from pkb.io.expression.pipeline import gene_finder, identify_genes, measure, orient
from pkb.io.files.source import FileLike, Source, as_source, holds_sample_table
from pkb.io.gene_sets.selection import (
    SETS_SOURCE,
    Pathways,
    Selection,
    listed_files,
    select_sets,
    set_sources,
)
from pkb.io.lists import read_gene_weights
from pkb.io.options import ReadOptions, flag
from pkb.io.outcomes.columns import OutcomeColumns, choose_columns
from pkb.io.outcomes.matching import Labelled, label_samples, require_enough
from pkb.io.report import Log, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.batches import read_batches, report_batches
from pkb.io.samples.joining import join_sheet
from pkb.io.samples.lookalikes import report_lookalikes
from pkb.io.samples.sheet import SampleSheet, identify_samples, read_sample_sheet

READING_VERSION = 1
_GENERIC_NAME = re.compile(r"([-_ ]|gene|expr(ession)?|data|counts|matrix|tpm|raw|inputs?)*", re.I)


@dataclass(eq=False)
class Reading:
    """Every guess made so far. After an error it shows how far the reading came."""

    options: ReadOptions
    notes: list[Note] = field(default_factory=list)
    matrix: Matrix | None = None
    layout: Layout | None = None
    genes: GeneNames | None = None
    scale: str | None = None
    outcome_sheet: SampleSheet | None = None
    clinical_sheet: SampleSheet | None = None
    joined: dict[str, list[int]] | None = None
    annotations: Annotations | None = None
    columns: OutcomeColumns | None = None
    labelled: Labelled | None = None
    batches: pd.Series | None = None
    offered: pd.DataFrame | None = None
    objections: dict[str, str] = field(default_factory=dict)
    covariates: pd.DataFrame | None = None
    selection: Selection | None = None
    dataset: Dataset | None = None
    error: PKBError | None = None


def read_dataset(
    expression: FileLike,
    outcome: FileLike | None,
    pathways: Pathways,
    clinical: FileLike | None = None,
    gene_weights: FileLike | None = None,
    options: ReadOptions | None = None,
) -> Dataset:
    """Reads a cohort. Without an `outcome` file, the outcome is looked for in `clinical`.

    Files are paths or `Source`s; `pathways` is one or several files and library names. Raises
    PKBError for a bad file, and AmbiguityError where an option has to settle the meaning.
    """
    reading = try_reading(expression, outcome, pathways, clinical, gene_weights, options)
    if reading.dataset is None:
        raise reading.error or PKBError("The files could not be read.")
    return reading.dataset


def try_reading(
    expression: FileLike,
    outcome: FileLike | None,
    pathways: Pathways,
    clinical: FileLike | None = None,
    gene_weights: FileLike | None = None,
    options: ReadOptions | None = None,
) -> Reading:
    """As `read_dataset`, but returns the guesses with either the dataset or the error."""
    reading = Reading(options or ReadOptions())
    given = {"expression": expression, "outcome": outcome or clinical, "clinical": clinical}
    files = {role: file for role, file in (given | {"gene-weights": gene_weights}).items() if file}
    try:
        reading.dataset = _read(reading, files, pathways)
    except PKBError as error:
        reading.error = error
    return reading


def _read(reading: Reading, files: dict[str, FileLike], pathways: Pathways) -> Dataset:
    options = reading.options
    sources = {role: as_source(file) for role, file in files.items()}
    if "outcome" not in sources and holds_sample_table(sources["expression"]):
        sources["outcome"] = sources["clinical"] = sources["expression"]
    libraries = set_sources(pathways)
    log = Log(sources["expression"].name, reading.notes)
    layout, genes = _read_expression(reading, sources, libraries, log)
    labelled, columns = _read_outcome(reading, layout, log)
    positions = dict(zip(labelled.names, labelled.positions, strict=True))
    measured = measure(layout, genes, positions, columns.names, options, log)
    reading.scale, expression, finder = measured.scale, measured.frame, measured.finder
    report_lookalikes(expression, labelled.groups, log)
    reading.batches = _read_batches(reading, labelled, columns, log)
    reading.covariates = _read_covariates(reading, layout, labelled, columns, log)
    reading.selection = select_sets(libraries, finder, layout.file, options, log)
    require_enough(labelled.outcome, log.about(sources["outcome"].name))
    weights = None
    if source := sources.get("gene-weights"):
        weights = read_gene_weights(source, options.sheet.get("gene-weights"), finder, log)
    record = measured.record | _record(reading, labelled, columns, reading.covariates)
    record["files"] = {role: source.name for role, source in sources.items()}
    record["pathways"] = [source.name for source in libraries]
    record["arguments"] = [
        *(word for role, file in files.items() for word in (flag(role), _spelled(file))),
        *_pathway_arguments(pathways),
        *options.arguments(),
    ]
    return Dataset(
        expression,
        reading.covariates,
        labelled.outcome,
        reading.selection.pathways,
        weights,
        name=_name(files["expression"], labelled.outcome),
        reading=record,
        report=tuple(reading.notes),
        groups=labelled.groups,
        batches=reading.batches,
    )


def _read_expression(
    reading: Reading, sources: dict[str, Source], libraries: list[Source], log: Log
) -> tuple[Layout, GeneNames]:
    options = reading.options
    reading.matrix = read_matrix(sources["expression"], options.sheet.get("expression"), log)
    sheets = {
        role: read_sample_sheet(sources[role], role, options.sheet.get(role), log)
        for role in ("outcome", "clinical")
        if role in sources
    }
    keys = {key for sheet in sheets.values() for key in sheet.possible_ids()}
    layout = reading.layout = orient(reading.matrix, keys, options, log)
    genes = reading.genes = identify_genes(layout, libraries, options, log)
    for role, sheet in sheets.items():
        sheets[role] = identify_samples(sheet, layout.samples, options.sample_column, log)
    reading.outcome_sheet, reading.clinical_sheet = sheets.get("outcome"), sheets.get("clinical")
    return layout, genes


def _read_outcome(reading: Reading, layout: Layout, log: Log) -> tuple[Labelled, OutcomeColumns]:
    sheet, clinical, options = reading.outcome_sheet, reading.clinical_sheet, reading.options
    if sheet is None:
        raise PKBError(
            "There is no outcome yet. Give an outcome file (--outcome), or a clinical file that "
            "has the outcome among its columns."
        )
    named = [name for name in (options.response, options.time, options.event) if name]
    if clinical and not all(map(sheet.lookup, named)) and all(map(clinical.lookup, named)):
        sheet = reading.outcome_sheet = clinical
    joined = reading.joined = join_sheet(layout.samples, layout.file, sheet, log)
    unmatched = [sample for sample in layout.samples if sample not in joined]
    log.add_list("warning", f"Samples that are not in {sheet.file} were left out", unmatched)
    annotations = reading.annotations = Annotations.of(layout.samples, (sheet, clinical))
    reading.columns = choose_columns(sheet, options, log.about(sheet.file))
    labelled = label_samples(layout, sheet, joined, reading.columns, annotations, options, log)
    reading.labelled = labelled
    log.add("info", f"{len(labelled.samples):,} samples have both expression and an outcome.")
    return labelled, reading.columns


def _read_batches(
    reading: Reading, labelled: Labelled, columns: OutcomeColumns, log: Log
) -> pd.Series | None:
    assert reading.annotations is not None
    without = [*columns.names, labelled.patients.column or ""]
    batches = read_batches(reading.annotations, labelled.samples, reading.options.batch, without)
    if batches is None:
        return None
    report_batches(batches, labelled.outcome, log)
    return batches.set_axis(pd.Index(labelled.names, name="sample"))


def _read_covariates(
    reading: Reading, layout: Layout, labelled: Labelled, columns: OutcomeColumns, log: Log
) -> pd.DataFrame:
    """The clinical file's sound columns, or those asked for. An outcome file's are only offered."""
    asked, sheet = reading.options.covariates, reading.clinical_sheet or reading.outcome_sheet
    assert sheet is not None
    log = log.about(sheet.file)
    joined = join_sheet(layout.samples, layout.file, sheet, log)
    rows = [joined.get(sample, []) for sample in labelled.samples]
    names = [name for name in sheet.variables if name not in columns.names]
    patient = labelled.patients.column
    if reading.options.group:
        names = [name for name in names if name != patient]
    reading.offered = read_covariates(sheet, rows, names, labelled.names, Log(sheet.file))
    objections = reading.objections = find_objections(reading.offered, labelled.outcome)
    if patient in names:
        objections[patient] = "names the patient"
    if asked is not None:
        chosen = {sheet.require(name, "covariates") for name in asked}
    elif reading.clinical_sheet:
        chosen = set(names) - set(objections)
    else:
        chosen = set()
        log.add_list("info", "Other columns are covariates only when chosen (--covariates)", names)
    if barred := chosen - set(names):
        raise PKBError(
            f"{sheet.file}: {quote(min(barred))} is the outcome, the sample id or the patient, so "
            "it cannot be a covariate. Remove it from the covariates."
        )
    absent = [name for name, found in zip(labelled.names, rows, strict=True) if not found]
    log.add_list("warning", "Samples that are not in this file have missing covariates", absent)
    used = sorted(chosen, key=lambda name: (name.casefold(), name))
    covariates = read_covariates(sheet, rows, used, labelled.names, log)
    report_covariates(covariates, objections, log)
    return covariates


def _record(
    reading: Reading,
    labelled: Labelled,
    columns: OutcomeColumns,
    covariates: pd.DataFrame,
) -> dict[str, Any]:
    """What `read_cohort` and `with_pathways` need to read other files alike."""
    options, coding = reading.options, labelled.coding
    return {
        "version": READING_VERSION,
        "outcome_columns": asdict(columns),
        "outcome_coding": {
            "kind": coding.kind,
            "positive": list(coding.positive),
            "negative": list(coding.negative),
        },
        "covariate_levels": {
            name: sorted(column.dropna().unique()) if column.dtype == object else None
            for name, column in covariates.items()
        },
        "group_column": labelled.patients.column,
        "batch_column": None if reading.batches is None else reading.batches.name,
        "set_filter": {n: getattr(options, n) for n in ("min_genes", "max_genes", "max_overlap")},
    }


def with_pathways(dataset: Dataset, pathways: Pathways) -> Dataset:
    """The same cohort with other gene sets, filtered as its own were."""
    record, sources = dataset.reading, set_sources(pathways)
    replaced = {SETS_SOURCE, *record.get("pathways", ())}
    log = Log(SETS_SOURCE, [note for note in dataset.report if note.source not in replaced])
    finder = gene_finder(dataset.expression.columns, record)
    options = ReadOptions(**record.get("set_filter", {}))
    selection = select_sets(sources, finder, dataset.name, options, log)
    changes = {"pathways": [source.name for source in sources]}
    if old := record.get("arguments"):
        kept = [w for i, w in enumerate(old) if "--pathways" not in old[max(0, i - 1) : i + 1]]
        changes["arguments"] = kept + _pathway_arguments(pathways)
    return replace(
        dataset, pathways=selection.pathways, reading={**record, **changes}, report=tuple(log.notes)
    )


def _pathway_arguments(pathways: Pathways) -> list[str]:
    return [word for file in listed_files(pathways) for word in ("--pathways", _spelled(file))]


def _spelled(file: FileLike) -> str:
    return file.name if isinstance(file, Source) else str(file)


def _name(expression: FileLike, outcome: Outcome) -> str:
    """The file's name; if that says nothing, its folder's; failing that, the outcome's."""
    path = Path(_spelled(expression))
    names = (path.name.split(".")[0], path.parent.name.strip("."))
    telling = (name for name in names if not _GENERIC_NAME.fullmatch(name))
    what = "Survival" if outcome.event is not None else outcome.name
    return next(telling, f"{what[:1].upper()}{what[1:]} in {len(outcome):,} samples")

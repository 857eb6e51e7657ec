"""The reading pipeline: files in, a Dataset and its report out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pkb.cohort.dataset import Dataset, Note
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.covariates.choosing import Offer, choose_covariates, make_offer, missing_value_codes
from pkb.io.covariates.derived import DERIVED, allowing_for
from pkb.io.expression.gene_ids import GeneNames
from pkb.io.expression.loading import read_matrix
from pkb.io.expression.matrix import Matrix
from pkb.io.expression.measurements import Layout
from pkb.io.expression.pipeline import gene_finder, identify_genes, measure, orient
from pkb.io.files.contents import holds_sample_table
from pkb.io.files.source import FileLike, Source, as_source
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
from pkb.io.outcomes.losses import check_losses
from pkb.io.outcomes.matching import Labelled, label_samples, require_enough
from pkb.io.report import Log
from pkb.io.sample_tables import Files, SampleTables, gene_labels, has_outcome, listed, own_table
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.batches import centre_cohort, read_batches, report_batches
from pkb.io.samples.edits import TABLE, propose_from_names, with_edits
from pkb.io.samples.joining import join_sheet
from pkb.io.samples.lookalikes import report_lookalikes
from pkb.io.samples.sheet import SampleSheet
from pkb.io.samples.subgroup import narrow, require_some

READING_VERSION = 1
_GENERIC_NAME = re.compile(r"([-_ ]|gene|expr(ession)?|data|counts|matrix|tpm|raw|inputs?)*", re.I)


@dataclass(eq=False)
class Reading:
    """Every guess made so far. After an error it shows how far the reading came.

    `annotations` cover the whole expression file, and `subgroup` what `options.where` keeps.
    """

    options: ReadOptions
    notes: list[Note] = field(default_factory=list)
    matrix: Matrix | None = None
    layout: Layout | None = None
    genes: GeneNames | None = None
    scale: str | None = None
    outcome_sheet: SampleSheet | None = None
    clinical_sheet: SampleSheet | None = None
    sheets: list[SampleSheet] = field(default_factory=list)
    joined: dict[str, list[int]] | None = None
    annotations: Annotations | None = None
    subgroup: Annotations | None = None
    columns: OutcomeColumns | None = None
    labelled: Labelled | None = None
    batches: pd.Series | None = None
    offer: Offer | None = None
    covariates: pd.DataFrame | None = None
    selection: Selection | None = None
    dataset: Dataset | None = None
    error: PKBError | None = None

    def samples_where(self, where: Iterable[str]) -> tuple[str, ...]:
        """The expression file's samples that meet these conditions, without reading anew."""
        return narrow(self.annotations, where, Log("")).samples if self.annotations else ()


def read_dataset(
    expression: FileLike | Sequence[FileLike],
    outcome: FileLike | None,
    pathways: Pathways,
    clinical: Files = None,
    gene_weights: FileLike | None = None,
    options: ReadOptions | None = None,
) -> Dataset:
    """Reads a cohort. Without an `outcome` file, the outcome is looked for in `clinical`.

    Files are paths or `Source`s; `clinical` may be several, and `pathways` several files and
    library names. `expression` may be a folder or a list with a file for each sample. Raises
    PKBError for a bad file, and AmbiguityError where an option has to settle the meaning.
    """
    reading = try_reading(expression, outcome, pathways, clinical, gene_weights, options)
    if reading.dataset is None:
        raise reading.error or PKBError("The files could not be read.")
    return reading.dataset


def try_reading(
    expression: FileLike | Sequence[FileLike],
    outcome: FileLike | None,
    pathways: Pathways,
    clinical: Files = None,
    gene_weights: FileLike | None = None,
    options: ReadOptions | None = None,
) -> Reading:
    """As `read_dataset`, but returns the guesses with either the dataset or the error."""
    reading = Reading(options or ReadOptions())
    given = {"expression": expression, "outcome": outcome, "clinical": clinical}
    files = {role: listed(own) for role, own in (given | {"gene-weights": gene_weights}).items()}
    try:
        reading.dataset = _read(reading, files, pathways)
    except PKBError as error:
        reading.error = error
    return reading


def _read(reading: Reading, files: dict[str, list[FileLike]], pathways: Pathways) -> Dataset:
    options = reading.options
    parts = files | {"expression": [as_source(files["expression"])]}
    sources = {role: list(map(as_source, own)) for role, own in parts.items()}
    if not (sources["outcome"] or sources["clinical"]):
        sources["clinical"] = list(filter(holds_sample_table, sources["expression"]))
    libraries = set_sources(pathways)
    log = Log(sources["expression"][0].name, reading.notes)
    layout, genes = _read_expression(reading, sources, libraries, log)
    labelled, columns, outcome_file = _read_outcome(reading, layout, log)
    positions = dict(zip(labelled.names, labelled.positions, strict=True))
    measured = measure(layout, genes, positions, columns.names, options, log)
    reading.scale, expression, finder = measured.scale, measured.frame, measured.finder
    report_lookalikes(expression, labelled.groups, log)
    reading.batches = _read_batches(reading, labelled, columns, log)
    reading.covariates = _read_covariates(reading, layout, labelled, columns, log)
    reading.selection = select_sets(libraries, finder, layout.file, options, log)
    check_losses(labelled.outcome, labelled.losses, options, log.about(outcome_file))
    require_enough(labelled.outcome, log.about(outcome_file))
    weights = None
    for source in sources["gene-weights"]:
        weights = read_gene_weights(source, options.sheet.get("gene-weights"), finder, log)
    record = measured.record | _record(reading, labelled, columns, reading.covariates)
    record["files"] = {
        role: " + ".join(x.name for x in own) for role, own in sources.items() if own
    }
    record["files"].setdefault("outcome", outcome_file)
    record["pathways"] = [source.name for source in libraries]
    record["arguments"] = [
        *(
            word
            for role, own in files.items()
            for file in own
            for word in (flag(role), _spelled(file))
        ),
        *_pathway_arguments(pathways),
        *options.arguments(),
    ]
    dataset = Dataset(
        expression,
        reading.covariates,
        labelled.outcome,
        reading.selection.pathways,
        weights,
        name=_name(
            (parts if files["expression"][1:] else files)["expression"][0], labelled.outcome
        ),
        reading=record,
        groups=labelled.groups,
        batches=reading.batches,
        depths=measured.depths,
        classes=labelled.every_class,
        reference=labelled.coding.reference,
        by=reading.offer.by if reading.offer else None,
    )
    dataset = allowing_for(dataset, [x for x in DERIVED if x in (options.covariates or ())])
    log.extend(dataset.report)
    if options.centre_batches:
        dataset = centre_cohort(dataset, log)
    return replace(dataset, report=tuple(reading.notes))


def _read_expression(
    reading: Reading, sources: dict[str, list[Source]], libraries: list[Source], log: Log
) -> tuple[Layout, GeneNames]:
    options = reading.options
    reading.matrix = read_matrix(sources["expression"][0], options.sheet.get("expression"), log)
    tables = SampleTables.read(
        sources["outcome"], sources["clinical"], options, log, reading.matrix
    )
    layout = reading.layout = orient(reading.matrix, tables.possible_ids(), options, log)
    genes = reading.genes = identify_genes(layout, libraries, options, log)
    own = None
    if all(sheet.file != layout.file for sheet in tables.outcome + tables.clinical):
        own = own_table(sources["expression"][0], reading.matrix, layout, genes, options)
    if own and not (tables.outcome or tables.clinical) and has_outcome(own, options):
        tables, own = SampleTables([], [own]), None
    sheets = [*tables.identify(layout, options, log, genes), own]
    outcome, reading.clinical_sheet, own, added = with_edits(sheets, layout.samples, options, log)
    reading.outcome_sheet = outcome or reading.clinical_sheet or added
    reading.sheets = list(filter(None, (reading.clinical_sheet, outcome, own, added)))
    reading.annotations = Annotations.of(layout.samples, reading.sheets[::-1])
    return layout, genes


def _read_outcome(
    reading: Reading, layout: Layout, log: Log
) -> tuple[Labelled, OutcomeColumns, str]:
    sheet, options = reading.outcome_sheet, reading.options
    assert reading.annotations is not None
    if sheet is None:
        raise PKBError(
            "There is no outcome yet. Give an outcome file (--outcome), or a clinical file that "
            "has the outcome among its columns."
        )
    named = [name for name in (options.response, options.time, options.event) if name]
    holders = (own for own in (sheet, *reading.sheets) if all(map(own.lookup, named)))
    sheet = reading.outcome_sheet = next(holders, sheet)
    if sheet.file == TABLE and len(reading.sheets) == 1:
        options = propose_from_names(sheet, options, log)
    reading.joined = join_sheet(layout.samples, layout.file, sheet, log)
    annotations = reading.subgroup = narrow(reading.annotations, options.where, log)
    joined = reading.joined = annotations.rows_in(sheet)
    require_some(joined, options.where)
    unmatched = [sample for sample in annotations.samples if sample not in joined]
    log.add_list("warning", f"Samples that are not in {sheet.file} were left out", unmatched)
    reading.columns = choose_columns(sheet, options, log.about(sheet.file))
    labelled = label_samples(layout, sheet, joined, reading.columns, annotations, options, log)
    reading.labelled = labelled
    log.add("info", f"{len(labelled.samples):,} samples have both expression and an outcome.")
    return labelled, reading.columns, sheet.file


def _read_batches(
    reading: Reading, labelled: Labelled, columns: OutcomeColumns, log: Log
) -> pd.Series | None:
    assert reading.annotations is not None
    without = [*columns.names, labelled.patients.column or ""]
    batches = read_batches(reading.annotations, labelled.samples, reading.options.batch, without)
    if batches is None:
        return None
    report_batches(batches, labelled.outcome, reading.options.centre_batches, log)
    return batches.set_axis(pd.Index(labelled.names, name="sample"))


def _read_covariates(
    reading: Reading, layout: Layout, labelled: Labelled, columns: OutcomeColumns, log: Log
) -> pd.DataFrame:
    """The clinical file's sound columns, or those asked for. An outcome file's are only offered."""
    options, clinical = reading.options, reading.clinical_sheet
    assert reading.subgroup is not None
    for sheet in reading.sheets:
        join_sheet(layout.samples, layout.file, sheet, log)
    sheets = [(x, reading.subgroup.rows_in(x), x is clinical) for x in reading.sheets]
    by = reading.subgroup.require(options.by, "levels to compare (--by)") if options.by else None
    group = labelled.patients.column
    barred = {*columns.names, *([group] if options.group and group and group != by else [])}
    if reading.genes and any(sheet.file == layout.file for sheet in reading.sheets):
        barred |= gene_labels(layout, reading.genes) - set(options.covariates or ())
    offer = reading.offer = make_offer(sheets, labelled, barred, by)
    asked = options.covariates and [name for name in options.covariates if name not in DERIVED]
    return choose_covariates(offer, asked, labelled, log)


def _record(
    reading: Reading,
    labelled: Labelled,
    columns: OutcomeColumns,
    covariates: pd.DataFrame,
) -> dict[str, Any]:
    """What `read_cohort` and `with_pathways` need to read other files alike."""
    assert reading.offer is not None
    options, coding = reading.options, labelled.coding
    return {
        "version": READING_VERSION,
        "outcome_columns": {
            "response": columns.response,
            "time": columns.time,
            "event": columns.event,
            "last_seen": next(iter(columns.censored_times), None),
        },
        "censored_times": list(columns.censored_times),
        "start_column": columns.start,
        "outcome_coding": {
            "kind": coding.kind,
            "positive": list(coding.positive),
            "negative": list(coding.negative),
        },
        "covariate_levels": {
            name: sorted(column.dropna().unique()) if column.dtype == object else None
            for name, column in covariates.items()
        },
        "covariate_codes": missing_value_codes(reading.offer, covariates.columns),
        "where": list(options.where),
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

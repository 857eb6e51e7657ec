"""The reading pipeline: files in, a Dataset and its report out."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from pkb.cohort.dataset import Dataset, Note
from pkb.errors import PKBError, require_type
from pkb.io.covariates.derived import DERIVED, allowing_for
from pkb.io.expression.gene_ids import GeneNames
from pkb.io.expression.loading import read_matrix
from pkb.io.expression.matrix import Matrix
from pkb.io.expression.measurements import Layout
from pkb.io.expression.pipeline import gene_finder, identify_genes, measure, orient
from pkb.io.files.contents import holds_sample_table
from pkb.io.files.memory import Input, Inputs, as_files, files_by_role, is_held
from pkb.io.files.source import FileLike, Source, as_source
from pkb.io.gene_sets.selection import (
    SETS_SOURCE,
    Selection,
    select_sets,
    set_sources,
)
from pkb.io.lists import read_gene_weights
from pkb.io.options import ReadOptions, flag
from pkb.io.outcomes.left_out import check_losses
from pkb.io.outcomes.matching import require_enough
from pkb.io.proposal import (
    Proposal,
    apply_design,
    propose_covariates,
    propose_groups,
    propose_outcome,
    record_of,
)
from pkb.io.report import Log, quote
from pkb.io.sample_tables import SampleTables, gene_labels, has_outcome, own_table
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.batches import centre_cohort
from pkb.io.samples.edits import with_edits

READING_VERSION = 1
_GENERIC_NAME = re.compile(r"([-_ ]|gene|expr(ession)?|data|counts|matrix|tpm|raw|inputs?)*", re.I)


@dataclass(eq=False)
class Reading(Proposal):
    """Every guess made so far. After an error it shows how far the reading came."""

    notes: list[Note] = field(default_factory=list)
    matrix: Matrix | None = None
    layout: Layout | None = None
    genes: GeneNames | None = None
    scale: str | None = None
    selection: Selection | None = None
    dataset: Dataset | None = None
    error: PKBError | None = None


def read_dataset(
    expression: Inputs,
    outcome: Input | None,
    pathways: Inputs,
    clinical: Inputs = None,
    gene_weights: Input | None = None,
    options: ReadOptions | None = None,
) -> Dataset:
    """Read a study from files or from tables in memory, by the same rules.

    Samples are matched by their ids, never by position, and the inputs are left as they are.
    Every guess and repair is in the result's `report`.

    Parameters
    ----------
    expression : DataFrame, AnnData, path or list of paths
        Genes by samples, either way round, as counts or on any usual scale. A folder or a list
        has a file for each sample. An AnnData's `obs` serves as `clinical` if no table is given.
    outcome : Series, DataFrame, path, str or None
        A class or a number for each sample, or columns of time and event. A name picks a column
        of `clinical` or `obs`. With None, the outcome is looked for there.
    pathways : str, dict, DataFrame, path, or a list of these
        A library such as "hallmark", gene lists by name, or a row for each set and gene.
    clinical : DataFrame, Series, path, or a list of these, optional
        What else is known of the samples: covariates, patients, batches.
    gene_weights : dict, Series or path, optional
        A number above 0 for each gene.
    options : ReadOptions, optional
        Corrections to what the reader would guess.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> data = pkb.read_dataset("expression.csv.gz", "outcome.csv", "hallmark")
    >>> print(data.design.sentence)
    """
    reading = try_reading(expression, outcome, pathways, clinical, gene_weights, options)
    if reading.dataset is None:
        raise reading.error or PKBError("The files could not be read.")
    return reading.dataset


def try_reading(
    expression: Inputs,
    outcome: Input | None,
    pathways: Inputs,
    clinical: Inputs = None,
    gene_weights: Input | None = None,
    options: ReadOptions | None = None,
) -> Reading:
    """As `read_dataset`, but returns the guesses with either the dataset or the error."""
    options = ReadOptions() if options is None else require_type("options", options, ReadOptions)
    reading = Reading(options)
    given = {"expression": expression, "outcome": outcome, "clinical": clinical}
    try:
        files = files_by_role(given | {"gene-weights": gene_weights})
        if isinstance(outcome, str) and _names_column(outcome, files):
            files["outcome"], reading.options = [], _with_response(reading.options, outcome)
        reading.dataset = _read(reading, files, as_files(pathways, "pathways"))
    except PKBError as error:
        reading.error = error
    return reading


def _names_column(outcome: str, files: dict[str, list[FileLike]]) -> bool:
    """Beside files alone, what ends like a file's name is a path with a slip in it."""
    path, tables = Path(outcome), files["clinical"] or files["expression"]
    try:
        if not outcome or path.is_file():
            return False
    except OSError:
        return any(map(is_held, tables))
    return any(map(is_held, tables)) or not (path.suffix or path.exists())


def _with_response(options: ReadOptions, column: str) -> ReadOptions:
    if options.response not in (None, column) or options.time or options.event:
        raise PKBError(
            f"`outcome` names the column {quote(column)}, and an option names another outcome. "
            "Keep one. For survival, give None as the outcome, with `time` and `event`."
        )
    return replace(options, response=column)


def _read(reading: Reading, files: dict[str, list[FileLike]], pathways: list[FileLike]) -> Dataset:
    options = reading.options
    parts = files | {"expression": [as_source(files["expression"])]}
    sources = {role: list(map(as_source, own)) for role, own in parts.items()}
    if not (sources["outcome"] or sources["clinical"]):
        sources["clinical"] = list(filter(holds_sample_table, sources["expression"]))
    libraries = set_sources(pathways)
    log = Log(sources["expression"][0].name, reading.notes)
    layout, genes = _read_expression(reading, sources, libraries, log)
    labelled = propose_outcome(reading, layout, log)
    assert reading.columns and reading.outcome_sheet
    outcome_file = reading.outcome_sheet.file
    positions = dict(zip(labelled.names, labelled.positions, strict=True))
    measured = measure(layout, genes, positions, reading.columns.names, options, log)
    reading.scale, expression, finder = measured.scale, measured.frame, measured.finder
    propose_groups(reading, expression, log)
    has_genes = any(sheet.file == layout.file for sheet in reading.sheets)
    propose_covariates(reading, layout, gene_labels(layout, genes) if has_genes else (), log)
    assert reading.covariates is not None
    reading.selection = select_sets(libraries, finder, layout.file, options, log)
    check_losses(labelled.outcome, labelled.losses, options, log.about(outcome_file))
    require_enough(labelled.outcome, log.about(outcome_file))
    weights = None
    for source in sources["gene-weights"]:
        weights = read_gene_weights(source, options.sheet.get("gene-weights"), finder, log)
    record: dict[str, Any] = measured.record | record_of(reading) | {"version": READING_VERSION}
    record["set_filter"] = {
        x: getattr(options, x) for x in ("min_genes", "max_genes", "max_overlap")
    }
    record["files"] = {
        role: " + ".join(x.name for x in own) for role, own in sources.items() if own
    }
    record["files"].setdefault("outcome", outcome_file)
    record["pathways"] = [source.name for source in libraries]
    if words := _arguments(files | {"pathways": pathways}):
        record["arguments"] = words + options.arguments()
    dataset = apply_design(
        reading.design,
        expression,
        reading.covariates,
        pathways=reading.selection.pathways,
        gene_weights=weights,
        reading=record,
        batches=reading.batches,
        depths=measured.depths,
    )
    name = _name((parts if files["expression"][1:] else files)["expression"][0])
    dataset = replace(dataset, name=name or dataset.stand_in_name)
    dataset = allowing_for(dataset, [x for x in DERIVED if x in (options.covariates or ())])
    log.extend(dataset.report)
    reading.design = dataset.design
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


def with_pathways(dataset: Dataset, pathways: Inputs) -> Dataset:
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
        words = _arguments({"pathways": as_files(pathways, "pathways")})
        changes["arguments"] = words and kept + words
    return replace(
        dataset, pathways=selection.pathways, reading={**record, **changes}, report=tuple(log.notes)
    )


def _arguments(files: dict[str, list[FileLike]]) -> list[str]:
    """The flags that name these files. No command can name a table in memory."""
    if any(map(is_held, chain(*files.values()))):
        return []
    return [x for role, own in files.items() for file in own for x in (flag(role), _spelled(file))]


def _spelled(file: FileLike) -> str:
    return file.name if isinstance(file, Source) else str(file)


def _name(expression: FileLike) -> str:
    """The file's name or its folder's; none if neither says anything."""
    path = Path(_spelled(expression))
    names = (path.name.split(".")[0], path.parent.name.strip("."))
    return next((name for name in names if not _GENERIC_NAME.fullmatch(name)), "")

"""The outcome and clinical files: read, then tied to the expression file's samples."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from pkb.errors import PKBError
from pkb.io.expression.gene_ids import GeneNames
from pkb.io.expression.gene_labels import known_share
from pkb.io.expression.gene_table import look_up
from pkb.io.expression.matrix import Matrix
from pkb.io.expression.measurements import Layout
from pkb.io.files.contents import table_names
from pkb.io.files.source import WORKBOOK, Source, first_bytes
from pkb.io.files.workbook import SHEET_NAMES
from pkb.io.options import ReadOptions
from pkb.io.outcomes import names
from pkb.io.outcomes.pairing import Candidates
from pkb.io.outcomes.reshaping import reshape
from pkb.io.report import Log
from pkb.io.samples.ids import loose_key
from pkb.io.samples.joining import rows_of
from pkb.io.samples.linking import link_sheets, stack_sheets
from pkb.io.samples.sheet import SampleSheet, identify_samples, read_sample_sheet
from pkb.io.vocabulary.endpoints import RESPONSE


@dataclass(frozen=True, eq=False)
class SampleTables:
    """`outcome` has one sheet or none."""

    outcome: list[SampleSheet]
    clinical: list[SampleSheet]

    @classmethod
    def read(
        cls,
        outcome: Sequence[Source],
        clinical: Sequence[Source],
        options: ReadOptions,
        log: Log,
        matrix: Matrix | None = None,
    ) -> "SampleTables":
        def sheets(role: str, sources: Sequence[Source]) -> list[SampleSheet]:
            asked = options.sheet.get(role)
            return [
                read_sample_sheet(x, role, asked or _sheet_about(matrix, x, role), log)
                for x in sources
            ]

        return cls(sheets("outcome", outcome), sheets("clinical", clinical))

    def possible_ids(self) -> set[str]:
        return {key for sheet in self.outcome + self.clinical for key in sheet.possible_ids()}

    def identify(
        self, layout: Layout, options: ReadOptions, log: Log, genes: GeneNames | None = None
    ) -> tuple[SampleSheet | None, SampleSheet | None]:
        """The outcome file, and the clinical files as one, with ids that match the samples."""
        sheets = [
            identify_samples(sheet, layout.samples, options.sample_column, log)
            for sheet in self.outcome + self.clinical
        ]
        if genes:
            sheets = [_without_genes(sheet, layout, genes, options) for sheet in sheets]
        sheets = link_sheets(sheets, layout.samples, log)
        outcome = reshape(sheets.pop(0), log) if self.outcome else None
        if not sheets:
            return outcome, None
        return outcome, reshape(stack_sheets(sheets, layout.samples, layout.file, log), log)


def _sheet_about(matrix: Matrix | None, source: Source, role: str) -> str | None:
    """The only worksheet, bar the expression's own, that lists the expression's samples."""
    if matrix is None or not first_bytes(source).startswith(WORKBOOK):
        return None
    sheets = table_names(source, role)
    others = [name for name in sheets if (source.name, name) != (matrix.file, matrix.sheet)]
    axes = [set(map(loose_key, x)) for x in (matrix.columns, matrix.labels[0][1])]
    found = []
    named = [name for name in others if re.search(SHEET_NAMES[role], name, re.I)]
    for name in (named or others) if len(sheets) > 1 else ():
        with suppress(PKBError):
            sheet = read_sample_sheet(source, role, name, Log(source.name))
            # A second matrix, or a table about the genes, is known by its genes.
            has_genes = max(map(known_share, (sheet.header, sheet.cells.iloc[:, 0].tolist()))) > 0.5
            is_numbered = all(map(str.isdigit, sheet.cells.iloc[:20, 0]))
            ids = sheet.possible_ids()
            if (is_numbered or not has_genes) and any(2 * len(ids & x) >= len(x) for x in axes):
                found.append(name)
    return found[0] if len(found) == 1 else None


def gene_labels(layout: Layout, genes: GeneNames) -> set[str]:
    return {
        label for label, name in zip(layout.gene_labels[0][1], genes.names, strict=True) if name
    }


def own_table(
    source: Source, matrix: Matrix, layout: Layout, genes: GeneNames, options: ReadOptions
) -> SampleSheet | None:
    """The clinical columns that stand beside the genes, where samples are in rows."""
    has_others = len(matrix.labels) > 1 or None in genes.names
    if matrix.format or layout.genes_in != "columns" or not has_others:
        return None
    log = Log(source.name)
    try:
        sheet = read_sample_sheet(source, "expression", options.sheet.get("expression"), log)
        sheet = identify_samples(sheet, layout.samples, None, log)
    except PKBError:
        # It was read as expression, which is all that was asked for.
        return None
    return _without_genes(sheet, layout, genes, options) if rows_of(layout.samples, sheet) else None


def has_outcome(sheet: SampleSheet, options: ReadOptions) -> bool:
    is_named = any(RESPONSE.fullmatch(names.words_of(name)) for name in sheet.variables)
    is_asked = options.response or options.time or options.event
    return bool(is_named or is_asked or Candidates(sheet, sheet.variables).pairs(None, None))


def _without_genes(
    sheet: SampleSheet, layout: Layout, genes: GeneNames, options: ReadOptions
) -> SampleSheet:
    """Where the expression file is the sheet, its genes go, unless one may be the outcome."""
    if sheet.file != layout.file:
        return sheet
    asked = (options.response, options.time, options.event, *(options.covariates or ()))
    kept = {sheet.id_column, *(sheet.lookup(name) for name in asked if name)}

    def is_gene(name: str) -> bool:
        is_named = names.is_time_name(name) or names.is_event_name(name)
        is_named = is_named or bool(RESPONSE.fullmatch(names.words_of(name)))
        return not is_named or look_up(name).kind == "symbol"

    labels = gene_labels(layout, genes) - kept
    gone = [name for name in sheet.cells.columns if name in labels and is_gene(name)]
    return replace(sheet, cells=sheet.cells.drop(columns=gone))

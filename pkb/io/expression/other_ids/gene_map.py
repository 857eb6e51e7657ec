"""The user's table from ids to genes: two columns, or a platform's whole annotation."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile, zip_longest

from pkb.errors import PKBError
from pkb.io.expression.gene_table import look_up, without_version
from pkb.io.expression.other_ids.tables import id_form
from pkb.io.expression.other_ids.translation import Labels, leading_gene
from pkb.io.files.cells import is_missing, plain_name
from pkb.io.files.rows import CELL, read_grid
from pkb.io.files.source import Source, decode_lines, unpack
from pkb.io.report import Log, examples, quote
from pkb.io.vocabulary.expression import ENTREZ_COLUMN, SYMBOL_COLUMN

# Each column starts with its heading, which is an id like the rest in a file that has no header.
Column = Sequence[str]

# Platform files list GO terms and sequences by the kilobyte; a gene's name comes well before this.
_LONGEST_CELL = 400
_MOST_COLUMNS = 100
_DESCRIBED_GENE = re.compile(r"\(([\w.-]+)\), (?:transcript variant|mRNA|(?:long )?non-coding)")
_ENOUGH_GENES = 0.3


def apply_gene_map(labels: Labels, source: Source, sheet: str | None, log: Log) -> Labels:
    table = _table(source, sheet, log)
    ids, keys = _find_keys(labels, table, log.file, source.name)
    targets = _find_genes(table, keys, source.name)
    listed = defaultdict(list)
    for key, cell in zip(keys, targets, strict=True):
        if gene := _gene_in(cell):
            listed[_key(key)].append(gene)
    genes = [_first_of(listed.get(_key(label), [])) for label in ids]
    pairs = list(zip(ids, genes, strict=True))
    if not any(genes):
        raise PKBError(
            f"{source.name} gives no gene for any id of {log.file}, such as {examples(ids)}. "
            "Give the annotation of the platform that these data come from."
        )
    message = f"Ids were mapped to genes by {source.name}, column {quote(targets[0])}"
    log.add_list("repair", message, (f"{label} → {gene}" for label, gene in pairs if gene))
    # A map may only fill the gaps of a file that names most of its genes itself.
    genes = [
        gene or label * (look_up(label).kind in ("symbol", "ensembl")) for label, gene in pairs
    ]
    lost = [label for label, gene in zip(ids, genes, strict=True) if not gene]
    known = set(map(_key, keys))
    absent = [label for label in lost if _key(label) not in known]
    if 2 * len(absent) > len(ids):
        log.add_list(
            "warning", f"Most ids are not in {source.name}. Is it their platform's?", absent
        )
    log.add_list("repair", f"Ids that have no gene in {source.name} were left out", lost)
    return labels.renamed(ids, genes, "map")


def mapped_ids(source: Source, sheet: str | None, log: Log) -> set[str]:
    """The likely ids, in upper case. Row numbers are left out, as samples may be numbered too."""
    cells = (cell for column in _table(source, sheet, log)[:2] for cell in column)
    return {cell.upper() for cell in cells if not (cell.isdigit() and len(cell) < 4)}


def _table(source: Source, sheet: str | None, log: Log) -> list[Column]:
    return source.remember(("gene map", sheet), log, lambda own: _read(source, sheet, own))


def _read(source: Source, sheet: str | None, log: Log) -> list[Column]:
    data = unpack(source)
    if begin := re.search(rb"(?im)^!platform_table_begin", data):
        lines = decode_lines(data[begin.start() :], log)[1:]
        table = takewhile(lambda line: not line.lower().startswith("!platform_table_end"), lines)
        rows = [line.replace("\t", CELL) for line in table]
    else:
        rows = read_grid(source, "gene-map", sheet, log).rows
    cells = [
        [cell[:_LONGEST_CELL].strip() for cell in row.split(CELL, _MOST_COLUMNS)[:_MOST_COLUMNS]]
        for row in rows
        if CELL in row and not re.match(r'"?([!^]|#[^\0]*=|#%)', row)
    ]
    if not cells:
        raise PKBError(
            f"{log.file} holds no table of ids and genes. Give two columns, id and gene, or a GEO "
            "platform file with its full table."
        )
    if len(cells) > 1 and all(len(row) == len(cells[0]) + 1 for row in cells[1:50]):
        # R's header is one cell short.
        cells[0].insert(0, "")
    return list(zip_longest(*cells, fillvalue=""))


def _key(label: str) -> str:
    """The same after R or Excel has handled the id, and with any version of a transcript."""
    label = re.sub(r"^((?:ENS[A-Z]+|[NX][MR]_)[0-9]+)\.[0-9]+$", r"\1", without_version(label))
    return re.sub(r"^X(?=[0-9])|\.0$", "", label.upper())


def _find_keys(
    labels: Labels, table: list[Column], expression_file: str, file: str
) -> tuple[Sequence[str], Column]:
    """The expression file's column and the map's that share the most ids."""
    samples = [
        ({_key(x) for x in cells[:: 1 + len(cells) // 1000] if not is_missing(x)}, cells)
        for _, cells in labels.columns
    ]
    best, found = 0, None
    for column in table:
        keys = {_key(cell) for cell in column if len(cell) < 80}
        for sample, cells in samples:
            if (shared := len(sample & keys)) > best:
                best, found = shared, (cells, column)
        if best == len(samples[0][0]) and found and found[0] is samples[0][1]:
            break
    if found is None:
        raise PKBError(
            f"No id of {expression_file} is in {file}. The first has "
            f"{examples(labels.columns[0][1])}; the second has {examples(table[0][1:])}. Give "
            "the annotation of the platform that these data come from."
        )
    return found


def _find_genes(table: list[Column], keys: Column, file: str) -> Column:
    others = [column for column in table if column is not keys and any(column)]
    if len(others) == 1:
        return others[0]
    best = max(others, key=_likeness_to_genes, default=None)
    if best is None or not _likeness_to_genes(best)[0]:
        raise PKBError(
            f"{file} has no column of gene symbols, Entrez or Ensembl ids: its columns are "
            f"{examples((column[0] for column in table), 12)}. Give a table that has one; for a "
            "GEO platform, that may be its .annot file."
        )
    return best


def _likeness_to_genes(column: Column) -> tuple[bool, bool, bool, int]:
    """Whether it holds genes, is named so and holds words, and how many genes it has."""
    heading = plain_name(column[0])
    genes = list(set(filter(None, map(_gene_in, column[1 :: 1 + len(column) // 1000]))))
    are_numbers = 2 * sum(map(str.isdigit, genes)) > len(genes)
    is_named = re.fullmatch(ENTREZ_COLUMN if are_numbers else SYMBOL_COLUMN, heading) is not None
    kinds = ("entrez",) if are_numbers else ("symbol", "ensembl")
    count = sum(look_up(gene).kind in kinds for gene in genes)
    if count < _ENOUGH_GENES * len(genes) and id_form(genes):
        count = len(genes) // 2
    # Almost any number is an Entrez id, so numbers need the heading.
    holds_genes = count >= max(1, _ENOUGH_GENES * len(genes)) and (is_named or not are_numbers)
    return holds_genes, is_named, not are_numbers, count


def _gene_in(cell: str) -> str:
    """The gene of a cell that may list several, or whole records of Affymetrix's."""
    if " // " in cell:
        # NM_001954 // DDR1 // discoidin domain receptor // 6p21 // 780 /// NM_013993 // …
        records = [record.split(" // ") for record in cell.split(" /// ")]
        if described := _DESCRIBED_GENE.findall(cell):
            return _first_of(described)
        seconds = [record[1].strip() for record in records if len(record) > 2]
        return _first_of([x for x in seconds if x not in ("RefSeq", "ENSEMBL") and " " not in x])
    return "" if is_missing(cell) else leading_gene(cell)


def _first_of(genes: list[str]) -> str:
    genes = [gene for gene in dict.fromkeys(genes) if not is_missing(gene)]
    if len(genes) < 2:
        return "".join(genes)
    leader = leading_gene(" /// ".join(genes))
    return leader if leader in genes else genes[0]

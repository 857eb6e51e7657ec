"""The user's table from ids to genes: two columns, or a platform's whole annotation."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from pkb.errors import PKBError
from pkb.io.expression.gene_table import look_up, without_version
from pkb.io.expression.other_ids.tables import id_form
from pkb.io.expression.other_ids.translation import Labels, leading_gene
from pkb.io.files.cells import is_no_id, plain_name
from pkb.io.files.portals import soft_platforms
from pkb.io.files.rows import CELL, read_grid
from pkb.io.files.source import Source, decode_lines, unpack
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote
from pkb.io.vocabulary.expression import ENTREZ_COLUMN, SYMBOL_COLUMN

# Each column starts with its heading, which is an id like the rest in a file that has no header.
Column = Sequence[str]

# Platform files list GO terms and sequences by the kilobyte; a gene's name comes well before this.
_LONGEST_CELL = 400
_MOST_COLUMNS = 100
_DESCRIBED_GENE = re.compile(r"\(([\w.-]+)\), (?:transcript variant|mRNA|(?:long )?non-coding)")
_ENOUGH_GENES = 0.3
_AS_MANY = 0.05


class _Match(NamedTuple):
    """A table's gene for each of the file's `ids`: empty for none, and None if it lacks the id."""

    platform: str
    heading: str
    ids: Sequence[str]
    genes: list[str | None]


def apply_gene_map(
    labels: Labels, source: Source, sheet: str | None, as_before: bool, log: Log
) -> Labels:
    """Older models (`as_before`) know only the first of several platforms."""
    tables = list(_tables(source, sheet, log).items())[: 1 if as_before else None]
    matches, refusals = [], []
    for platform, table in tables:
        try:
            matches.append(_match(labels, platform, table, log.file, source.name))
        except PKBError as refusal:
            refusals.append(refusal)
    if not matches:
        raise refusals[0]
    _, heading, ids, found = _combined(matches, source.name, log)
    genes = [gene or "" for gene in found]
    pairs = list(zip(ids, genes, strict=True))
    if not any(genes):
        raise PKBError(
            f"{source.name} gives no gene for any id of {log.file}, such as {examples(ids)}. "
            "Give the annotation of the platform that these data come from."
        )
    message = f"Ids were mapped to genes by {source.name}, column {quote(heading)}"
    log.add_list("repair", message, (f"{label} → {gene}" for label, gene in pairs if gene))
    # A map may only fill the gaps of a file that names most of its genes itself.
    genes = [
        gene or label * (look_up(label).kind in ("symbol", "ensembl")) for label, gene in pairs
    ]
    lost = [label for label, gene in zip(ids, genes, strict=True) if not gene]
    absent = [x for x, gene, own in zip(ids, genes, found, strict=True) if own is None and not gene]
    if 2 * len(absent) > len(ids):
        log.add_list(
            "warning", f"Most ids are not in {source.name}. Is it their platform's?", absent
        )
    log.add_list("repair", f"Ids that have no gene in {source.name} were left out", lost)
    return labels.renamed(ids, genes, "map")


def _match(labels: Labels, platform: str, table: list[Column], own_file: str, file: str) -> _Match:
    ids, keys = _find_keys(labels, table, own_file, file)
    targets = _find_genes(table, keys, file)
    listed = defaultdict(list)
    for key, cell in zip(keys, targets, strict=True):
        listed[_key(key)].append(_gene_in(cell))
    genes = [_first_of(listed[key]) if key in listed else None for key in map(_key, ids)]
    return _Match(platform, targets[0], ids, genes)


def _combined(matches: list[_Match], file: str, log: Log) -> _Match:
    """The platform that lists the most ids. The others add theirs, as U133B does to U133A."""
    best, *others = sorted(matches, key=lambda match: match.genes.count(None))
    genes, used = best.genes, [best.platform]
    for other in (other for other in others if other.ids is best.ids):
        agree = [a == b for a, b in zip(genes, other.genes, strict=True) if a and b]
        if 2 * sum(agree) >= len(agree):
            merged = [b if a is None else a for a, b in zip(genes, other.genes, strict=True)]
            genes, used = merged, used + [other.platform] * (merged != genes)
        # Many platforms merely number their spots.
        elif other.genes.count(None) <= best.genes.count(None) + _AS_MANY * len(genes):
            names = [best.platform, other.platform]
            question = f"{file}: {examples(names)} give the same ids other genes. Which is yours?"
            raise AmbiguityError(question, "sheet:gene-map", names, "--sheet gene-map=NAME")
    if others:
        log.add("info", f"Of the platforms in {file}, {examples(used)} named the genes.")
    return best._replace(genes=genes)


def mapped_ids(source: Source, sheet: str | None, log: Log) -> set[str]:
    """The likely ids, in upper case. Row numbers are left out, as samples may be numbered too."""
    tables = _tables(source, sheet, log).values()
    cells = (cell for table in tables for column in table[:2] for cell in column)
    return {cell.upper() for cell in cells if not (cell.isdigit() and len(cell) < 4)}


def _tables(source: Source, sheet: str | None, log: Log) -> dict[str, list[Column]]:
    return source.remember(("gene map", sheet), log, lambda own: _read(source, sheet, own))


def _read(source: Source, sheet: str | None, log: Log) -> dict[str, list[Column]]:
    """A SOFT file has a table for each platform, and those count as its sheets."""
    platforms = soft_platforms(unpack(source))
    if not platforms:
        return {"": _columns(read_grid(source, "gene-map", sheet, log).rows, log)}
    if sheet and sheet not in platforms:
        question = f"{source.name} has no {quote(sheet)}. Which of {examples(platforms)} is yours?"
        raise AmbiguityError(question, "sheet:gene-map", platforms, "--sheet gene-map=NAME")
    return {
        name: _columns([line.replace("\t", CELL) for line in decode_lines(table, log)], log)
        for name, table in platforms.items()
        if sheet in (None, name)
    }


def _columns(rows: list[str], log: Log) -> list[Column]:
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
        ({_key(x) for x in cells[:: 1 + len(cells) // 1000] if not is_no_id(x)}, cells)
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
    return "" if is_no_id(cell) else leading_gene(cell)


def _first_of(genes: list[str]) -> str:
    genes = [gene for gene in dict.fromkeys(genes) if not is_no_id(gene)]
    if len(genes) < 2:
        return "".join(genes)
    leader = leading_gene(" /// ".join(genes))
    return leader if leader in genes else genes[0]

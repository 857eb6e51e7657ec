"""Gene-set files to (name, members) pairs: GMT, GMX, two columns, or `name,gene gene`."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest

from pkb.errors import PKBError
from pkb.io.files import limits
from pkb.io.files.cells import is_no_id, is_number, is_word, plain_name
from pkb.io.files.rows import CELL, Grid, read_grid, trimmed
from pkb.io.files.source import Source
from pkb.io.report import Log, examples

Rows = list[list[str]]
Sets = list[tuple[str, list[str]]]
# The share of some cells that are genes.
Share = Callable[[Sequence[str]], float]

_SET_HEADING = re.compile(
    r"((gene ?)?sets?|pathways?|terms?|gs|signatures?|modules?|source)( (name|id))?|name"
)
_GENE_HEADING = re.compile(r"(genes?|members?|target)( (symbol|id|name|list)s?)?|symbols?|entrez.*")
# Enrichr writes TP53,1.0.
_WEIGHT = re.compile(r",-?[0-9.]+(e-?[0-9]+)?$")
_BETWEEN_GENES = re.compile(r"[\s,;|]+")
_BYTES_PER_MEMBER = 150


def read_sets(source: Source, sheet: str | None, is_gene: Callable[[str], bool], log: Log) -> Sets:
    def parse(own: Log) -> Grid:
        return read_grid(source, "pathways", sheet, own)

    def share(cells: Sequence[str]) -> float:
        sample = [cell for cell in cells[:: 1 + len(cells) // 300] if not is_no_id(cell)]
        return sum(is_gene(_WEIGHT.sub("", cell)) for cell in sample) / max(1, len(sample))

    def is_comment(row: list[str]) -> bool:
        return row[0].startswith("#") and not share(row[1:]) > 0.5

    if isinstance(source.held, dict):
        log.add("info", f"{len(source.held):,} gene sets.")
        return [(_set_name(name), genes) for name, genes in source.held.items()]
    grid = source.remember(("sets", sheet), log, parse)
    n_cells = sum(row.count(CELL) + 1 for row in grid.rows)
    limits.require_memory(log.file, _BYTES_PER_MEMBER * n_cells)
    if n_cells > 4 * len(grid.rows) and not any(map(_is_heading, map(trimmed, grid.rows[:10]))):
        # Long rows are whole sets, so they can be counted before they are split.
        limits.require_at_most(log.file, len(grid.rows), limits.MAX_SETS, "gene sets")
    rows = [trimmed(row) for row in grid.rows]
    log.add_list("repair", "Comment lines were skipped", (x[0] for x in rows if is_comment(x)))
    rows = [row for row in rows if not is_comment(row)]
    start = next((index for index, row in enumerate(rows[:10]) if len(row) > 1), 0)
    log.add_list("repair", "Lines without genes were skipped", (row[0] for row in rows[:start]))
    form, sets = _interpret(rows[start:], share, log.file)
    limits.require_at_most(log.file, len(sets), limits.MAX_SETS, "gene sets")
    log.add("info", f"{len(sets):,} gene sets ({form}).")
    return [(_set_name(name), _members(genes)) for name, genes in sets]


def _set_name(text: str) -> str:
    return " ".join(text.split()) or "unnamed"


def _members(cells: list[str]) -> list[str]:
    return [_WEIGHT.sub("", cell) if "," in cell else cell for cell in cells if cell]


def _interpret(rows: Rows, share: Share, file: str) -> tuple[str, Sets]:
    if _is_pairs(rows):
        return "one row for each set and gene", _from_pairs(rows, share)
    is_gmx = _is_gmx(rows, share, file)
    if _holds_values(rows[-20:], is_gmx):
        raise PKBError(
            f"{file} looks like a table of values, not like gene sets. Give a GMT or GMX file, "
            "two columns (set and gene), or the name of a library."
        )
    if is_gmx:
        start = 1 if share(rows[1]) > 0.5 else 2
        columns = zip_longest(*rows, fillvalue="")
        return "GMX, one set to a column", [(cells[0], list(cells[start:])) for cells in columns]
    if max(map(len, rows), default=0) < 2:
        raise PKBError(
            f"{file} holds no gene sets: it has {examples(row[0] for row in rows)}, one name to a "
            "line. Write each set on one line (name, description and genes, separated by tabs), "
            "or use two columns: set and gene."
        )
    rows = rows[1:] if _is_heading(rows[0]) and len(rows) > 1 else rows
    if _ends_in_lists(rows, share):
        # A description is in every row; a comma in a name adds a cell to its row alone.
        is_even = len(set(map(len, rows))) == 1
        return "a name, then a list of genes", [
            (row[0] if is_even else ", ".join(row[:-1]), _BETWEEN_GENES.split(row[-1]))
            for row in rows
        ]
    start = 2 if _has_descriptions(rows, share) else 1
    return "GMT", [(row[0], row[start:]) for row in rows]


def _is_heading(row: list[str]) -> bool:
    names = [plain_name(cell) for cell in row]
    return any(map(_SET_HEADING.fullmatch, names)) and any(map(_GENE_HEADING.fullmatch, names))


def _holds_values(rows: Rows, genes_run_down: bool) -> bool:
    """Numbers beside a column of gene names, or numbers that cannot be Entrez ids."""
    if not rows or not all(row[2:] and is_word(row[0]) and is_number(row[-1]) for row in rows):
        return False
    return genes_run_down or sum(bool(re.search(r"-|\.0*[1-9]", row[-1])) for row in rows) > 2


def _is_gmx(rows: Rows, share: Share, file: str) -> bool:
    """Genes run down the first column, and not along the first row."""
    if len(rows) < 3 or max(map(len, rows)) > len(rows[0]):
        return False
    down, across = share([row[0] for row in rows[2:]]), share(rows[0][2:] or rows[0])
    return down > across + 0.3 or (across == 0 and ".gmx" in file.lower())


def _ends_in_lists(rows: Rows, share: Share) -> bool:
    cells = [_WEIGHT.sub("", row[-1]) for row in rows[:300]]
    lists = [_BETWEEN_GENES.split(cell) for cell in cells]
    are_lists = 2 * sum(len(genes) > 1 for genes in lists) > len(lists)
    return are_lists and share([gene for genes in lists for gene in genes]) >= share(cells)


def _has_descriptions(rows: Rows, share: Share) -> bool:
    """GMT's second cell, which hand-made files leave out."""
    seconds = [row[1] for row in rows if len(row) > 1 and row[1] != row[0]]
    different = {cell for cell in seconds if not is_no_id(cell)}
    return 2 * len(different) <= len(rows) or share(seconds) <= 0.5


def _is_pairs(rows: Rows) -> bool:
    """Whether each row holds a set and one gene, so that some column repeats the sets' names."""
    body = rows[1:5000]
    if len(body) < 3 or len(rows[0]) > 30 or max(map(len, body)) > max(2, len(rows[0])):
        return False
    has_header = _is_heading(rows[0])
    if len(rows[0]) > 3 and not has_header:
        return False
    columns = [[cell for cell in column if cell] for column in zip_longest(*body, fillvalue="")]
    candidates = columns if has_header or len(columns) == 2 else columns[:1]
    repeats = any(len(set(cells)) <= 0.6 * len(cells) for cells in candidates if cells)
    return repeats and len(columns) > 1


def _from_pairs(rows: Rows, share: Share) -> Sets:
    has_header = _is_heading(rows[0])
    headings = [plain_name(cell) for cell in rows[0]] if has_header else []
    columns = list(zip_longest(*rows[has_header:], fillvalue=""))
    named = [i for i, name in enumerate(headings[: len(columns)]) if _SET_HEADING.fullmatch(name)]
    named.sort(key=lambda i: not headings[i].endswith("name"))

    def likeness(i: int) -> tuple[bool, float, bool]:
        return len(set(columns[i])) > 1, round(share(columns[i]), 1), i == 1

    genes = max((i for i in range(len(columns)) if i not in named[:1]), key=likeness)
    members: dict[str, list[str]] = defaultdict(list)
    for name, gene in zip(columns[named[0] if named else genes == 0], columns[genes], strict=True):
        members[name] += gene.split()
    return list(members.items())

"""An expression file to a block of numbers with its labels, in the file's own orientation."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pkb.engine.arrays import Flags, Floats
from pkb.errors import PKBError
from pkb.io.expression.cycles import are_cycles, fill_undetermined, mark_undetermined, names_cycles
from pkb.io.expression.long_table import LongTable, recognise_long_table
from pkb.io.expression.panels import read_panel
from pkb.io.files import limits
from pkb.io.files.cells import choose_decimal, is_number, is_word, plain_name, to_number
from pkb.io.files.portals import Export, read_export
from pkb.io.files.rows import CELL, TYPED, Grid, split, trimmed
from pkb.io.files.table import Table, frame_table, is_id_name
from pkb.io.report import Log, examples, quote

# Names of columns that describe genes and may hold numbers. Columns of words need no name.
_ANNOTATION = re.compile(
    r"(entrez|ncbi|hgnc|ensembl|probe|transcript)( ?(gene|set))? ?(ids?)?|gene ?ids?|id ref"
    r"|(gene |transcript |exon |effective |eff )?(length|start|end|stop|width)( position| bp)?"
    r"|chr|chrom|chromosome( name)?|seqnames?|strand|gc content|gweight|description"
    r"|(hugo|gene|hgnc) ?(symbol|name)|base mean|unnamed 0|index"
)
_USUAL_GAPS = pa.array(["", "NA", "N/A", "na", "null", "NULL", "#N/A"], pa.large_string())
_CELLS_AT_ONCE = 200_000
_TITLES = 20
_THREADS = 4
_COPIES_OF_VALUES = 5
_LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False)
class Matrix:
    """`labels` has the columns that hold names or annotations, as (heading, cells) pairs.

    `scale` is set where the file itself says what its values are.
    """

    file: str
    format: str | None
    labels: list[tuple[str, list[str]]]
    columns: list[str]
    values: Floats
    preview: list[list[str]]
    sheet: str | None = None
    scale: str | None = None


def is_annotation(name: str) -> bool:
    return _ANNOTATION.fullmatch(plain_name(name)) is not None


def parse_matrix(grid: Grid, log: Log) -> Matrix:
    if panel := read_panel(grid, log):
        wide = _read_table(panel.table, None, grid, log)
        labels, samples = [("gene", wide.columns)], wide.labels[0][1]
        turned = replace(wide, labels=labels, columns=samples, values=wide.values.T)
        return replace(turned, format=panel.format, scale=panel.scale)
    export = read_export(grid, log)
    table = export.table if export else frame_table(grid, log)
    marked = mark_undetermined(table)
    matrix, heading = _read_any_table(marked, export, grid, log)
    titles = [] if export else grid.rows[: min(grid.lines.index(table.header_line), _TITLES)]
    titles = [log.file, grid.sheet or "", table.header[0], *(row[:300] for row in titles)]
    # One sample may be called CT 1, but not all of them.
    titles += matrix.columns[:1] * all(map(names_cycles, matrix.columns))
    if are_cycles(matrix.values, heading, titles):
        fill_undetermined(matrix.values, log)
        return replace(matrix, scale="ct")
    return matrix if marked is table else _read_any_table(table, export, grid, log)[0]


def _read_any_table(
    table: Table, export: Export | None, grid: Grid, log: Log
) -> tuple[Matrix, str]:
    """The matrix, and the heading of its values if the table is a long one."""
    if not export and (long := recognise_long_table(table, log.file)):
        parts = _widen(table, long, grid, log)
        return Matrix(log.file, "Long table", *parts, _preview(table)), table.header[long.value]
    return _read_table(table, export, grid, log), ""


def _preview(table: Table) -> list[list[str]]:
    return [table.header[:12], *(row.split(CELL, 12)[:12] for row in table.rows[:6])]


def _read_table(table: Table, export: Export | None, grid: Grid, log: Log) -> Matrix:
    preview = _preview(table)
    height, width = len(table.rows), len(table.header)
    require_room(log.file, height, width)
    table = _without_text_rows(table, log)
    sample = [split(row) for row in _spread(table.rows, max(4, 20_000 // width))]
    is_label = _find_labels(table, sample, export.n_labels if export else 1)
    numeric = np.flatnonzero(~is_label)
    _require_numbers(table, sample, len(numeric), log.file)
    cells = [row[index] for row in sample for index in numeric[:: 1 + len(numeric) // 2000]]
    decimal = _decimal_mark(cells, grid, log)
    labels, values = _convert(table, is_label, decimal, log.file)
    columns = [table.header[index] for index in numeric]
    _blank_infinities(values, labels[0][1], columns, log)
    kind = export.format if export else None
    return Matrix(log.file, kind, labels, columns, values, preview)


def _decimal_mark(cells: list[str], grid: Grid, log: Log) -> str:
    return "." if grid.separator == TYPED else choose_decimal(cells, grid.separator, None, log)


def _widen(
    table: Table, long: LongTable, grid: Grid, log: Log
) -> tuple[list[tuple[str, list[str]]], list[str], Floats]:
    """A long table's gene labels, samples, and values by gene and sample."""
    gene_rows, sample_rows = (
        np.unique(codes, return_index=True)[1] for codes in (long.gene_of_row, long.sample_of_row)
    )
    require_room(log.file, len(gene_rows), len(sample_rows))
    sample = [split(row) for row in _spread(table.rows, 2000)]
    _require_numbers(table, sample, 1, log.file)
    decimal = _decimal_mark([row[long.value] for row in sample], grid, log)
    is_label = np.arange(len(table.header)) != long.value
    values = np.full((len(gene_rows), len(sample_rows)), np.nan)
    numbers = _convert(table, is_label, decimal, log.file, with_labels=False)[1]
    values[long.gene_of_row, long.sample_of_row] = numbers[:, 0]
    genes = [split(table.rows[row]) for row in gene_rows]
    labels = [(table.header[i], [cells[i] for cells in genes]) for i in long.genes]
    samples = [split(table.rows[row])[long.sample] for row in sample_rows]
    used = [quote(table.header[i]) for i in (long.sample, long.genes[0], long.value)]
    log.add(
        "repair", "Long table: {} names the samples, {} the genes and {} the values.".format(*used)
    )
    message = f"Other columns could be the values. To read one, remove {used[2]}"
    log.add_list("info", message, (table.header[i] for i in long.other_values))
    if (absent := values.size - len(numbers)) > 0.05 * values.size and not np.any(numbers <= 0):
        log.add(
            "warning",
            f"{absent:,} pairs of a sample and a gene have no row, and were read as missing. If "
            "the table leaves out zeros, add their rows.",
        )
    _blank_infinities(values, labels[0][1], samples, log)
    return labels, samples, values


def _convert(
    table: Table, is_label: Flags, decimal: str, file: str, with_labels: bool = True
) -> tuple[list[tuple[str, list[str]]], Floats]:
    """The label columns and the numbers. Arrow splits and parses blocks of rows, in parallel."""
    numeric, labelled = np.flatnonzero(~is_label), np.flatnonzero(is_label & with_labels)
    values = np.empty((len(table.rows), len(numeric)))
    labels = np.empty((len(table.rows), len(labelled)), dtype=object)
    step = max(1, _CELLS_AT_ONCE // len(is_label))

    def convert_block(start: int) -> None:
        rows = table.rows[start : start + step]
        cells = pc.split_pattern(pa.array(rows, pa.large_string()), CELL).flatten()
        mask = np.tile(is_label, len(rows))
        if with_labels:
            names = [name.strip() for name in cells.filter(mask).to_pylist()]
            labels[start : start + step] = np.array(names, dtype=object).reshape(len(rows), -1)
        texts = cells.filter(~mask)
        numbers = _to_numbers(texts, decimal)
        if isinstance(numbers, int):
            row, column = start + numbers // len(numeric), numeric[numbers % len(numeric)]
            raise PKBError(
                f"{file}, line {table.lines[row]} ({quote(split(table.rows[row])[0])}), column "
                f"{quote(table.header[column])}: {quote(texts[numbers].as_py())} is not a number. "
                "Correct it, or leave the cell empty if the value is missing."
            )
        values[start : start + step] = numbers.reshape(len(rows), -1)

    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(convert_block, range(0, len(table.rows), step)))
    return [(table.header[i], list(x)) for i, x in zip(labelled, labels.T, strict=True)], values


def require_room(file: str, height: int, width: int) -> None:
    limits.require_at_most(file, max(height, width - 1), limits.MAX_GENES, "genes or samples")
    limits.require_memory(file, 8 * _COPIES_OF_VALUES * height * width)


def _spread(rows: list[str], count: int) -> list[str]:
    return rows[:: 1 + len(rows) // count]


def _without_text_rows(table: Table, log: Log) -> Table:
    """Drops rows under the header that describe the columns: units, groups or second ids."""
    count = 0
    for row in table.rows[: min(30, len(table.rows) - 1)]:
        cells = split(row)[1:]
        if not any(map(is_word, cells[-200:])) or any(map(is_number, cells)):
            break
        count += 1
    below = split(table.rows[count])[1:]
    if not count or not any(map(is_number, below)):
        return table
    gaps = [split(row)[1:] for row in table.rows[:count]]
    # A gene with a description and no values has its words only where the next row has too.
    count = sum(
        any(is_word(a) and is_number(b) for a, b in zip(r, below, strict=True)) for r in gaps
    )
    names = [split(row)[0] for row in table.rows[:count]]
    log.add_list("repair", "Rows of text under the header were set aside", names)
    padded = [position - count for position in table.padded if position >= count]
    return Table(table.header, table.header_line, table.rows[count:], table.lines[count:], padded)


def _find_labels(table: Table, sample: list[list[str]], n_leading: int) -> Flags:
    is_label = np.arange(len(table.header)) < n_leading
    for index, name in enumerate(table.header):
        is_outer = len(is_label) > 2 and index in (1, 2, len(is_label) - 1)
        if is_label[index] or is_annotation(name) or (is_outer and is_id_name(name)):
            is_label[index] = True
        elif any(is_word(row[index]) for row in sample):
            cells = [row[index] for row in sample]
            is_label[index] = sum(map(is_word, cells)) > 2 * sum(map(is_number, cells))
    corner = table.header[0]
    starts_with_values = corner and not (is_id_name(corner) or is_annotation(corner))
    if starts_with_values and is_label[-1] and not is_label[1:-1][:1].any():
        # The ids may be in the last column instead.
        has_last_ids = is_id_name(table.header[-1]) or not table.header[-1]
        is_label[0] = not has_last_ids or any(is_word(row[0]) for row in sample)
    return is_label


def _require_numbers(table: Table, sample: list[list[str]], n_numeric: int, file: str) -> None:
    if len(table.header) == 1:
        raise PKBError(
            f"{file} has a single column ({examples(row[0] for row in sample)}): it is a list of "
            "names, with no expression values. Give a table of genes by samples, with cells "
            "separated by tabs, commas or semicolons."
        )
    if not n_numeric:
        raise PKBError(
            f"{file} has no column of numbers: line {table.lines[0]} holds {examples(sample[0])}. "
            "Give a table of expression values, genes by samples."
        )
    if table.padded:
        row = table.padded[0]
        cells = trimmed(table.rows[row])
        raise PKBError(
            f"{file}, line {table.lines[row]}: the row {quote(cells[0])} has {len(cells)} cells "
            f"but the header has {len(table.header)}, so its values cannot be placed. If the file "
            "was cut short, download it again; otherwise write NA for each missing value."
        )


def _to_numbers(texts: pa.Array, decimal: str) -> Floats | int:
    """The cells as numbers, or the position of the first that is not one."""
    quick = pc.if_else(pc.is_in(texts, _USUAL_GAPS), None, texts)
    if decimal == ",":
        # Any dot may group thousands, so it is made to fail the quick way.
        quick = pc.replace_substring(pc.replace_substring(quick, ".", "_"), ",", ".")
    try:
        return pc.cast(quick, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        quick = pc.ascii_trim_whitespace(quick)
    is_plain = pc.fill_null(pc.match_substring_regex(quick, r"^-?[0-9]+(\.[0-9]+)?$"), False)
    numbers = np.array(pc.cast(pc.if_else(is_plain, quick, None), pa.float64()))
    others = np.flatnonzero(np.isnan(numbers))
    spellings = texts.take(others).dictionary_encode()
    meanings = [to_number(text, decimal) for text in spellings.dictionary.to_pylist()]
    codes = spellings.indices.to_numpy()
    if None in meanings:
        return int(others[np.argmax(codes == meanings.index(None))])
    numbers[others] = np.array(meanings, dtype=float)[codes]
    return numbers


def _blank_infinities(values: Floats, rows: list[str], columns: list[str], log: Log) -> None:
    infinite = (values > _LARGEST_VALUE) | (values < -_LARGEST_VALUE)
    if infinite.any():
        values[infinite] = np.nan
        places = np.argwhere(infinite)
        log.add(
            "repair",
            f"Infinite values were read as missing ({len(places):,})",
            (f"{rows[row]} / {columns[column]}" for row, column in places[:10_000]),
        )

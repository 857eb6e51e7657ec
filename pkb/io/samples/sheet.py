"""An outcome or clinical file as text cells, one row for each sample."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import pandas as pd

from pkb.errors import PKBError
from pkb.io.files import limits
from pkb.io.files.cells import (
    choose_decimal,
    evident_decimal,
    is_number,
    plain_name,
    split_unit,
    to_number,
)
from pkb.io.files.portals import read_cls, read_sample_annotations
from pkb.io.files.rows import Grid, read_grid, split
from pkb.io.files.source import Source
from pkb.io.files.table import Table, frame_table, is_id_name
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote
from pkb.io.samples import tidying
from pkb.io.samples.ids import loose_key, match_samples

_LETTER = re.compile(r"[^-+0-9.,eNA]")


@dataclass(frozen=True, eq=False)
class SampleSheet:
    """`cells` is text. `classes` is set for a CLS file alone, whose rows have no ids.

    `row_files` has each row's file, where several were stacked. `remarks` are the titles,
    comments and footnotes, which may hold a legend. `above` is the row over the header.
    """

    file: str
    cells: pd.DataFrame
    lines: list[int]
    header: list[str]
    separator: str = ","
    decimal: str | None = None
    classes: list[str] | None = None
    id_column: str = ""
    row_files: list[str] | None = None
    remarks: tuple[str, ...] = ()
    above: tuple[str, ...] = ()

    @property
    def ids(self) -> list[str]:
        return self.column(self.id_column)

    @property
    def variables(self) -> list[str]:
        return [name for name in self.cells.columns if name != self.id_column]

    def column(self, name: str) -> list[str]:
        return self.cells[name].tolist()

    def numbers(self, name: str, log: Log) -> list[float | None]:
        """NaN where a cell is missing, None where it holds a word."""
        cells = self.column(name)
        # A few new samples do not show that their column holds measurements.
        parts = [split_unit(cell) or (cell, "") for cell in cells]
        if len({unit for _, unit in parts}) == 1:
            cells = [number for number, _ in parts]
        decimal = choose_decimal(cells, self.separator, self.decimal, log.about(self.file))
        return [to_number(cell, decimal) for cell in cells]

    def lookup(self, name: str) -> str | None:
        """The column of this name, in any case and with any punctuation."""
        if name in self.cells.columns:
            return name
        alike = [own for own in self.cells.columns if plain_name(own) == plain_name(name) != ""]
        alike = alike or [own for own in self.cells.columns if own.lower() == name.lower()]
        # A legend or a unit may have been added to it.
        alike = alike or [own for own in self.cells.columns if own.startswith(f"{name} (")]
        return alike[0] if len(alike) == 1 else None

    def require(self, name: str, purpose: str) -> str:
        if found := self.lookup(name):
            return found
        raise PKBError(
            f"{self.file} has no column {quote(name)} for the {purpose}. Its columns are "
            f"{examples(self.cells.columns, 12)}: use one of them, or add the column."
        )

    def place(self, row: int, name: str) -> str:
        sample, line = quote(self.cells[self.id_column].iat[row]), self.lines[row]
        file = self.row_files[row] if self.row_files else self.file
        return f"{file}, line {line} ({sample}), column {quote(name)}"

    def possible_ids(self) -> set[str]:
        """Loose keys of whatever may be a sample id, before the id column is known."""
        names = [n for i, n in enumerate(self.cells.columns) if i < 2 or may_hold_ids(n)]
        columns = [cells for n in names if 2 * len(set(cells := self.column(n))) >= len(cells)]
        return {loose_key(cell) for cells in (*columns, self.header) for cell in cells}


def read_sample_sheet(source: Source, role: str, sheet: str | None, log: Log) -> SampleSheet:
    def parse(own: Log) -> SampleSheet:
        return _parse(source, role, sheet, own)

    return source.remember(("samples", role, sheet), log.about(source.name), parse)


def _parse(source: Source, role: str, sheet: str | None, log: Log) -> SampleSheet:
    grid = read_grid(source, role, sheet, log)
    if cls := read_cls(grid, log):
        cells = pd.DataFrame({"class" if cls[1] else "value": cls[0]}, dtype=object)
        return SampleSheet(log.file, cells, [3] * len(cells), [], classes=cls[1])
    table = read_sample_annotations(grid, log) or frame_table(grid, log)
    limits.require_at_most(log.file, len(table.rows), limits.MAX_GENES, "rows")
    size = len(table.rows) * len(table.header)
    limits.require_at_most(log.file, size, limits.MAX_SAMPLE_CELLS, "cells")
    rows = [split(row) for row in table.rows]
    if table.padded and grid.separator == " ":
        row = table.padded[0]
        raise PKBError(
            f"{log.file}, line {table.lines[row]}: the row {quote(rows[row][0])} has fewer cells "
            "than the header, and spaces do not show which is absent. Write NA for missing "
            "values, or separate the cells with tabs or commas."
        )
    short = (f"line {table.lines[row]}: {rows[row][0]}" for row in table.padded)
    log.add_list(
        "warning", "Rows shorter than the header were taken to lack their last cells", short
    )
    decimal = evident_decimal(cell for row in rows[:300] for cell in row[1:100])
    lines = [table.header_line, *table.lines]
    used = set(lines)
    aside = [row for row, line in zip(grid.rows, grid.lines, strict=True) if line not in used]
    remarks = tuple(", ".join(split(row[:300])) for row in aside[:20])
    blank = SampleSheet(log.file, pd.DataFrame(), [], [], grid.separator, decimal, remarks=remarks)
    return _filled(replace(blank, above=_row_above(grid, table)), table.header, rows, lines)


def _row_above(grid: Grid, table: Table) -> tuple[str, ...]:
    near = (table.header_line - 1, table.header_line)
    rows = {n: split(row) for n, row in zip(grid.lines, grid.rows, strict=True) if n in near}
    header, first = rows.get(table.header_line, []), next(filter(None, table.header), "")
    if first not in header:
        return ()
    margin = header.index(first) - table.header.index(first)
    return tuple([""] * -margin + rows.get(table.header_line - 1, [])[max(margin, 0) :])


def _filled(
    sheet: SampleSheet, header: Sequence[str], rows: Sequence[Sequence[str]], lines: list[int]
) -> SampleSheet:
    """`lines` starts with the header's."""
    seen: Counter[str] = Counter()
    names = []
    for position, name in enumerate(header, 1):
        name = " ".join(name.split()) or f"column {position}"
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        names.append(name)
    cells = pd.DataFrame(list(rows), columns=names, dtype=object)
    return replace(sheet, cells=cells, lines=lines[1:], header=list(header))


def identify_samples(
    sheet: SampleSheet, samples: Sequence[str], column: str | None, log: Log
) -> SampleSheet:
    """The sheet with its `id_column` set to the one that best matches the expression's samples."""
    log = log.about(sheet.file)
    if sheet.classes is not None:
        return _pair_by_position(sheet, samples, log)
    keys = set(map(loose_key, samples))
    sheet = _straighten(sheet, keys, log)
    column = (column and sheet.lookup(column)) or _find_ids(sheet, samples, keys, column)
    return _tidied(replace(sheet, id_column=column), keys, log)


def _find_ids(
    sheet: SampleSheet, samples: Sequence[str], keys: set[str], column: str | None
) -> str:
    scores: dict[str, tuple[int, ...]] = {}
    for position, name in enumerate(sheet.cells.columns):
        cells = sheet.column(name)
        is_numeric = all(map(is_number, cells[:20]))
        # Ages and times would match samples that are numbered 1, 2, 3.
        if position == 0 or may_hold_ids(name) or (not is_numeric and position < 200):
            plausible = position == 0 or may_hold_ids(name)
            plausible = plausible or any(loose_key(cell) in keys for cell in set(cells))
            # As GEO's titles, which may hold the id among other words.
            is_last_hope = len(set(cells)) == len(cells) and not any(x[1] for x in scores.values())
            matches = match_samples(samples, cells) if plausible or is_last_hope else {}
            is_counter = is_numeric and not may_hold_ids(name) and sheet.header[position] == ""
            found = len(set(matches.values()))
            # Where patients and samples are both numbered, both columns match.
            is_named = may_hold_ids(name) + (is_numeric and "sample" in plain_name(name))
            scores[name] = (found > 0 and not is_counter, found, is_named, -position)
    best = max(scores, key=lambda name: scores[name])
    if len(sheet.cells.columns) == 1:
        raise PKBError(
            f"{sheet.file} has a single column ({examples(sheet.column(best))}). It needs a "
            "column of sample ids and at least one of values, as samples are never matched by "
            "their position."
        )
    if column is not None and not scores[best][1]:
        question = f"{sheet.file} has no column {quote(column)}. Which holds the sample ids?"
        raise AmbiguityError(question, "sample_column", sheet.cells.columns, "--sample-column NAME")
    return best


def _tidied(sheet: SampleSheet, keys: set[str], log: Log) -> SampleSheet:
    """With its legends in the headings, and with cells that each mean what they say."""
    columns = dict(zip(sheet.cells.columns, sheet.cells.to_numpy().T.tolist(), strict=True))
    samples = {name for name in sheet.ids if name and loose_key(name) in keys}
    rows = tidying.describing_rows(columns, sheet.id_column, samples)
    shown = (" | ".join(filter(None, sheet.cells.iloc[row]))[:200] for row in rows)
    log.add_list("repair", "Rows of units or legends were read as part of the header", shown)
    notes = {name: [cells[row] for row in rows] for name, cells in columns.items()}
    for name, note in list(zip(columns, sheet.above, strict=False))[1:]:
        notes[name].append(note)
    kept = [row for row in range(len(sheet.cells)) if row not in rows]
    columns = (
        {name: [cells[row] for row in kept] for name, cells in columns.items()} if rows else columns
    )
    columns = tidying.fill_dittos(columns, sheet.id_column, log)
    # A table with genes among its columns has thousands that hold plain numbers.
    worded = {
        n: x for n, x in columns.items() if n != sheet.id_column and _LETTER.search("".join(x))
    }
    worded = tidying.settle_nulls(worded, log)
    tidying.note_nones(worded, log)
    tidy = {}
    for name, cells in (columns | worded).items():
        is_id = name == sheet.id_column or may_hold_ids(name)
        new = name if is_id else reduce(tidying.explained, notes[name], name)
        if name in worded and not is_id:
            new, cells = tidying.remove_unit(new, cells, log)
        tidy[name if new in columns else new] = cells
    lines = [sheet.lines[row] for row in kept]
    return replace(sheet, cells=pd.DataFrame(tidy, dtype=object), lines=lines, above=())


def may_hold_ids(name: str) -> bool:
    return is_id_name(name) or plain_name(name).endswith((" id", "barcode"))


def _straighten(sheet: SampleSheet, keys: set[str], log: Log) -> SampleSheet:
    """Mends a table that lies on its side or has no header."""
    header, rows = sheet.header, sheet.cells.to_numpy()
    across = sum(loose_key(name) in keys for name in set(header[1:]))
    down = sum(loose_key(cell) in keys for cell in set(rows[:, 0]))
    if across > down and 2 * across >= len(header) - 1 and not any(map(may_hold_ids, header[1:])):
        log.add("repair", "The samples are in columns, so the table was turned.")
        turned = [[name, *cells] for name, cells in zip(header[1:], rows.T[1:], strict=True)]
        return _filled(
            replace(sheet, above=()), [header[0], *rows[:, 0]], turned, [1] * len(header)
        )
    is_sample = loose_key(header[0]) in keys or all(map(is_number, header[1:]))
    if header[0] and len(header) > 1 and is_sample and not may_hold_ids(header[0]):
        log.add("repair", "The file has no header, so its columns were numbered.")
        lines = [0, max(1, sheet.lines[0] - 1), *sheet.lines]
        return _filled(sheet, [""] * len(header), [header, *rows.tolist()], lines)
    return sheet


def _pair_by_position(sheet: SampleSheet, samples: Sequence[str], log: Log) -> SampleSheet:
    if len(sheet.cells) != len(samples):
        raise PKBError(
            f"{sheet.file} is a CLS file with {len(sheet.cells)} labels, but the expression file "
            f"has {len(samples)} samples. A CLS file has no ids, so it needs one label for each "
            "sample, in the same order. Give a table of sample ids and classes instead."
        )
    log.add("warning", "A CLS file has no ids: its labels follow the expression file's order.")
    cells = sheet.cells.copy()
    cells.insert(0, "sample", pd.Series(samples, dtype=object))
    return replace(sheet, cells=cells, id_column="sample")

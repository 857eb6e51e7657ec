"""Excel and OpenDocument workbooks to rows of text."""

import datetime
import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from pkb.errors import PKBError
from pkb.io.files.cells import CELL
from pkb.io.files.sheet_extents import oversized_sheets
from pkb.io.files.source import DAMAGE, tidy
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote

_ROWS_OF_A_TABLE = 10
_TIMES_LARGER = 5
SHEET_NAMES = {
    "expression": r"expr|counts|tpm|fpkm",
    "outcome": r"outcome|response|survival",
    "clinical": r"clinic|covariate|pheno",
    "pathways": r"pathway|sets",
    "gene-weights": r"weight",
    "gene-map": r"map|annot|platform",
}


def sheet_names(data: bytes, file: str) -> list[str]:
    with _explaining_damage(file):
        return _open(data, file)[0].sheet_names


def read_sheet(
    data: bytes, role: str, sheet: str | None, log: Log
) -> tuple[str, list[tuple[int, str]]]:
    """The name and numbered rows of the sheet asked for, or of the one that suits `role`."""
    with _explaining_damage(log.file):
        book, oversized = _open(data, log.file)
        names = book.sheet_names
        if sheet not in names:
            sheet = _choose_sheet(book, oversized, role, sheet, log.file)
        if sheet in oversized:
            raise oversized[sheet]
        chosen = book.get_sheet_by_name(sheet)
        cells = chosen.to_python(skip_empty_area=False)
        _fill_merged(cells, chosen, log)
    if len(names) > 1:
        log.add("info", f"Read the sheet {quote(sheet)} of {len(names)} as the {role}.")
    filled = ((line, row) for line, row in enumerate(cells, 1) if row.count("") < len(row))
    return sheet, [(line, CELL.join(map(_cell_text, row))) for line, row in filled]


def _fill_merged(cells: list[list[Any]], sheet: CalamineSheet, log: Log) -> None:
    """Excel keeps a merged range's value in its first cell alone."""
    filled, margin = [], (sheet.start or (0, 0))[1]
    for (top, left), (bottom, right) in sorted(sheet.merged_cell_ranges or ()):
        if top >= len(cells) or left >= len(cells[top]) or (value := cells[top][left]) == "":
            continue
        # Across a row that has no name of its own stands a title, which must not pass for a header.
        is_title = left <= margin or cells[top][margin] == ""
        end = left + 1 if is_title else min(right + 1, len(cells[top]))
        for row in cells[top : bottom + 1]:
            row[left:end] = [value] * (end - left)
        if bottom > top or end > left + 1:
            filled.append(f"line {top + 1}: {_cell_text(value)}")
    log.add_list("repair", "Merged cells were given their value throughout", filled)


def _open(data: bytes, file: str) -> tuple[CalamineWorkbook, dict[str, PKBError]]:
    oversized = oversized_sheets(data, file)
    return CalamineWorkbook.from_filelike(io.BytesIO(data)), oversized


@contextmanager
def _explaining_damage(file: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The reader is written in Rust, and its panics do not derive from Exception.
        is_panic = type(error).__name__ == "PanicException"
        is_damage = is_panic or isinstance(error, (CalamineError, ParseError, KeyError, *DAMAGE))
        if isinstance(error, PKBError) or not is_damage:
            raise
        raise PKBError(
            f"{file} is a workbook that is damaged or locked by a password. Save it again, "
            "or export the sheet as CSV."
        ) from None


def _choose_sheet(
    book: CalamineWorkbook, oversized: Collection[str], role: str, asked: str | None, file: str
) -> str:
    if asked is None:
        sheets = {x: book.get_sheet_by_name(x) for x in book.sheet_names if x not in oversized}
        filled = [*oversized, *(name for name, sheet in sheets.items() if sheet.height)]
        if not filled:
            raise PKBError(f"{file} is empty. Save or download it again.")
        wide = [name for name in filled if name in oversized or sheets[name].width > 1]
        named = [name for name in wide if re.search(SHEET_NAMES.get(role, role), name, re.I)]
        long = [x for x in wide if x in oversized or sheets[x].height >= _ROWS_OF_A_TABLE]
        sizes = {name: sheet.height * sheet.width for name, sheet in sheets.items()}
        rest = {name: sum(sizes.values()) - size for name, size in sizes.items()}
        large = [x for x in sizes if sizes[x] > _TIMES_LARGER * rest[x] and role == "expression"]
        for candidates in (filled, wide, long, named, [] if named or oversized else large):
            if len(candidates) == 1:
                return candidates[0]
    trouble = "has several sheets" if asked is None else f"has no sheet {quote(asked)}"
    raise AmbiguityError(
        f"{file} {trouble}. Which of {examples(book.sheet_names, 8)} holds the {role}?",
        f"sheet:{role}",
        book.sheet_names,
        f"--sheet {role}=NAME",
    )


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return tidy(str(cell)).replace("\0", "")

"""Excel and OpenDocument workbooks to rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineError, CalamineWorkbook

from pkb.errors import PKBError
from pkb.io.files import limits
from pkb.io.files.source import DAMAGE, Source, is_workbook, tidy, unpack
from pkb.io.options import AmbiguityError
from pkb.io.report import Log, examples, quote

_BYTES_PER_CELL = 120
_ROWS_OF_A_TABLE = 10
SHEET_NAMES = {
    "expression": r"expr|counts|tpm|fpkm",
    "outcome": r"outcome|response|survival",
    "clinical": r"clinic|covariate|pheno",
    "pathways": r"pathway|sets",
    "gene-weights": r"weight",
    "gene-map": r"map|annot|platform",
}


def sheet_names(source: Source) -> list[str]:
    """Nothing for a file that is not a readable workbook."""

    def parse(log: Log) -> list[str]:
        try:
            with _explaining_damage(source.name):
                if is_workbook(source.data):
                    return CalamineWorkbook.from_filelike(io.BytesIO(unpack(source))).sheet_names
        except PKBError:
            pass
        return []

    return source.remember("sheet names", Log(source.name), parse)


def read_sheet(data: bytes, role: str, sheet: str | None, log: Log) -> list[list[str]]:
    """The cells of the sheet asked for, or of the one that suits `role`."""
    with _explaining_damage(log.file):
        _require_room(log.file, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet not in names:
            sheet = _choose_sheet(book, role, sheet, log.file)
        cells = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    if len(names) > 1:
        log.add("info", f"Read the sheet {quote(sheet)} of {len(names)} as the {role}.")
    return [[_cell_text(cell) for cell in row] for row in cells]


@contextmanager
def _explaining_damage(file: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The reader is written in Rust, and its panics do not derive from Exception.
        is_panic = type(error).__name__ == "PanicException"
        is_damage = is_panic or isinstance(error, (CalamineError, *DAMAGE))
        if isinstance(error, PKBError) or not is_damage:
            raise
        raise PKBError(
            f"{file} is a workbook that is damaged or locked by a password. Save it again, "
            "or export the sheet as CSV."
        ) from None


def _choose_sheet(book: CalamineWorkbook, role: str, asked: str | None, file: str) -> str:
    if asked is None:
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        filled = [name for name, sheet in sheets.items() if sheet.height]
        if not filled:
            raise PKBError(f"{file} is empty. Save or download it again.")
        wide = [name for name in filled if sheets[name].width > 1]
        named = [name for name in wide if re.search(SHEET_NAMES.get(role, role), name, re.I)]
        long = [name for name in wide if sheets[name].height >= _ROWS_OF_A_TABLE]
        for candidates in (filled, wide, long, named):
            if len(candidates) == 1:
                return candidates[0]
    trouble = "has several sheets" if asked is None else f"has no sheet {quote(asked)}"
    raise AmbiguityError(
        f"{file} {trouble}. Which of {examples(book.sheet_names, 8)} holds the {role}?",
        f"sheet:{role}",
        book.sheet_names,
        f"--sheet {role}=NAME",
    )


def _require_room(file: str, data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can cost gigabytes."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                letters = set(re.findall(rb' r="([A-Z]{1,3})\d', xml))
                height = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0)
                width = max(map(_column_number, letters), default=0)
                limits.require_memory(file, _BYTES_PER_CELL * height * width)


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return tidy(str(cell)).replace("\0", "")

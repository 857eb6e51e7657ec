"""A file of any format to rows of cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from pkb.io.files import h5ad, limits, memory, r_data
from pkb.io.files.cells import CELL, is_word
from pkb.io.files.frames import read_parquet
from pkb.io.files.source import HDF5, PARQUET, R_DATA, Source, decode_lines, is_workbook, unpack
from pkb.io.files.workbook import read_sheet
from pkb.io.report import Log

# In place of a separator, for formats whose numbers are not text.
TYPED = "typed"
_NOTHING = CELL + " \t"
_QUOTED = re.compile(r'"[^"]*"')
_COMMA_BESIDE_TEXT = re.compile(r"(?<![0-9]),|,(?![0-9])")
_CONTENT = re.compile(r"[^\0\s]")
_LINES_IN_A_CELL = 50


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, each with its line number in the file.

    `format` is set where that alone shows the genes to be in rows.
    """

    rows: list[str]
    lines: list[int]
    separator: str
    format: str | None = None
    sheet: str | None = None


def split(row: str) -> list[str]:
    return list(map(str.strip, row.split(CELL)))


def trimmed(row: str) -> list[str]:
    """A row's cells without the empty ones at its end."""
    return split(row.rstrip(_NOTHING))


def filled_width(row: str) -> int:
    return row.rstrip(_NOTHING).count(CELL) + 1


def read_grid(
    source: Source, role: str, sheet: str | None, log: Log, unpacked: bytes = b""
) -> Grid:
    data = unpacked or unpack(source)
    if source.held is not None or data.startswith((HDF5, PARQUET, *R_DATA)):
        return _read_typed(source, data, role, sheet, log)
    if is_workbook(data):
        sheet, numbered = read_sheet(data, role, sheet, log)
        separator = "sheet"
    else:
        sheet, lines = None, decode_lines(data, log)
        if re.fullmatch(r'"?sep=."?\s*', lines[0], re.I):
            lines[0] = ""
        separator = _find_separator(lines, role)
        longest = max(lines, key=len)
        widest = len(longest.split(None, 10**6)) if separator == " " else longest.count(separator)
        limits.require_at_most(log.file, widest, 2 * limits.MAX_GENES, "columns")
        numbered = _split_lines(lines, separator)
    filled = [(line, row) for line, row in numbered if _CONTENT.search(row) and row[:3] != "```"]
    return Grid([row for _, row in filled], [line for line, _ in filled], separator, sheet=sheet)


def _read_typed(source: Source, data: bytes, role: str, sheet: str | None, log: Log) -> Grid:
    if source.held is not None:
        rows, form = memory.read_held(source.held, role, sheet, log)
    elif data.startswith(HDF5):
        rows, form = h5ad.read_h5ad(source, role, sheet, log), "AnnData"
    elif data.startswith(PARQUET):
        rows, form = read_parquet(data, log.file), None
    else:
        rows, form = r_data.read_r_data(source, role, sheet, log)
    lines = [line for line, row in enumerate(rows, 1) if line == 1 or _CONTENT.search(row)]
    return Grid([rows[line - 1] for line in lines], lines, TYPED, form)


def _find_separator(lines: list[str], role: str) -> str:
    """The mark that cuts the most lines into equally many cells; spaces as a last resort."""
    filled = [line for line in lines[:2000] if line.strip()] or [""]
    body = [line for line in filled if not line.lstrip('"').startswith(("#", "!", "^"))] or filled
    sample = [_QUOTED.sub("q", line[:2_000_000]) for line in body[:60]]
    scores = {mark: score for mark in "\t;,|" if (score := _score(mark, sample, role))}
    only_decimals = not any(_COMMA_BESIDE_TEXT.search(line) for line in sample)
    if only_decimals and (len(scores) > 1 or all(" " in line.strip() for line in sample)):
        scores.pop(",", None)
    if scores:
        return max(scores, key=lambda mark: scores[mark])
    has_no_numbers = all(is_word(line.split()[-1]) for line in sample if line)
    # The space in "TP53 (7157)" is within one cell.
    has_gaps = any(re.search(r" [^(]", line.strip()) for line in sample)
    return " " if has_gaps and not (role == "expression" and has_no_numbers) else "\t"


def _score(mark: str, sample: list[str], role: str) -> tuple[int, ...]:
    """Higher for a likelier separator, and empty for a mark that is none."""
    counts = [count for line in sample if (count := line.count(mark))]
    is_common = 2 * len(counts) >= len(sample) or (len(sample) < 9 and mark in sample[-1])
    if not is_common or (mark == "|" and len(counts) < len(sample)):
        return ()
    if role == "pathways":
        # Sets differ in length, and a second mark may separate the genes within a cell.
        return mark == "\t", len(counts), -sample[-1].find(mark)
    return mark == "\t", len(counts) + Counter(counts).most_common(1)[0][1]


def _split_lines(lines: list[str], separator: str) -> list[tuple[int, str]]:
    rows = []
    index = 0
    while index < len(lines):
        used = _lines_in_row(lines, index, separator)
        line = " ".join(lines[index : index + used])
        rows.append((index + 1, _split_line(line.strip() if separator == " " else line, separator)))
        index += used
    return rows


def _lines_in_row(lines: list[str], index: int, separator: str) -> int:
    """More than one where a quoted cell holds line breaks, but not after a stray quotation mark."""
    line = lines[index]
    if '"' not in line or line.count('"') % 2 == 0 or f'{separator}"' not in separator + line:
        return 1
    for used, below in enumerate(lines[index + 1 : index + _LINES_IN_A_CELL], 2):
        if below.count('"') % 2:
            return used if f'"{separator}' in below + separator else 1
    return 1


def _split_line(line: str, separator: str) -> str:
    def plainly(text: str) -> str:
        return re.sub(r"\s+", CELL, text) if separator == " " else text.replace(separator, CELL)

    if '"' not in line:
        return plainly(line)
    if line.count('"') % 2:
        return CELL.join(cell.strip('"') for cell in plainly(line).split(CELL))
    # Usually only the label is quoted, and the numbers after it can skip the slow parser.
    cut = line.find(separator, line.rfind('"'))
    head, rest = (line, "") if cut < 0 else (line[:cut], line[cut:])
    try:
        cells = next(csv.reader([head], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return plainly(line)
    return CELL.join(cells) + plainly(rest)

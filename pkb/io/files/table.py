"""Rows of cells to a rectangular table: finds the header and sets the framing aside."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain

from pkb.errors import PKBError
from pkb.io.files.cells import is_number, is_word, name_shape, plain_name
from pkb.io.files.headers import continues_header, heads_groups, joined_header
from pkb.io.files.rows import CELL, TYPED, Grid, filled_width, split, trimmed
from pkb.io.report import Log, quote
from pkb.io.vocabulary.endpoints import UNIT

_ID_NAME = re.compile(
    r"((bcr|case|tumou?r) )?(sample|patient|subject|case|donor|participant|specimen|cell ?line|"
    r"model|gene|probe|hugo|hgnc|submitter)s?"
    r" ?(ids?|names?|barcode|symbol|identifier|submitter id)?"
    r"|id|id ref|geo accession|barcode|symbol"
)
_OF_GENES = r"gene|probe|hugo|hgnc|symbol|ref"
_SEARCHED_ROWS = 40
_SEARCHED_CELLS = 200


@dataclass(frozen=True)
class Table:
    """Rows as wide as the header. `padded` has the positions of those that were shorter."""

    header: list[str]
    header_line: int
    rows: list[str]
    lines: list[int]
    padded: list[int]


def is_id_name(heading: str) -> bool:
    return _ID_NAME.fullmatch(plain_name(heading)) is not None


def frame_table(grid: Grid, log: Log) -> Table:
    if len(grid.rows) < 2:
        raise PKBError(
            f"{log.file} has no rows of data below its header. It needs a header and then one "
            "row for each gene or sample."
        )
    if grid.separator == TYPED:
        return Table(split(grid.rows[0]), 1, grid.rows[1:], grid.lines[1:], [])
    rows = _without_margin(grid.rows)
    start = _find_header(rows)
    header = trimmed(rows[start].lstrip("# ") if _is_comment(rows[start]) else rows[start])
    body = [index for index in range(start + 1, len(rows)) if not _is_aside(rows, index, start)]
    while body and len(header) > 1 and _is_footer(rows[body[-1]]):
        body.pop()
    header, other = _with_other_row(header, rows, start, body[0] if body[1:] else None)
    if other is not None:
        log.add("repair", "The header's two rows were read as one.", header)
        lower = Counter(split(rows[max(start, other)]))
        message = "Columns stand under no group, unlike their namesakes. Check the groups' places"
        log.add_list("warning", message, (x for x in header if x and lower[x] > 1))
        body = body[1:] if other > start else body
    skipped = sorted(set(range(len(rows))) - {start, other, *body})
    log.add_list(
        "repair",
        "Title, comment and repeated header lines were skipped",
        (f"line {grid.lines[i]}: {' '.join(trimmed(rows[i][:80]))}" for i in skipped),
    )
    if not body:
        raise PKBError(
            f"{log.file} has no rows of data below its header (line {grid.lines[start]}). It "
            "needs one row for each gene or sample."
        )
    if _lacks_corner(header, [rows[index] for index in body[:_SEARCHED_ROWS]]):
        header = ["", *header]
        log.add("repair", "The header is one cell short, as R writes it, and was moved right.")
    return fit_rows(
        header, grid.lines[start], [rows[i] for i in body], [grid.lines[i] for i in body], log
    )


def _with_other_row(
    header: list[str], rows: list[str], start: int, below: int | None
) -> tuple[list[str], int | None]:
    """The header, joined with the row above or below it if that adds to its names; and that row."""
    upper = trimmed(rows[start - 1]) if start and not _is_comment(rows[start - 1]) else []
    if heads_groups(upper, header):
        joined = joined_header(upper, header, upper_leads=False)
        if joined[1:] != header[1:]:
            return joined, start - 1
    if below and continues_header(header, lower := trimmed(rows[below])):
        return joined_header(header, lower, upper_leads=True), below
    return header, None


def fit_rows(
    header: list[str], header_line: int, rows: list[str], lines: list[int], log: Log
) -> Table:
    """Cuts trailing separators, pads short rows, and refuses rows with cells under no name."""
    fitted, padded = [], []
    for position, row in enumerate(rows):
        extra = row.count(CELL) + 1 - len(header)
        if extra > 0:
            kept, *beyond = row.rsplit(CELL, extra)
            if surplus := next((cell for cell in beyond if cell.strip()), None):
                raise PKBError(
                    f"{log.file}, line {lines[position]}: the row {quote(split(row)[0])} has "
                    f"{len(trimmed(row))} cells but the header (line {header_line}) has "
                    f"{len(header)}, so {quote(surplus)} is under no name. Name every column, "
                    "and put quotation marks around values that hold the separator."
                )
            row = kept
        elif extra < 0:
            row += CELL * -extra
            padded.append(position)
        fitted.append(row)
    return Table(header, header_line, fitted, lines, padded)


def _without_margin(rows: list[str]) -> list[str]:
    """Drops empty columns on the left, as when a table starts at cell B2 under a title in A1."""
    body = rows[min(3, len(rows) // 2) :]
    if not all(row.startswith(CELL) or filled_width(row) == 1 for row in rows):
        return rows
    margin = CELL * min(len(row) - len(row.lstrip(CELL)) for row in body)
    return [row.removeprefix(margin) for row in rows]


def _is_comment(row: str) -> bool:
    return row.lstrip().startswith(("#", "!"))


def _is_aside(rows: list[str], index: int, header: int) -> bool:
    row = rows[index]
    is_remark = _is_comment(row) and 2 * filled_width(row) <= rows[header].count(CELL) + 1
    return is_remark or row == rows[header]


def _is_footer(row: str) -> bool:
    cells = trimmed(row)
    return len(cells) == 1 and " " in cells[0]


def _find_header(rows: list[str]) -> int:
    first = next((index for index, row in enumerate(rows) if not _is_comment(row)), 0)
    top = [_first_cells(row) for row in rows[first : first + _SEARCHED_ROWS]]
    width = Counter(map(len, top[len(top) // 2 :])).most_common(1)[0][0]
    if first and _is_commented_header(_first_cells(rows[first - 1]), top[0]):
        return first - 1
    for index, cells in enumerate(top[:-1]):
        if len(cells) >= width and _is_marked_header(top, index):
            return first + index + (not cells[0] and _takes_over(top[index + 1], cells))
        if index and len(cells) >= width and any(map(is_number, cells[1:])):
            break
    for index, cells in enumerate(top[:-1]):
        filled = sum(map(bool, cells))
        is_title = 2 * filled < width or (len(cells) == 1 < width and " " in cells[0])
        gives_way = _heads_numbers(top[index + 1], top[index + 2 :], cells, width)
        if not (is_title or gives_way or _is_comment(rows[first + index])):
            return first + index
    return first


def _first_cells(row: str) -> list[str]:
    return trimmed(CELL.join(row.split(CELL, _SEARCHED_CELLS)[:_SEARCHED_CELLS]))


def _is_marked_header(top: list[list[str]], index: int) -> bool:
    """Different names after a heading for ids, or after an empty cell."""
    cells, names = top[index], list(filter(None, top[index]))
    if not names or (index and _is_like_the_rest(top, index)):
        return False
    is_varied, are_words = len(set(names)) == len(names), all(map(is_word, names))
    is_grouped = bool(index) and heads_groups(top[index - 1], cells)
    if is_id_name(cells[0]):
        # Time and Event may each come twice, under a row that tells them apart.
        return is_varied or (is_grouped and are_words)
    is_aside = index and _describes(cells, top[index - 1])
    return is_varied and are_words and not cells[0] and not is_aside


def _is_like_the_rest(top: list[list[str]], index: int) -> bool:
    """As where the first column has groups, and so `case` or nothing in row after row."""
    cells, below = top[index], top[index + 1]
    shapes = zip(map(name_shape, cells[1:]), map(name_shape, below[1:]), strict=False)
    is_alike = any(a == b and "#" in a for a, b in shapes) and len(top[index - 1]) >= len(cells)
    return is_alike or sum(row[0] == cells[0] for row in top) > max(2, len(top) / 5)


def _describes(cells: list[str], above: list[str]) -> bool:
    """Whether this row has units or a legend for the one above, which is then the header."""
    has_units = any("=" in cell or UNIT.fullmatch(cell.lower().strip("()[]")) for cell in cells)
    return has_units and not cells[0] and len(above) >= len(cells) and bool(above[0])


def _takes_over(cells: list[str], above: list[str]) -> bool:
    """Whether this is the header, under a row of units or groups that has an empty corner."""
    is_about_samples = not re.search(_OF_GENES, cells[0], re.I) and len(set(cells)) == len(cells)
    is_named = is_id_name(cells[0]) and len(cells) > 1 and all(map(is_word, cells))
    return is_named and (is_about_samples or heads_groups(above, cells))


def _heads_numbers(cells: list[str], below: list[list[str]], above: list[str], width: int) -> bool:
    """Whether this row, rather than the one above it, is the header."""
    has_numbers = any(is_number(cell) for row in below[:3] for cell in row[1:])
    if not (has_numbers and len(cells) >= width - 1 and all(map(is_word, cells[1:]))):
        return False
    if _describes(cells, above):
        return False
    # Under a title as wide as the table, it must not be a sample's row with a slip in it.
    is_varied = len(set(cells)) == len(cells) or (
        heads_groups(above, cells) and len(set(cells)) > 2
    )
    is_fresh = is_varied and set(cells).isdisjoint(chain(*below))
    return len(above) < len(cells) or (is_fresh and not re.search(r"[0-9_]", cells[0]))


def _is_commented_header(comment: list[str], below: list[str]) -> bool:
    if len(comment) != len(below) or len(comment) < 2 or not comment[0].startswith("#"):
        return False
    has_names = all(map(is_word, comment[1:])) and not is_id_name(below[0])
    is_labelled = is_id_name(comment[0])
    return has_names and (is_labelled or any(map(is_number, below[1:])))


def _lacks_corner(header: list[str], rows: list[str]) -> bool:
    """Whether the rows start with a name for which the header has no cell."""
    widths = list(map(filled_width, rows))
    if not header[0] or max(widths) != len(header) + 1:
        return False
    if 2 * sum(row.count(CELL) >= len(header) for row in rows) <= len(rows):
        return False
    # Trailing separators and one stray cell must not pass for it.
    if 4 * widths.count(max(widths)) < len(rows):
        return False
    # "gene, S1, S2" over "TP53, 1, 2, 3" lacks a sample's name instead.
    label, second = split(rows[0])[:2]
    names_labels = is_id_name(header[0])
    return not (names_labels and is_word(label) and not is_word(second))

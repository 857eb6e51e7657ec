"""Plain cells as an Excel file. It loads in no time, so that a process of its own can do the work.

`python -m pkb.spreadsheet` takes pickled sheets from its parent's pipe, and answers with the file.
"""

import io
import pickle
import sys

from xlsxwriter import Workbook

Cell = str | float | bool | None
Sheets = dict[str, list[list[Cell]]]
"""By name, each sheet's columns, which start with their headings."""

_WIDEST_COLUMN = 70


def spreadsheet_bytes(sheets: Sheets) -> bytes:
    """The first sheet lists the others, and links to them."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, columns in sheets.items():
            sheet = book.add_worksheet(name)
            # Never the general `write`, which takes text that starts with = for a formula.
            writers = {str: sheet.write_string, bool: sheet.write_boolean}
            for column, cells in enumerate(columns):
                sheet.write_string(0, column, cells[0], heading)
                for row, cell in enumerate(cells[1:], 1):
                    if cell is not None:
                        writers.get(type(cell), sheet.write_number)(row, column, cell)
                longest = max(len(cell) for cell in cells[:201] if isinstance(cell, str))
                sheet.set_column(column, column, min(_WIDEST_COLUMN, max(11, longest) + 2))
            sheet.freeze_panes(1, 0)
        for row, name in enumerate(list(sheets)[1:], 1):
            book.worksheets()[0].write_url(row, 0, f"internal:'{name}'!A1", string=name)
    return file.getvalue()


if __name__ == "__main__":
    sys.stdout.buffer.write(spreadsheet_bytes(pickle.load(sys.stdin.buffer)))

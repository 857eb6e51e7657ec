"""Every table of a report as one Excel workbook."""

import io
import math
import re
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from pkb.io.report import report_table
from pkb.report.parts import Report, ReportTable
from pkb.text import paragraphs

_LONGEST_SHEET_NAME = 31
_LONGEST_CELL = 32_767
_MOST_ROWS = 1_048_575
_WIDEST_COLUMN = 70


def workbook_bytes(report: Report) -> bytes:
    """One sheet a table, after a sheet that says what each holds."""
    tables = _tables(report)
    contents = pd.DataFrame(
        {
            "Sheet": [_sheet_name(number, table.title) for number, table in enumerate(tables, 1)],
            "Table": [table.title for table in tables],
            "What it holds": [_describe(table) for table in tables],
        }
    )
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        first = book.add_worksheet("Contents")
        _fill(first, contents, heading)
        for row, (name, table) in enumerate(zip(contents["Sheet"], tables, strict=True), 1):
            first.write_url(row, 0, f"internal:'{name}'!A1", string=name)
            _fill(book.add_worksheet(name), table.data.head(_MOST_ROWS), heading)
    return file.getvalue()


def _tables(report: Report) -> list[ReportTable]:
    findings = [("Run", report.title), ("Run", report.summary)]
    if report.slide:
        summary = report.slide.summary
        findings.append(("Summary", summary.title))
        findings += [("Caution", text) for text in summary.cautions if text not in report.verdict]
    findings += [("Verdict", sentence) for sentence in report.verdict]
    findings += [(part.title, sentence) for part in report.sections for sentence in part.sentences]
    figures = [chart for part in report.sections for chart in part.charts]
    return [
        ReportTable(
            "Findings", pd.DataFrame(findings, columns=["Topic", "Finding"]), "In plain words."
        ),
        *(table for part in report.sections for table in (*part.appendix, *part.tables)),
        ReportTable(
            "Reading report", report_table(report.notes), "Every guess, repair and omission."
        ),
        report.settings,
        report.versions,
        *(
            ReportTable(f"Figure: {chart.title}", chart.data, chart.caption, chart.help)
            for chart in figures
        ),
    ]


def _sheet_name(number: int, title: str) -> str:
    """The number keeps names distinct once Excel's limits have cut them."""
    words = re.sub(r"[^\w-]+", " ", title).split()
    name = str(number)
    while words and len(f"{name} {words[0]}") <= _LONGEST_SHEET_NAME:
        name += f" {words.pop(0)}"
    return name


def _describe(table: ReportTable) -> str:
    description = " ".join([table.caption, *paragraphs(table.help)])
    if len(table.data) <= _MOST_ROWS:
        return description
    return f"{description} Excel holds only the first {_MOST_ROWS:,} of {len(table.data):,} rows."


def _fill(sheet: Worksheet, data: pd.DataFrame, heading: Format) -> None:
    data = data.reset_index(drop=not any(data.index.names), allow_duplicates=True)
    for column, (name, values) in enumerate(data.items()):
        sheet.write_string(0, column, str(name), heading)
        known = values.notna().to_numpy()
        is_plain = values.dtype.kind in "fiu" and bool(np.isfinite(values[known]).all())
        write = sheet.write_number if is_plain else partial(_write_cell, sheet)
        for row, value in zip(np.flatnonzero(known).tolist(), values[known].tolist(), strict=True):
            write(row + 1, column, value)
        texts = [str(name), *(value for value in values.head(200) if isinstance(value, str))]
        sheet.set_column(column, column, min(_WIDEST_COLUMN, max(11, *map(len, texts)) + 2))
    sheet.freeze_panes(1, 0)


def _write_cell(sheet: Worksheet, row: int, column: int, value: object) -> None:
    # Never the general `write`, which takes text that starts with = for a formula.
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, value)
    else:
        text = str(value)
        cut = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
        sheet.write_string(row, column, cut)

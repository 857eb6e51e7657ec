"""Every table of a report as one Excel workbook."""

import math
import pickle
import re
from numbers import Real

import numpy as np
import pandas as pd

from pkb.io.report import report_table
from pkb.parallel.processes import start_module
from pkb.report.parts import Report, ReportTable
from pkb.spreadsheet import Cell, spreadsheet_bytes
from pkb.text import paragraphs

_LONGEST_SHEET_NAME = 31
_LONGEST_CELL = 32_767
_MOST_ROWS = 1_048_575
# More cells keep the interpreter from the slides, or the pages, for too long.
_QUICK_CELLS = 50_000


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
    frames = {"Contents": contents}
    frames |= {name: table.data for name, table in zip(contents["Sheet"], tables, strict=True)}
    sheets = {name: columns_of(frame.head(_MOST_ROWS)) for name, frame in frames.items()}
    if sum(frame.size for frame in frames.values()) > _QUICK_CELLS:
        with start_module("pkb.spreadsheet") as writer:
            content, _ = writer.communicate(pickle.dumps(sheets))
        if writer.returncode == 0:
            return content
    return spreadsheet_bytes(sheets)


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


def columns_of(data: pd.DataFrame) -> list[list[Cell]]:
    data = data.reset_index(drop=not any(data.index.names), allow_duplicates=True)
    columns: list[list[Cell]] = []
    for name, values in data.items():
        known = values.notna().to_numpy()
        cells = [
            x if is_known else None for x, is_known in zip(values.tolist(), known, strict=True)
        ]
        is_plain = values.dtype.kind in "fiu" and bool(np.isfinite(values[known]).all())
        columns.append([str(name), *(cells if is_plain else map(_cell, cells))])
    return columns


def _cell(value: object) -> Cell:
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    text = str(value)
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"

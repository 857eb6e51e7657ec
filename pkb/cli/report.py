"""`pkb report`: a run as an HTML page and an Excel workbook."""

import argparse
from pathlib import Path
from typing import Any

from pkb.report import build_report, page_bytes, workbook_bytes
from pkb.runs.files import write_together
from pkb.runs.run_file import RUN_FILE, open_run


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "report", description="Write a run's report.html, and its tables as report.xlsx."
    )
    parser.add_argument("source", metavar="RUN", help="a `pkb fit` folder, run file or run id")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR|FILE.html",
        help="where to write (default: the `pkb fit` folder, or else the current one)",
    )
    parser.set_defaults(run=run_command)


def run_command(args: argparse.Namespace) -> None:
    report = build_report(open_run(args.source))
    source = Path(args.source)
    out = args.out or (source if (source / RUN_FILE).is_file() else Path())
    page = out if out.suffix.lower() in (".html", ".htm") else out / "report.html"
    workbook = page.with_suffix(".xlsx")
    write_together({page: page_bytes(report), workbook: workbook_bytes(report)})
    print(report.verdict[0])
    print(f"Wrote {page} and {workbook}. Both contain values of individual samples.")

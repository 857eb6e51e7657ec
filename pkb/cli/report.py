"""`pkb report`: a run as an HTML page, an Excel workbook and a PowerPoint deck."""

import argparse
from pathlib import Path
from typing import Any

from pkb.engine.compute.workers import Workers, single_threaded_blas
from pkb.plots.theme import drop_default_template
from pkb.report import build_report, deck_bytes, page_bytes, workbook_bytes
from pkb.runs.explaining import compare, explain
from pkb.runs.files import write_together
from pkb.runs.run_file import RUN_FILE, open_run
from pkb.wording.comparisons import Comparisons


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "report", description="Write a run's report.html, report.xlsx (tables) and report.pptx."
    )
    parser.add_argument("source", metavar="RUN", help="a `pkb fit` folder, run file or run id")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR|FILE.html",
        help="where to write (default: the `pkb fit` folder, or else the current one)",
    )
    parser.set_defaults(run=run_command)


@single_threaded_blas()
def run_command(args: argparse.Namespace) -> None:
    run = open_run(args.source)
    explanation = compare(run) if run.comparisons else explain(run)
    drop_default_template()
    with Workers(2) as beside:
        # Arithmetic, and a workbook's own process, leave the interpreter free for the figures.
        for part in () if isinstance(explanation, Comparisons) else ("themes", "alone"):
            beside.submit(getattr, explanation, part)
        report = build_report(run, explanation)
        tables = beside.submit(workbook_bytes, report)
        contents = page_bytes(report), deck_bytes(run, explanation), tables.result()
    source = Path(args.source)
    out = args.out or (source if (source / RUN_FILE).is_file() else Path())
    page = out if out.suffix.lower() in (".html", ".htm") else out / "report.html"
    workbook, deck = page.with_suffix(".xlsx"), page.with_suffix(".pptx")
    write_together(dict(zip((page, deck, workbook), contents, strict=True)))
    parts = (
        explanation.explanations.values() if isinstance(explanation, Comparisons) else [explanation]
    )
    cautions = dict.fromkeys(text for own in parts for text in own.confounding_cautions)
    print(report.verdict[0], *cautions, sep="\n")
    print(f"Wrote {page}, {workbook} and {deck}. All contain values of individual samples.")

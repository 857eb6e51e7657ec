"""`pkb fit`: train a model, score it on held-out samples and write the results."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pkb.analysis.prediction.scores import prediction_table
from pkb.cli.inputs import add_input_arguments, dataset_from_arguments
from pkb.cli.progress import terminal_monitor
from pkb.cli.settings import add_settings, settings_from
from pkb.io.report import report_text
from pkb.model.fitting import fit
from pkb.runs.files import explaining_write_errors, write_atomically
from pkb.runs.model_file import save_model
from pkb.runs.run import Run
from pkb.runs.run_file import RUN_FILE, write_run
from pkb.runs.summary import summarise
from pkb.runs.tasks import analyse
from pkb.text import count_of, csv_bytes, duration
from pkb.wording.verdict import judge

LEADERS_PRINTED = 5
REPEAT_FILES = {"scores": "repeat_scores.csv", "weights": "repeat_weights.csv"}
VERDICT_FILE = "verdict.txt"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit", description="Train a model, score it on held-out samples and write the results."
    )
    add_input_arguments(parser)
    add_settings(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="folder for results")
    parser.set_defaults(run=run_command)


def run_command(args: argparse.Namespace) -> None:
    settings_from(args)  # a mistyped number should not wait for the files to be read
    dataset = dataset_from_arguments(args)
    settings = settings_from(args, dataset)
    with explaining_write_errors(args.out):
        args.out.mkdir(parents=True, exist_ok=True)
    with terminal_monitor() as monitor:
        run = Run(dataset.name, dataset, fit(dataset, settings, monitor))
        # Written at once, so that a fault in the repeats cannot cost the model.
        summary = _write_fit(run, args.out)
        if settings.repeats > 1 and not monitor.should_stop():
            repeats = analyse(run, "repeats", {"repeats": settings.repeats}, monitor)
            run = run.with_analysis("repeats", repeats)
    _print_fit(run, summary)
    if run.tables("repeats"):
        print(_write_repeats(run, args.out))
    print(f"Results are in {args.out}. model.pkb and {RUN_FILE} contain expression values.")


def _write_fit(run: Run, out: Path) -> dict[str, Any]:
    model, summary = run.fit.model, summarise(run)
    weights = pd.DataFrame({"weight": model.weights()}).rename_axis("pathway")
    weights["times_selected"] = model.times_selected().reindex(weights.index, fill_value=0)
    weights["genes"] = [len(model.pathways[name]) for name in weights.index]
    save_model(model, out / "model.pkb")
    write_run(run, out / RUN_FILE)
    write_atomically(out / "pathway_weights.csv", csv_bytes(weights))
    write_atomically(out / "predictions.csv", csv_bytes(_predictions(run)))
    write_atomically(out / "coefficients.csv", csv_bytes(model.coefficients()))
    write_atomically(out / "reading_report.txt", report_text(run.dataset.report).encode())
    write_atomically(out / "summary.json", json.dumps(summary, indent=2).encode())
    # An earlier run's repeats would pass for this one's.
    for name in (*REPEAT_FILES.values(), VERDICT_FILE):
        (out / name).unlink(missing_ok=True)
    return summary


def _predictions(run: Run) -> pd.DataFrame:
    table = prediction_table(run.fit.model, run.dataset.expression, run.dataset.clinical)
    held_out = np.isin(np.arange(len(table)), run.fit.test_rows)
    table.insert(1, "set", np.where(held_out, "test", "train"))
    return table


def _write_repeats(run: Run, out: Path) -> str:
    tables = run.analyses["repeats"].tables
    for name, file in REPEAT_FILES.items():
        write_atomically(out / file, csv_bytes(tables[name]))
    verdict = judge(run.dataset, run.fit, tables)
    text = "\n".join([verdict.headline, *verdict.details])
    write_atomically(out / VERDICT_FILE, f"{text}\n".encode())
    write_run(run, out / RUN_FILE)
    return text


def _print_fit(run: Run, summary: dict[str, Any]) -> None:
    for note in run.dataset.report:
        if note.level == "warning":
            print(f"Warning: {note.message}", file=sys.stderr)
    model = run.fit.model
    print(f"Trained on {count_of(summary['n_train'], 'sample')} in {duration(run.fit.seconds)}.")
    print(*model.record.describe(), sep="\n")
    scores = [f"{name} {x:.4g}" for name, x in summary["test"].items() if x is not None]
    if scores:
        print(f"On {count_of(summary['n_test'], 'held-out sample')}: {', '.join(scores)}")
    else:
        print("There is no score, for too few samples were held out.")
    weights = model.weights().head(LEADERS_PRINTED)
    print(f"Heaviest pathways: {', '.join(weights.index[weights > 0]) or 'none was selected'}")

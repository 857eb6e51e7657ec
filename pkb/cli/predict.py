"""`pkb predict`: score new samples with a saved model."""

import argparse
import sys
from pathlib import Path
from typing import Any

from pkb.analysis.prediction.new_cohort import Prediction, predict_files
from pkb.cli.inputs import add_cohort_arguments, options_from_arguments
from pkb.errors import PKBError
from pkb.io.report import examples, report_table
from pkb.runs.files import explaining_write_errors, write_atomically
from pkb.runs.model_file import load_model
from pkb.text import count_of, csv_bytes
from pkb.wording.verdict import judge_external


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "predict",
        description="Score new samples with a saved model. With --outcome, also validate it.",
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="a model.pkb file")
    add_cohort_arguments(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="a CSV of scores")
    parser.add_argument(
        "--details",
        type=Path,
        metavar="DIR",
        help="also write each score's terms, survival curves, validation metrics and all notes",
    )
    parser.set_defaults(run=run_command)


def run_command(args: argparse.Namespace) -> None:
    files = args.expression, args.clinical, args.outcome
    if args.out.resolve() in {Path(file).resolve() for file in (args.model, *files) if file}:
        raise PKBError(f"--out would overwrite the input '{args.out}'. Choose another name.")
    prediction = predict_files(load_model(args.model), *files, options_from_arguments(args))
    with explaining_write_errors(args.out):
        args.out.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(args.out, csv_bytes(prediction.table))
    if args.details:
        _write_details(prediction, args.details)
    for note in prediction.notes:
        if note.level == "warning":
            named = f": {examples(note.items)}" if note.items else "."
            print(f"Warning: {note.message.removesuffix('.')}{named}", file=sys.stderr)
    print(f"Scores of {count_of(len(prediction.table), 'sample')} are in {args.out}.")
    if prediction.validation:
        print(judge_external(prediction.validation).headline)


def _write_details(prediction: Prediction, folder: Path) -> None:
    validation, is_survival = prediction.validation, prediction.model.outcome.kind == "survival"
    tables = {
        "contributions.csv": prediction.contributions_table(),
        "notes.csv": report_table(prediction.notes),
        "survival_curves.csv": prediction.survival_table() if is_survival else None,
        "validation.csv": validation.metrics_table() if validation else None,
    }
    with explaining_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            if table is None:
                # An earlier cohort's file would pass for this one's.
                (folder / name).unlink(missing_ok=True)
            else:
                write_atomically(folder / name, csv_bytes(table))

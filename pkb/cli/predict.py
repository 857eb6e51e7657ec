"""`pkb predict`: score new samples with a saved model."""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from pkb.analysis.performance.classes import stack_files
from pkb.analysis.prediction.alignment import LEAST_TO_ALIGN
from pkb.analysis.prediction.classes import ClassPrediction, predict_files
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.cli.inputs import add_cohort_arguments, options_from_arguments
from pkb.errors import PKBError
from pkb.io.report import examples, report_table
from pkb.runs.class_model_file import load_model
from pkb.runs.files import write_together
from pkb.runs.run import Run
from pkb.runs.run_file import RUN_SUFFIX, open_run
from pkb.text import count_of, csv_bytes
from pkb.wording import validation as wording
from pkb.wording.classes import on_class_prediction


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "predict",
        description="Score new samples with a saved model. With --outcome, also validate it.",
    )
    parser.add_argument(
        "model",
        type=Path,
        metavar="MODEL",
        help=f"a model.pkb, a {RUN_SUFFIX} or a `pkb fit` folder",
    )
    add_cohort_arguments(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="a CSV of scores")
    parser.add_argument(
        "--align",
        action="store_true",
        help="give each gene its training mean and deviation, for a cohort from another platform; "
        f"needs {LEAST_TO_ALIGN} samples, and assumes a similar mix of patients",
    )
    parser.add_argument(
        "--details",
        type=Path,
        metavar="DIR",
        help="also write each score's terms, survival curves, validation tables and all notes",
    )
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="also write a report, and its tables as FILE.xlsx; a run gives its whole report",
    )
    parser.set_defaults(run=run_command)


def run_command(args: argparse.Namespace) -> None:
    files = args.expression, args.clinical, args.outcome
    if args.report and args.report.suffix.lower() not in (".html", ".htm"):
        raise PKBError(f"--report names a web page. End '{args.report}' with .html.")
    is_run = args.model.is_dir() or args.model.suffix == RUN_SUFFIX
    run = open_run(args.model) if is_run else None
    model = run.model if run else load_model(args.model)
    prediction = predict_files(model, *files, options_from_arguments(args), align=args.align)
    outputs: list[tuple[str, Path, bytes | None]] = [
        ("--out", args.out, csv_bytes(prediction.table))
    ]
    if args.details:
        # None removes an earlier cohort's file, which would pass for this one's.
        for name, table in _details(prediction).items():
            content = None if table is None else csv_bytes(table)
            outputs.append(("--details", args.details / name, content))
    if args.report:
        page, workbook = _report(prediction, run, args.expression)
        outputs.append(("--report", args.report, page))
        outputs.append(("--report", args.report.with_suffix(".xlsx"), workbook))
    inputs = args.model, args.expression, args.outcome, args.gene_map, *(args.clinical or ())
    _write(outputs, [Path(file) for file in inputs if file])
    _print_findings(prediction, args.out)
    if args.report:
        print(f"The report is {args.report}. It contains values of individual samples.")


def _details(prediction: Prediction | ClassPrediction) -> dict[str, pd.DataFrame | None]:
    if isinstance(prediction, ClassPrediction):
        parts = {name: _details(own) for name, own in prediction.predictions.items()}
        together = {
            "notes.csv": report_table(prediction.notes),
            "confusion.csv": prediction.confusion,
        }
        return {**dict.fromkeys(next(iter(parts.values()))), **stack_files(parts), **together}
    validation, replication = prediction.validation, prediction.replication
    is_survival = prediction.model.outcome.kind == "survival"
    return {
        "contributions.csv": prediction.contributions_table(),
        "notes.csv": report_table(prediction.notes),
        "survival_curves.csv": prediction.survival_table() if is_survival else None,
        "validation.csv": prediction.marked(validation.metrics_table()) if validation else None,
        "added_value.csv": prediction.added_value_table(),
        "replication.csv": replication.table if replication else None,
        "confusion.csv": None,
    }


def _report(
    prediction: Prediction | ClassPrediction, run: Run | None, expression: str
) -> tuple[bytes, bytes]:
    # Plotly is slow to import, and scoring needs none of it.
    from pkb.report import build_report, page_bytes, workbook_bytes
    from pkb.report.validation import validation_report, with_validation

    if run:
        report = with_validation(build_report(run), prediction)
    else:
        report = validation_report(prediction, f"A saved model on {Path(expression).name}")
    return page_bytes(report), workbook_bytes(report)


def _write(outputs: list[tuple[str, Path, bytes | None]], inputs: list[Path]) -> None:
    taken = {path.resolve(): "the input" for path in inputs}
    files = {}
    for flag, path, content in outputs:
        if owner := taken.get(path.resolve()):
            if content is None:
                continue
            raise PKBError(f"{flag} would overwrite {owner} '{path}'. Choose another name.")
        taken[path.resolve()], files[path] = f"the file of {flag},", content
    write_together(files)


def _print_findings(prediction: Prediction | ClassPrediction, out: Path) -> None:
    for note in prediction.notes:
        if note.level == "warning":
            named = f": {examples(note.items)}" if note.items else "."
            print(f"Warning: {note.message.removesuffix('.')}{named}", file=sys.stderr)
    sentences = [f"Scores of {count_of(len(prediction.table), 'sample')} are in {out}."]
    if isinstance(prediction, ClassPrediction):
        sentences += [wording.on_scale(prediction.most_shifted), on_class_prediction(prediction)]
    else:
        sentences.append(wording.on_scale(prediction))
    if isinstance(prediction, Prediction) and prediction.validation:
        sentences += [wording.on_prediction(prediction), wording.on_added_value(prediction)]
        sentences += wording.on_replication(prediction)
    print("\n".join(filter(None, sentences)))

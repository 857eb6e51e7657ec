"""`pkb fit`: train a model, score it on held-out samples and write the results."""

import argparse
import json
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pkb.analysis.pathways.comparisons import comparison_table
from pkb.analysis.performance.classes import class_rows, confusion_table, stack_files
from pkb.analysis.performance.validation import CrossValidated, held_out, prediction_rows
from pkb.cli.inputs import add_input_arguments, dataset_from_arguments
from pkb.cli.progress import terminal_monitor
from pkb.cli.settings import add_settings, settings_from
from pkb.explanation import Explanation
from pkb.io.report import report_text
from pkb.model.trained import Model
from pkb.runs.class_model_file import save_model
from pkb.runs.files import Content, explaining_write_errors, require_unlocked, write_together
from pkb.runs.run import Run
from pkb.runs.run_file import RUN_FILE, write_run
from pkb.runs.stages import train_in_stages
from pkb.runs.summary import summarise
from pkb.text import count_of, csv_bytes, duration
from pkb.wording.classes import describe_confusion, unscored
from pkb.wording.effects import describe_level_terms, difference_findings
from pkb.wording.study_warnings import study_warnings
from pkb.wording.verdict import judge, too_small

LEADERS_PRINTED = 5
REPEAT_FILES = {"scores": "repeat_scores.csv", "weights": "repeat_weights.csv"}
VERDICT_FILE = "verdict.txt"
FILES = (
    *("model.pkb", RUN_FILE, "pathway_weights.csv", "predictions.csv", "coefficients.csv"),
    *("reading_report.txt", "summary.json", "fold_scores.csv", VERDICT_FILE),
    *("comparisons.csv", "confusion.csv"),
    *REPEAT_FILES.values(),
)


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
    require_unlocked(args.out / name for name in FILES)
    with terminal_monitor() as monitor:
        # Written after each stage, so that a fault in a later one cannot cost the model.
        for run in train_in_stages(dataset, settings, monitor):
            _write(run, args.out, is_tested=monitor.should_stop() or not run.awaits_folds)
    for warning in study_warnings(dataset):
        print(f"Warning: {warning}", file=sys.stderr)
    (_print_classes if run.comparisons else _print_fit)(run)
    print(f"Results are in {args.out}. model.pkb and {RUN_FILE} contain expression values.")


def _write(run: Run, out: Path, is_tested: bool) -> None:
    tables = _class_tables(run) if run.comparisons else _tables(run)
    files: dict[str, Content] = {
        "model.pkb": partial(save_model, run.model),
        RUN_FILE: partial(write_run, run),
        "reading_report.txt": report_text(run.dataset.report).encode(),
        "summary.json": json.dumps(summarise(run, is_tested), indent=2).encode(),
        **{name: csv_bytes(table) for name, table in tables.items()},
    }
    if run.fit.folds or run.tables("repeats"):
        files[VERDICT_FILE] = f"{_verdict_text(run)}\n".encode()
    # What this run lacks is removed: an earlier run's files would pass for its own.
    write_together({out / name: files.get(name) for name in FILES})


def _tables(run: Run) -> dict[str, pd.DataFrame]:
    model, test = run.fit.model, held_out(run.dataset, run.fit)
    tables = {
        "pathway_weights.csv": _weights(model).reset_index(),
        "predictions.csv": prediction_rows(run.dataset, run.fit),
        "coefficients.csv": model.coefficients(),
    }
    if isinstance(test, CrossValidated):
        table = test.by_fold.assign(fold=lambda t: t["fold"] + 1, repeat=lambda t: t["repeat"] + 1)
        tables["fold_scores.csv"] = table
    if repeats := run.tables("repeats"):
        tables |= {file: repeats[name] for name, file in REPEAT_FILES.items()}
    return tables


def _class_tables(run: Run) -> dict[str, pd.DataFrame]:
    tables = stack_files({name: _tables(part) for name, part in run.comparisons.items()})
    rows, model = class_rows(run.study, run.class_fit), run.class_fit.model
    tables |= {"predictions.csv": rows, "comparisons.csv": comparison_table(run.study, model)}
    confusion = confusion_table(rows.query("set == 'test'"), model)
    return tables if confusion is None else tables | {"confusion.csv": confusion}


def _weights(model: Model) -> pd.DataFrame:
    weights = pd.DataFrame({"weight": model.weights()}).rename_axis("pathway")
    weights["times_selected"] = model.times_selected().reindex(weights.index, fill_value=0)
    weights["genes"] = [len(model.pathways[name]) for name in weights.index]
    return weights


def _verdict_text(run: Run) -> str:
    if run.comparisons:
        return "\n\n".join(f"{x.dataset.versus}\n{_verdict_text(x)}" for x in run.parts)
    verdict = judge(run.dataset, run.fit, run.tables("repeats"))
    return "\n".join([verdict.headline, *verdict.details])


def _print_fit(run: Run) -> None:
    model, summary = run.fit.model, summarise(run)
    print(f"Design: {run.dataset.design.sentence}")
    print(f"Trained on {count_of(summary['n_train'], 'sample')} in {duration(run.fit.seconds)}.")
    print(*model.record.describe(), sep="\n")
    print(f"Heaviest pathways: {_heaviest(model)}")
    if by := run.dataset.by:
        explanation = Explanation(run.dataset, run.fit)
        print(*difference_findings(explanation, by), describe_level_terms(explanation), sep="\n")
    if sentence := too_small(run.dataset):
        print(sentence)
        return
    if not run.fit.settings.cross_validates:
        print(_describe_scores(summary))
    if run.fit.settings.cross_validates or run.tables("repeats"):
        print(_verdict_text(run))


def _print_classes(run: Run) -> None:
    print(run.study.design.sentence)
    held = class_rows(run.study, run.class_fit).query("set == 'test'")
    for part in run.parts:
        print(f"{part.dataset.versus}. Heaviest pathways: {_heaviest(part.fit.model)}")
        if len(held):
            print(f"  {judge(part.dataset, part.fit, part.tables('repeats')).headline}")
    if held.empty:
        print(unscored(run.study, run.fit.settings))
    elif (confusion := confusion_table(held, run.class_fit.model)) is not None:
        print(describe_confusion(confusion, "held-out sample"))


def _heaviest(model: Model) -> str:
    return ", ".join(model.selected[:LEADERS_PRINTED]) or "none was selected"


def _describe_scores(summary: Mapping[str, Any]) -> str:
    scores = [f"{name} {x:.4g}" for name, x in summary["test"].items() if x is not None]
    if not scores:
        return "There is no score, for too few samples were held out."
    return f"On {count_of(summary['n_test'], 'held-out sample')}: {', '.join(scores)}"

"""The settings, versions and command that let someone repeat a run."""

import os
import shlex
import subprocess
from dataclasses import replace

import pandas as pd

from pkb import __version__
from pkb.report.parts import ReportTable, Reproduction
from pkb.runs.run import Run
from pkb.runs.run_file import RUN_FILE
from pkb.settings import Settings

TEST_LIST = "test_samples.txt"
_FROM_RUN_FILE = f"""\
import pkb

run = pkb.open_run("{RUN_FILE}")
again = pkb.fit(run.study, run.fit.settings)"""


def recipe_for(run: Run) -> Reproduction:
    settings, inputs = _as_run(run), run.dataset.reading.get("arguments")
    stopped = ""
    if run.fit.model.record.ended == "stopped":
        stopped = " This run was stopped by hand, so a repeat will train for longer."
    if not inputs:
        advice = f"These data came from no file. Export the run as {RUN_FILE}; then, in Python:"
        return Reproduction(f"{stopped} {advice}".strip(), _FROM_RUN_FILE)
    words = ["pkb", "fit", *map(str, inputs), *settings.arguments()]
    advice = "Run this where the input files are."
    if settings.test_samples:
        words += ["--test-samples", TEST_LIST]
        advice += f" {TEST_LIST} lists the test set of the workbook's predictions, one id a line."
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return Reproduction(
        advice + stopped, f"{join([*words, '--out', 'results'])}\npkb report results"
    )


def settings_table(run: Run) -> ReportTable:
    settings, record = _as_run(run), run.fit.model.record
    values = {
        "Preset": settings.preset,
        "Kernel": record.kernel,
        "Penalty": record.penalty.upper(),
        "Learning rate": record.learning_rate,
        "Penalty multiplier": record.penalty_multiplier,
        "Penalty λ": record.penalty_lambda,
        "Iterations": f"{run.fit.model.iterations} of at most {settings.max_iterations}",
        "Stopping rule": record.stopping,
        "Training samples": len(run.fit.train_rows),
        "Held-out samples": len(run.fit.test_rows),
        "Repeats": settings.repeats,
        "Seed": settings.seed,
    }
    table = pd.DataFrame(list(values.items()), columns=["Setting", "Value"], dtype=object)
    return ReportTable(
        "Settings", table.dropna(), "As used, whether given or chosen by the preset."
    )


def versions_table(run: Run) -> ReportTable:
    table = pd.DataFrame(list(run.versions.items()), columns=["Software", "Version"])
    return ReportTable(
        "Versions", table, f"Those that trained the model. PKB {__version__} wrote this."
    )


def _as_run(run: Run) -> Settings:
    """The dashboard starts repeats after the fit, so the fit's settings do not know of them."""
    repeats = run.tables("repeats")
    return replace(
        run.fit.settings, repeats=repeats["scores"]["repeat"].nunique() if repeats else 1
    )

"""What the Performance and Predict pages share: verdicts, and figures with their controls."""

from collections.abc import Callable, Sequence
from typing import assert_never

import pandas as pd
import streamlit as st

from pkb.analysis.performance.calibration import calibration_times
from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction.scores import RISK_GROUPS
from pkb.plots.kinds import figures_for
from pkb.plots.performance import binary, survival
from pkb.plots.theme import Chart
from pkb.runs.run import Run
from pkb.ui.charts import show_chart
from pkb.ui.components import controls
from pkb.wording.verdict import Verdict, judge

Mark = Callable[[Chart], Chart]


def verdict_of(run: Run) -> Verdict:
    repeats = run.tables("repeats")
    return _verdict(run.key, repeats["scores"] if repeats else None, run)


@st.cache_resource(max_entries=16, show_spinner="Weighing the result…")
def _verdict(run_key: str, scores: pd.DataFrame | None, _run: Run) -> Verdict:
    return judge(_run.dataset, _run.fit, None if scores is None else {"scores": scores})


def show_pairs(charts: Sequence[Chart], key: str) -> None:
    for first in range(0, len(charts), 2):
        columns = st.columns(2, gap="medium")
        for place, (column, chart) in enumerate(zip(columns, charts[first:], strict=False), first):
            with column:
                show_chart(chart, f"{key}_{place}")


def show_validation(validation: Validation, key: str, mark: Mark = lambda chart: chart) -> None:
    """`mark` is applied to the figures that depend on the scores' level, not their order alone."""
    if not validation.is_measurable:
        st.info(f"There is nothing to draw from {validation.describe_samples()}.")
        return
    match validation.outcome.kind:
        case "binary":
            _binary(validation, key, mark)
        case "continuous":
            figures = figures_for(validation.outcome).performance
            show_pairs([mark(draw(validation)) for draw in figures], key)
        case "survival":
            _survival(validation, key, mark)
        case _:
            assert_never(validation.outcome.kind)


def _survival(validation: Validation, key: str, mark: Mark) -> None:
    times, usual = calibration_times(validation)
    with controls(key):
        left, right = st.columns(2, gap="medium")
    count = left.radio(
        "Risk groups",
        list(RISK_GROUPS),
        index=1,
        horizontal=True,
        key=f"{key}_groups",
        persist_state="session",
        help="How many groups to divide the samples into, by their predicted risk. Their outcomes "
        "never move the cut-offs.",
    )
    time = usual
    if len(times) > 1:
        time = right.select_slider(
            "Time for the calibration",
            times,
            usual,
            format_func=lambda time: survival.describe_time(validation, time).removeprefix("time "),
            key=f"{key}_time",
            help="Compares the predicted chance of being free of the event at this time with "
            "what happened. The unit is that of your outcome file.",
        )
    charts = [
        mark(survival.risk_group_chart(validation, count)),
        mark(survival.survival_calibration_chart(validation, time)),
    ]
    show_pairs(charts, key)


def _binary(validation: Validation, key: str, mark: Mark) -> None:
    threshold = controls(key).slider(
        "Call a sample positive from this probability",
        0.0,
        1.0,
        0.5,
        0.01,
        key=f"{key}_threshold",
        persist_state="session",
        help="A lower threshold finds more of the positive samples, and raises more false alarms.",
    )
    charts = [
        binary.roc_chart(validation, threshold),
        mark(binary.confusion_chart(validation, threshold)),
        binary.precision_recall_chart(validation, threshold),
        mark(binary.class_calibration_chart(validation)),
    ]
    show_pairs(charts, key)

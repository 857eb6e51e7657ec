"""Figures for a survival outcome."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.calibration import (
    calibration_times,
    round_times,
    survival_calibration,
)
from pkb.analysis.performance.survival_curves import SurvivalCurve, kaplan_meier, log_rank_p
from pkb.analysis.performance.validation import CrossValidated, Validation
from pkb.cohort.outcome import Outcome
from pkb.plots.performance.marks import (
    CALIBRATION_DOTS,
    HEIGHT,
    UNIT_RANGE,
    axes_figure,
    calibration_figure,
    describe_shown,
)
from pkb.plots.theme import BLUE, GREEN, ORANGE, RED, Chart, translucent
from pkb.text import describe_p, escape_label

SURVIVAL_AXIS = {"title": "Free of the event", "range": UNIT_RANGE, "tickformat": ".0%"}
_COLOURS = {2: (BLUE, RED), 3: (BLUE, ORANGE, RED), 4: (BLUE, GREEN, ORANGE, RED)}
_ROW_PIXELS = 24
_CURVE_PIXELS = 215
_GAP_PIXELS = 80


def time_title(outcome: Outcome) -> str:
    if outcome.time_unit:
        return f"Time ({escape_label(outcome.time_unit)})"
    is_plain = outcome.name.lower() in ("time", "outcome", "survival")
    return "Time" if is_plain else f"Time ({escape_label(outcome.name, 40, 1)})"


def describe_time(validation: Validation, time: float) -> str:
    unit = validation.outcome.time_unit or validation.model.outcome.time_unit
    if not unit:
        return f"time {time:,g}"
    return f"{time:,g} {unit.removesuffix('s') if time == 1 else unit}"


def risk_group_chart(validation: Validation, count: int = 3) -> Chart:
    patients = validation.one_per_patient
    cuts = "The groups' cut-offs come from the training samples."
    if isinstance(validation, CrossValidated):
        cuts = (
            "Each sample was scored by a model that had not seen it, and each fold is cut into "
            "groups of equal size. The log-rank test allows for the folds' shared training samples."
        )
    chart = kaplan_meier_chart(
        validation.outcome.take(patients),
        validation.risk_groups(count)[patients],
        "Survival by predicted risk",
        f"C-index {validation.estimate}.",
        validation.yardstick.inflation,
    )
    return replace(chart, help=f"{describe_shown(validation, True)} {cuts} {chart.help}")


def kaplan_meier_chart(
    outcome: Outcome, groups: pd.Categorical, title: str, caption: str, inflation: float = 1.0
) -> Chart:
    """One curve for each of up to four groups, from low to high risk; see `log_rank_p`."""
    time, event = outcome.values, np.asarray(outcome.event)
    ticks, traces, tables = round_times(float(time.max()), 8), [], []
    for code, colour in enumerate(_COLOURS[max(len(groups.categories), 2)]):
        members = groups.codes == code
        if members.any():
            name, curve = str(groups.categories[code]), kaplan_meier(time[members], event[members])
            at_risk = (time[members, None] >= ticks).sum(axis=0)
            traces += _curve_traces(curve, escape_label(name), colour)
            traces.append(_at_risk_row(ticks, at_risk, escape_label(name), colour))
            tables.append(pd.DataFrame({"group": name} | vars(curve)))

    rows = _ROW_PIXELS * len(tables)
    inner = _CURVE_PIXELS + _GAP_PIXELS + rows
    span = float(time.max()) or 1.0
    figure = axes_figure(
        traces,
        {"title": time_title(outcome), "tickvals": ticks, "range": (-0.05 * span, 1.04 * span)},
        SURVIVAL_AXIS | {"domain": (1 - _CURVE_PIXELS / inner, 1)},
        yaxis2={
            "domain": (0, rows / inner),
            "range": (len(tables) - 0.5, -0.5),
            "type": "category",
            "dtick": 1,
            "showgrid": False,
            "showline": False,
            "fixedrange": True,
        },
        height=max(HEIGHT, inner + 40),
    )
    heading = {"xref": "paper", "yref": "paper", "showarrow": False, "yanchor": "bottom"}
    figure.add_annotation(text="<b>Number at risk</b>", x=0, y=rows / inner, **heading)
    p = log_rank_p(time, event, groups.codes, inflation)
    if not np.isnan(p):
        figure.add_annotation(text=f"Log-rank {describe_p(p)}", x=1, y=1, **heading)
    help = "Bands are 95% intervals, and ticks mark the end of a follow-up."
    data = pd.concat(tables, ignore_index=True).assign(log_rank_p=p)
    return Chart(figure, data, title, caption, help)


def survival_calibration_chart(validation: Validation, time: float | None = None) -> Chart:
    time = calibration_times(validation)[1] if time is None else time
    table = survival_calibration(validation, time)
    caption = "On the dashed line the predicted chances are right; below it, too hopeful."
    help = f"{describe_shown(validation, True)} {CALIBRATION_DOTS}"
    if table["observed"].isna().any():
        help += " Groups that were not followed this long are left out."
    figure = calibration_figure(table, "Predicted to be free of the event", "Observed to be free")
    title = f"Calibration at {describe_time(validation, time)}"
    return Chart(figure, table.assign(time=time), title, caption, help)


def _curve_traces(curve: SurvivalCurve, name: str, colour: str) -> list[go.Scatter]:
    edge = {"x": curve.time, "mode": "lines", "line": {"shape": "hv", "width": 0}}
    censored = curve.censored > 0
    return [
        go.Scatter(y=curve.low, hoverinfo="skip", **edge),
        go.Scatter(
            y=curve.high, fill="tonexty", fillcolor=translucent(colour), hoverinfo="skip", **edge
        ),
        go.Scatter(
            x=curve.time,
            y=curve.survival,
            name=name,
            mode="lines",
            line={"shape": "hv", "color": colour, "width": 2.5},
            hovertemplate="%{y:.0%} at time %{x:,.4~g}",
        ),
        go.Scatter(
            x=curve.time[censored],
            y=curve.survival[censored],
            mode="markers",
            marker={"symbol": "line-ns-open", "color": colour, "size": 7},
            hoverinfo="skip",
        ),
    ]


def _at_risk_row(ticks: np.ndarray, at_risk: np.ndarray, name: str, colour: str) -> go.Scatter:
    # The coloured row label doubles as the legend.
    label = f'<span style="color:{colour}"><b>{name}</b></span>'
    return go.Scatter(
        x=ticks,
        y=[label] * len(ticks),
        yaxis="y2",
        mode="text",
        text=[f"{count:,}" for count in at_risk],
        hoverinfo="skip",
        cliponaxis=False,
    )

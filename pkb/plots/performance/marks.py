"""Marks that several performance figures share."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from pkb.analysis.performance.validation import Validation
from pkb.plots.theme import BLUE, GREY

HEIGHT = 380
UNIT_RANGE = (-0.02, 1.02)
REFERENCE_LINE = {"color": GREY, "width": 1.5, "dash": "dash"}
CALIBRATION_DOTS = "Each dot is a group with like predictions, and its bar a 95% interval."


def axes_figure(
    traces: list[Any], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> go.Figure:
    defaults = {"height": HEIGHT, "showlegend": False, "xaxis": x, "yaxis": y}
    return go.Figure(traces, defaults | layout)


def reference(x: tuple[float, float], y: tuple[float, float]) -> go.Scatter:
    """A dashed line that shows chance, or perfection."""
    return go.Scatter(
        x=x, y=y, mode="lines", line=REFERENCE_LINE, hoverinfo="skip", showlegend=False
    )


def error_bars(values: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> dict[str, Any]:
    above, below = np.ravel(np.subtract(high, values)), np.ravel(np.subtract(values, low))
    return {"array": above, "arrayminus": below, "color": colour, "thickness": 2}


def calibration_figure(table: pd.DataFrame, x_title: str, y_title: str) -> go.Figure:
    points = go.Scatter(
        x=table["predicted"],
        y=table["observed"],
        mode="markers",
        marker={"color": BLUE, "size": 11},
        error_y=error_bars(table["observed"], table["low"], table["high"], BLUE),
        customdata=table["samples"],
        hovertemplate="Predicted %{x:.0%}, observed %{y:.0%} (n = %{customdata})<extra></extra>",
        cliponaxis=False,
    )
    shares = {"range": UNIT_RANGE, "tickformat": ".0%"}
    return axes_figure(
        [reference((0, 1), (0, 1)), points],
        shares | {"title": x_title},
        shares | {"title": y_title},
    )


def describe_shown(validation: Validation, one_per_patient: bool = False) -> str:
    is_thinned = one_per_patient and len(validation.one_per_patient) < len(validation.outcome)
    thinned = ", of whom each is shown by their first sample" if is_thinned else ""
    return f"From {validation.describe_samples()}{thinned}."

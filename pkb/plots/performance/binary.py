"""Figures for an outcome with two classes."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.calibration import (
    average_precision,
    class_calibration,
    confusion,
    threshold_curve,
)
from pkb.analysis.performance.validation import CrossValidated, Validation
from pkb.plots.performance.marks import (
    CALIBRATION_DOTS,
    UNIT_RANGE,
    axes_figure,
    calibration_figure,
    describe_shown,
    reference,
)
from pkb.plots.theme import BLUE, ORANGE, RED, Chart, translucent
from pkb.text import escape_label

_SHARES = {"range": UNIT_RANGE, "tickformat": ".0%"}
_HOVER = "Threshold %{customdata:.2f}: %{x:.0%}, %{y:.0%}<extra></extra>"


def roc_chart(validation: Validation, threshold: float = 0.5) -> Chart:
    curve, auc = threshold_curve(validation), validation.estimate
    rates = confusion(validation, threshold).rates()
    line = go.Scatter(
        x=np.r_[0, curve["false_positive_rate"]],
        y=np.r_[0, curve["sensitivity"]],
        customdata=np.r_[1, curve["threshold"]],
        mode="lines",
        line={"color": BLUE, "width": 2.5},
        hovertemplate=_HOVER,
    )
    dot = _threshold_dot(1 - rates["specificity"], rates["sensitivity"], threshold)
    figure = axes_figure(
        [reference((0, 1), (0, 1)), line, dot],
        _SHARES | {"title": "False alarms (1 − specificity)"},
        _SHARES | {"title": "Positives found (sensitivity)"},
    )
    positive = validation.outcome.class_names[1]
    help = (
        f"{describe_shown(validation)} The dashed line is chance, and the dot is the threshold of "
        f"{threshold:.2f}."
    )
    if isinstance(validation, CrossValidated):
        help += (
            " The curve pools the folds. The AUC is measured within them, since scores from "
            "different models cannot fairly be ranked together."
        )
    return Chart(figure, curve, "ROC curve", f"AUC {auc}; '{positive}' is positive.", help)


def precision_recall_chart(validation: Validation, threshold: float = 0.5) -> Chart:
    curve, prevalence = threshold_curve(validation), float(validation.outcome.values.mean())
    rates = confusion(validation, threshold).rates()
    steps = curve.iloc[np.r_[0, : len(curve)]]
    line = go.Scatter(
        x=np.r_[0, curve["sensitivity"]],
        y=steps["precision"],
        customdata=steps["threshold"],
        mode="lines",
        line={"color": BLUE, "width": 2.5, "shape": "vh"},
        hovertemplate=_HOVER,
    )
    dot = _threshold_dot(rates["sensitivity"], rates["precision"], threshold)
    figure = axes_figure(
        [reference((0, 1), (prevalence, prevalence)), line, dot],
        _SHARES | {"title": "Positives found (recall)"},
        _SHARES | {"title": "Positive calls that are right"},
    )
    caption = f"Average precision {average_precision(curve):.3f}; guessing gives {prevalence:.3f}."
    help = f"The dashed line is guessing, as {prevalence:.0%} of these samples are positive."
    return Chart(figure, curve, "Precision and recall", caption, help)


def class_calibration_chart(validation: Validation) -> Chart:
    table = class_calibration(validation)
    figure = calibration_figure(table, "Predicted probability", "Share that was positive")
    caption = "On the dashed line the probabilities can be taken at face value."
    help = f"{describe_shown(validation, True)} {CALIBRATION_DOTS}"
    return Chart(figure, table, "Calibration", caption, help)


def confusion_chart(validation: Validation, threshold: float = 0.5) -> Chart:
    found = confusion(validation, threshold)
    counts = np.reshape(list(asdict(found).values()), (2, 2))
    shares = counts / counts.sum(axis=1, keepdims=True)
    names = [escape_label(name, 16) for name in reversed(validation.outcome.class_names)]
    cells = go.Heatmap(
        z=shares * [[1, -1], [-1, 1]],
        zmin=-1,
        zmax=1,
        colorscale=[translucent(RED, 0.6), translucent(BLUE, 0), translucent(BLUE, 0.6)],
        showscale=False,
        xgap=4,
        ygap=4,
        hoverinfo="skip",
    )
    axis = {"tickvals": [0, 1], "ticktext": names, "showgrid": False, "fixedrange": True}
    labels = [
        {
            "x": column,
            "y": row,
            "text": f"<b>{count:,}</b> {'right' if row == column else 'wrong'}",
            "showarrow": False,
            "font": {"size": 22},
        }
        for (row, column), count in np.ndenumerate(counts)
    ]
    figure = axes_figure(
        [cells],
        axis | {"title": "Predicted"},
        axis | {"title": "Actual", "autorange": "reversed"},
        annotations=labels,
    )
    rates = found.rates()
    shown = ", ".join(f"{name} {rate:.0%}" for name, rate in rates.items() if not np.isnan(rate))
    help = (
        "Sensitivity is the share of positive samples found, specificity the share of the others "
        "cleared, and precision the share of positive calls that are right. A threshold picked to "
        "suit these samples flatters all three."
    )
    data = pd.DataFrame([{"threshold": threshold} | asdict(found) | rates])
    title = f"Calls at a probability of {threshold:.2f} or more"
    return Chart(figure, data, title, f"{shown.capitalize()}.", help)


def _threshold_dot(x: float, y: float, threshold: float) -> go.Scatter:
    marker = {"color": ORANGE, "size": 14}
    return go.Scatter(
        x=[x],
        y=[y],
        customdata=[threshold],
        mode="markers",
        marker=marker,
        hovertemplate=_HOVER,
        cliponaxis=False,
    )

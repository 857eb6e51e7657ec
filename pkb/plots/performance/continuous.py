"""Figures for a measured outcome."""

import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.metrics import score_metrics
from pkb.analysis.performance.validation import Validation
from pkb.plots.performance.marks import axes_figure, describe_shown, reference
from pkb.plots.theme import BLUE, Chart
from pkb.text import escape_label


def predicted_chart(validation: Validation) -> Chart:
    table, r2 = _errors(validation), validation.estimate
    ends = table["predicted"].min(), table["predicted"].max()
    name = escape_label(validation.outcome.name, 28, 1)
    figure = axes_figure(
        [reference(ends, ends), _points(table, "observed")],
        {"title": f"Predicted {name}"},
        {"title": f"Observed {name}"},
    )
    mse = score_metrics(validation.outcome, validation.scores)["mse"]
    help = (
        f"{describe_shown(validation)} The mean squared error is {mse:.4g}. "
        "Perfect predictions lie on the dashed line."
    )
    if table["predicted"].nunique() > 1:
        correlation = table["predicted"].corr(table["observed"])
        help += (
            f" The correlation, which forgives a shift or a change of scale, is {correlation:.2f}."
        )
    return Chart(figure, table, "Predicted against observed", f"R² {r2}.", help)


def residual_chart(validation: Validation) -> Chart:
    table = _errors(validation)
    ends = table["predicted"].min(), table["predicted"].max()
    figure = axes_figure(
        [reference(ends, (0, 0)), _points(table, "residual")],
        {"title": f"Predicted {escape_label(validation.outcome.name, 28, 1)}"},
        {"title": "Observed minus predicted"},
    )
    caption = f"Half of the predictions miss by less than {table['residual'].abs().median():.3g}."
    help = "An even band around zero is good; a slope, curve or funnel shows where it goes wrong."
    return Chart(figure, table, "Residuals", caption, help)


def _errors(validation: Validation) -> pd.DataFrame:
    observed, predicted = validation.outcome.values, validation.scores
    columns = {"predicted": predicted, "observed": observed, "residual": observed - predicted}
    return pd.DataFrame({"sample": validation.expression.index} | columns)


def _points(table: pd.DataFrame, column: str) -> go.Scatter:
    return go.Scatter(
        x=table["predicted"],
        y=table[column],
        text=[escape_label(sample) for sample in table["sample"]],
        mode="markers",
        marker={"color": BLUE, "size": 8 if len(table) < 500 else 5, "opacity": 0.7},
        hovertemplate=f"%{{text}}<br>predicted %{{x:.3g}}, {column} %{{y:.3g}}<extra></extra>",
    )

"""A run's performance figures, as the report shows them."""

from collections.abc import Callable, Mapping

import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.repeats import scores_by_split
from pkb.analysis.performance.validation import Validation, held_out
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import OutcomeKind
from pkb.model.fitting import Fit
from pkb.plots.performance import binary, continuous, survival
from pkb.plots.performance.marks import axes_figure, error_bars, reference
from pkb.plots.performance.repeats import differences_chart, methods_chart
from pkb.plots.theme import BLUE, Chart

_CHARTS: dict[OutcomeKind, tuple[Callable[[Validation], Chart], ...]] = {
    "survival": (survival.risk_group_chart, survival.survival_calibration_chart),
    "binary": (
        binary.roc_chart,
        binary.confusion_chart,
        binary.precision_recall_chart,
        binary.class_calibration_chart,
    ),
    "continuous": (continuous.predicted_chart, continuous.residual_chart),
}


def performance_charts(
    dataset: Dataset, fit: Fit, repeats: Mapping[str, pd.DataFrame] | None = None
) -> list[Chart]:
    """Every figure of the Performance page that the run has data for, at its default choices."""
    charts = repeat_charts(dataset, repeats)
    test = held_out(dataset, fit)
    if test.is_measurable:
        charts += [chart(test) for chart in _CHARTS[test.outcome.kind]]
        if fit.model.iterations:
            charts.append(iteration_chart(test))
    return charts


def leading_chart(validation: Validation) -> Chart:
    """The one figure that says most: risk groups, the ROC curve, or predicted against observed."""
    return _CHARTS[validation.outcome.kind][0](validation)


def repeat_charts(dataset: Dataset, repeats: Mapping[str, pd.DataFrame] | None) -> list[Chart]:
    if not repeats or len(scores_by_split(repeats["scores"], dataset.outcome.kind)) < 2:
        return []
    return [chart(dataset, repeats["scores"]) for chart in (methods_chart, differences_chart)]


def iteration_chart(validation: Validation) -> Chart:
    table, metric, final = validation.by_iteration, validation.metric, validation.estimate
    last, start = int(table["iteration"].iloc[-1]), float(table[metric.key].iloc[0])
    line = go.Scatter(
        x=table["iteration"],
        y=table[metric.key],
        mode="lines",
        line={"color": BLUE, "width": 2.5},
        hovertemplate="Iteration %{x}: %{y:.3f}<extra></extra>",
    )
    end = go.Scatter(
        x=[last],
        y=[final.value],
        mode="markers",
        marker={"color": BLUE, "size": 11},
        error_y=error_bars(final.value, final.low, final.high, BLUE),
        hoverinfo="skip",
    )
    figure = axes_figure(
        [reference((0, last), (start, start)), line, end],
        {"title": "Iteration", "dtick": 1 if last < 10 else None},
        {"title": f"Held-out {metric.label}"},
    )
    caption = (
        f"From {start:.3f} before any pathway (dashed) to {final} in the final model. These "
        "samples played no part in choosing when to stop."
    )
    if validation.model.all_genes_share:
        caption += " The term for all genes together is there from the start."
    elif validation.model.covariates.names:
        caption += " The covariates' effects also change along the way."
    return Chart(figure, table, f"{metric.label} by iteration", caption)

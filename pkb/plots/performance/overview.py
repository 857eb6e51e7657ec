"""A run's performance figures, as the report shows them."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.repeats import scores_by_split
from pkb.analysis.performance.validation import CrossValidated, Validation, held_out
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import Fit
from pkb.plots.kinds import figures_for
from pkb.plots.performance.marks import axes_figure, error_bars, reference
from pkb.plots.performance.methods import fold_charts, split_charts, study_chart
from pkb.plots.theme import BLUE, Chart


def performance_charts(
    dataset: Dataset, fit: Fit, repeats: Mapping[str, pd.DataFrame] | None = None
) -> list[Chart]:
    """Every figure of the Performance page that the run has data for, at its default choices."""
    test = held_out(dataset, fit)
    charts = [*comparison_charts(test), *repeat_charts(dataset, repeats)]
    if test.is_measurable:
        charts += [chart(test) for chart in figures_for(test.outcome).performance]
        if fit.model.iterations:
            charts.append(iteration_chart(test))
    return charts


def comparison_charts(test: Validation) -> list[Chart]:
    """PKB beside the baselines in the folds, if the run has any."""
    if not (isinstance(test, CrossValidated) and test.is_measurable):
        return []
    return fold_charts(test) + ([study_chart(test)] if test.fit.settings.leave_study_out else [])


def repeat_charts(dataset: Dataset, repeats: Mapping[str, pd.DataFrame] | None) -> list[Chart]:
    if not repeats or len(scores_by_split(repeats["scores"], dataset.outcome.kind)) < 2:
        return []
    return split_charts(dataset, repeats["scores"])


def iteration_chart(validation: Validation) -> Chart:
    table, metric = validation.by_iteration, validation.metric
    steps, values = table.iloc[:, 0], table[metric.key]
    final = validation.yardstick.estimate(validation.scores)
    last, start = float(steps.iloc[-1]), float(values.iloc[0])
    axis = {"title": "Iteration", "dtick": 1 if last < 10 else None}
    if isinstance(validation, CrossValidated):
        axis = {"title": "Share of each fold's iterations", "tickformat": ".0%"}
    line = go.Scatter(
        x=steps,
        y=values,
        mode="lines",
        line={"color": BLUE, "width": 2.5},
        hovertemplate="At %{x}: %{y:.3f}<extra></extra>",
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
        axis,
        {"title": f"Held-out {metric.label}"},
    )
    caption = f"From {start:.3f} at the start (dashed) to {final} at the end."
    help = "These samples played no part in choosing when to stop."
    if validation.model.starts_from_background:
        help += " The background is there from the start."
    elif validation.model.covariates.names:
        help += " The covariates' effects also change along the way."
    if isinstance(validation, CrossValidated) and validation.folds.repeats > 1:
        help += " This is the first repeat of the folds alone."
    return Chart(figure, table, f"{metric.label} by iteration", caption, help)

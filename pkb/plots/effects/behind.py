"""The data behind an effect: survival curves by score, or the samples themselves."""

from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.effects.sizes import Subject
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Indices
from pkb.explanation import Explanation
from pkb.plots.effects.forest import LEVEL_COLOURS
from pkb.plots.kinds import figures_for
from pkb.plots.pathways.heat_map import sample_table
from pkb.plots.pathways.one_pathway import quantile_curves
from pkb.plots.pathways.scores import block_lines, sideways
from pkb.plots.theme import BLUE, GREY, VIOLET, Chart, translucent
from pkb.text import escape_label
from pkb.wording.effects import FEW_LEVELS, level_name

_HEIGHT = 380
_MOST_LARGE_DOTS = 60
_UNADJUSTED = "The figure does not allow for the covariates, as the effect sizes do."


@dataclass(frozen=True, eq=False)
class _Group:
    name: str | None
    rows: Indices
    colour: str


def data_charts(
    explanation: Explanation, subject: Subject, by: str | None, level: str | None = None
) -> list[Chart]:
    """Of many levels, `level` is set against the rest; by default, any that stands apart."""
    dataset, groups = explanation.dataset, _groups(explanation, subject, by, level)
    match dataset.outcome.kind:
        case "survival":
            charts = [_curves(dataset, subject, group) for group in groups]
            span = max(tuple(chart.figure.layout.xaxis.range)[::-1] for chart in charts)[::-1]
            for chart in charts:
                chart.figure.update_xaxes(range=span)
            return charts
        case "binary":
            return [_by_class(dataset, subject, groups)]
        case "continuous":
            return [_by_value(dataset, subject, groups)]
        case _:
            assert_never(dataset.outcome.kind)


def level_apart(explanation: Explanation, subject: Subject, by: str) -> str | None:
    """None unless a pathway's difference passes: the farthest of many levels always looks odd."""
    found = explanation.interactions(by)
    return (
        str(found.tests.at[subject.pathway, "level"]) if subject.pathway in found.passing else None
    )


def _groups(
    explanation: Explanation, subject: Subject, by: str | None, level: str | None
) -> list[_Group]:
    known = np.flatnonzero(subject.score.notna())
    if by is None:
        return [_Group(None, known, BLUE)]
    levels = explanation.sizes.model_for(subject, by).levels
    if len(levels.names) <= FEW_LEVELS:
        return [
            _Group(level_name(by, name), known[levels.codes == code], LEVEL_COLOURS[code])
            for code, name in enumerate(levels.names)
        ]
    level = level or level_apart(explanation, subject, by)
    if level is None:
        return [_Group(None, known, BLUE)]
    is_own = levels.codes == levels.names.index(level)
    rest = _Group("Other levels", known[~is_own & (levels.codes >= 0)], GREY)
    return [rest, _Group(level_name(by, level), known[is_own], VIOLET)]


def _curves(dataset: Dataset, subject: Subject, group: _Group) -> Chart:
    rows, codes, thinned = group.rows, dataset.group_codes, ""
    if codes is not None:
        rows = rows[np.sort(np.unique(codes[rows], return_index=True)[1])]
        thinned = f" Each {dataset.group_noun}'s first sample is drawn."
    count, cut = (3, "in thirds") if group.name is None else (2, "in halves")
    chart = quantile_curves(dataset.outcome.take(rows), subject.score.to_numpy()[rows], count)
    help = f"{chart.help} The cuts are fixed, and never the best-looking ones. {_UNADJUSTED}"
    title = f"{subject.name}: {'survival by score' if group.name is None else group.name}"
    return replace(chart, title=title, caption=f"Split {cut} by score.", help=help + thinned)


def _by_class(dataset: Dataset, subject: Subject, groups: list[_Group]) -> Chart:
    figure, score = go.Figure(), subject.score.to_numpy()
    for place, group in enumerate(groups):
        own, values = dataset.take(group.rows), score[group.rows]
        shift = 0.6 * ((place + 0.5) / len(groups) - 0.5)
        places = own.outcome.values + shift + sideways(own) * min(1.6 / len(groups), 1)
        table = pd.DataFrame({"outcome": own.outcome.values, "place": places, "score": values})
        lines = block_lines(own, table.assign(group=own.group_codes))
        style = {"color": translucent(group.colour, 0.5), "width": 1.5}
        if not lines:
            lines = [table.groupby("outcome")[["place", "score"]].mean().to_numpy()]
            style = {"color": group.colour, "width": 3}
        x, y = np.vstack([np.vstack([line, [np.nan, np.nan]]) for line in lines]).T
        figure.add_scatter(x=x, y=y, mode="lines", line=style, hoverinfo="skip", showlegend=False)
        figure.add_trace(_dots(dataset, group, places, values))
    figure.update_layout(xaxis=figures_for(dataset.outcome).axis, yaxis_title="Score (SD)")
    joined = "the means"
    if dataset.is_compared_within.any():
        joined = f"those of one {dataset.group_noun}"
    return _chart(figure, dataset, subject, groups, f"Lines join {joined}.")


def _by_value(dataset: Dataset, subject: Subject, groups: list[_Group]) -> Chart:
    figure = go.Figure()
    for group in groups:
        x, y = subject.score.to_numpy()[group.rows], dataset.outcome.values[group.rows]
        figure.add_trace(_dots(dataset, group, x, y))
        if np.ptp(x) > 0:
            ends, style = np.array([x.min(), x.max()]), {"color": group.colour, "width": 3}
            trend = {"x": ends, "y": np.polyval(np.polyfit(x, y, 1), ends), "hoverinfo": "skip"}
            figure.add_scatter(mode="lines", line=style, showlegend=False, **trend)
    figure.update_layout(xaxis_title="Score (SD)", yaxis=figures_for(dataset.outcome).axis)
    return _chart(figure, dataset, subject, groups, "Lines are least-squares fits.")


def _dots(dataset: Dataset, group: _Group, x: np.ndarray, y: np.ndarray) -> go.Scatter:
    is_few = len(dataset.samples) <= _MOST_LARGE_DOTS
    opacity = 1 if is_few else 0.35 if group.colour == GREY else 0.7
    return go.Scatter(
        x=x,
        y=y,
        mode="markers",
        marker={"color": translucent(group.colour, opacity), "size": 11 if is_few else 7},
        name=group.name and escape_label(group.name, 30, 1),
        showlegend=group.name is not None,
        hovertext=[escape_label(sample) for sample in dataset.samples[group.rows]],
        hoverinfo="text",
    )


def _chart(
    figure: go.Figure, dataset: Dataset, subject: Subject, groups: list[_Group], lines: str
) -> Chart:
    figure.update_layout(height=_HEIGHT, legend_itemsizing="constant")
    table = sample_table(dataset.outcome, subject.score.rename("score"))
    table = pd.concat(table.iloc[group.rows].assign(level=group.name) for group in groups)
    title = f"{subject.name}: score in each sample"
    caption = f"Each dot is a sample. {lines}"
    return Chart(figure, table.dropna(axis=1, how="all"), title, caption, _UNADJUSTED)

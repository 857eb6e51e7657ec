"""One pathway's score in each sample, against the outcome, with lines between pairs."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.activity import pathway_activity
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.explanation import Explanation
from pkb.plots.kinds import figures_for
from pkb.plots.pathways.heat_map import sample_table
from pkb.plots.theme import GREY, Chart
from pkb.text import count_of, escape_label

_HEIGHT = 360
_SPREAD, _BAR = 0.24, 0.2
_MOST_LARGE_DOTS = 60


def score_chart(explanation: Explanation, pathway: str) -> Chart:
    """The score never sees the outcome, so it needs no held-out samples."""
    dataset, sets = explanation.dataset, explanation.model.pathways
    outcome = dataset.outcome
    score = pathway_activity(explanation.expression, sets, [pathway])[pathway].rename("score")
    table = sample_table(outcome, score)
    hover = np.array([escape_label(sample) for sample in score.index], dtype=object)
    if dataset.groups is not None:
        table["group"] = dataset.groups.to_numpy()
        hover += [f" ({escape_label(group)})" for group in dataset.groups]
    has_classes, figure = outcome.kind == "binary", go.Figure()
    places = outcome.values + (sideways(dataset) if has_classes else 0)
    lines = block_lines(dataset, table.assign(place=places))
    if has_classes and not lines:
        means = table.groupby("outcome")["score"].mean()
        lines = [np.array([[x - _BAR, y], [x + _BAR, y]]) for x, y in enumerate(means)]
    if lines:
        x, y = np.vstack([np.vstack([line, [np.nan, np.nan]]) for line in lines]).T
        style = {"color": GREY, "width": 1.5}
        figure.add_scatter(x=x, y=y, mode="lines", line=style, hoverinfo="skip", showlegend=False)
    figures = figures_for(outcome)
    for dots in figures.dots:
        figure.add_scatter(
            x=places[dots.members],
            y=score[dots.members],
            mode="markers",
            marker={"color": dots.colour, "size": 11 if len(score) <= _MOST_LARGE_DOTS else 6},
            name=dots.name,
            showlegend=dots.name is not None,
            hovertext=hover[dots.members],
            hovertemplate="%{hovertext}: %{y:.2f}<extra></extra>",
        )
    figure.update_layout(
        height=_HEIGHT,
        margin={"t": 10},
        xaxis=figures.axis,
        yaxis_title="Pathway score (SD)",
    )
    caption = "Each dot is a sample."
    if dataset.is_compared_within.any():
        caption += f" A line joins those of one {dataset.group_noun}."
    elif lines:
        caption += " Bars are means."
    title = f"{explanation.names[pathway]}: score in each sample"
    return Chart(figure, table, title, caption, _help(dataset, len(sets[pathway])))


def sideways(dataset: Dataset) -> Floats:
    """Spreads a class's dots sideways. A block keeps one place, so its line's slope is true."""
    outcome, codes = dataset.outcome, dataset.group_codes
    if codes is not None and dataset.is_compared_within.any():
        return _SPREAD * ((codes + 0.5) / (codes.max() + 1) - 0.5)
    classes = pd.Series(outcome.values).groupby(outcome.values)
    return _SPREAD * ((classes.cumcount() + 0.5) / classes.transform("size") - 0.5).to_numpy()


def block_lines(dataset: Dataset, table: pd.DataFrame) -> list[Floats]:
    """For each block in which the outcome varies, a line through the means of its replicates."""
    compared = table[dataset.is_compared_within]
    if compared.empty:
        return []
    means = compared.groupby(["group", "outcome"])[["place", "score"]].mean()
    return [block.to_numpy() for _, block in means.groupby(level="group")]


def _help(dataset: Dataset, genes: int) -> str:
    help = (
        f"The score is the mean of all its {count_of(genes, 'gene')}, each standardised, and is "
        "computed without the outcome or the covariates. Genes that go opposite ways cancel in "
        "it.\n\nThe pathway was picked on these samples, so the figure describes the result and "
        "does not test it."
    )
    if dataset.is_compared_within.any():
        help += (
            f"\n\nWhere a {dataset.group_noun} has replicates, its line runs through their mean. "
            "A sample with nothing to be compared with has no line."
        )
    return help

"""Figures that show whether the files were read as intended."""

from collections.abc import Collection
from typing import assert_never

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.io.samples.ids import sort_key
from pkb.plots.theme import BLUE, GREY, ORANGE, PALETTE, RED, SEQUENTIAL, Chart
from pkb.text import escape_label

_PCA_GENES = 1000
_COLUMNS_SHOWN = 8
_SYMBOLS = ("circle", "diamond", "square")


def principal_components(expression: pd.DataFrame) -> tuple[Floats, Floats]:
    """Two scores for each sample from the most variable genes, and their shares of variance."""
    from sklearn.utils.extmath import randomized_svd  # slow to import

    values = expression.to_numpy(dtype=float)
    seen = ~np.isnan(values)
    means = np.sum(values, axis=0, where=seen) / np.maximum(seen.sum(axis=0), 1)
    centred = np.where(seen, values - means, 0)
    squares = np.einsum("ij,ij->j", centred, centred)
    top = np.argsort(-squares)[:_PCA_GENES]
    # A column of zeros lets a single gene have a second component.
    block = np.column_stack([centred[:, top], np.zeros(len(values))])
    left, singular, _ = randomized_svd(block, 2, n_oversamples=20, random_state=0)
    return left * singular, singular**2 / (squares[top].sum() or 1)


def pca_chart(dataset: Dataset, by_batch: bool = False) -> Chart:
    scores, shares = principal_components(dataset.expression)
    outcome, groups = dataset.outcome, _groups(dataset.outcome)
    data = pd.DataFrame({"sample": dataset.samples, "PC1": scores[:, 0], "PC2": scores[:, 1]})
    data["outcome"] = outcome.values if groups is None else np.array(groups[0])[groups[1]]
    if dataset.classes is not None:
        data["outcome"] = dataset.classes.to_numpy()
    if dataset.batches is not None:
        data["batch"] = dataset.batches.to_numpy()
    labels = np.array([escape_label(sample) for sample in dataset.samples])
    size = 9 if len(data) < 400 else 6

    def points(rows: np.ndarray, name: str, **marker: object) -> go.Scatter:
        return go.Scatter(
            x=scores[rows, 0],
            y=scores[rows, 1],
            mode="markers",
            name=name,
            text=labels[rows],
            marker={"size": size, "opacity": 0.85, **marker},
            hovertemplate="%{text}<extra></extra>",
        )

    figure = go.Figure()
    levels = dataset.batches if by_batch and dataset.batches is not None else dataset.classes
    if levels is not None:
        for place, (name, rows) in enumerate(_rows_of(levels).items()):
            lap, hue = divmod(place, len(PALETTE))
            label = f"{escape_label(name, 24, 1)} ({len(rows):,})"
            figure.add_trace(points(rows, label, color=PALETTE[hue], symbol=_SYMBOLS[lap]))
        title = escape_label(str(levels.name), 24, 1)
        legend = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top", "title": {"text": title}}
        figure.update_layout(legend=legend)
    elif groups is None:
        bar = {"title": {"text": escape_label(outcome.name, 30, 1), "side": "right"}}
        colours = {"color": outcome.values, "colorscale": SEQUENTIAL, "colorbar": bar}
        outline = {"width": 0.5, "color": GREY}
        figure.add_trace(points(np.arange(len(data)), "", line=outline, **colours))
    else:
        for code, (colour, symbol) in enumerate([(BLUE, "circle"), (ORANGE, "diamond")]):
            rows = np.flatnonzero(groups[1] == code)
            name = f"{escape_label(groups[0][code], 40, 1)} ({len(rows):,})"
            figure.add_trace(points(rows, name, color=colour, symbol=symbol))
    figure.update_layout(
        height=340,
        xaxis_title=f"First component ({shares[0]:.0%} of variance)",
        yaxis_title=f"Second component ({shares[1]:.0%})",
    )
    caption = "Each point is a sample; close points have similar expression."
    help = (
        "A lone point may be a failed sample, and separate clouds may be batches. The outcome's "
        "colours need not separate for PKB to find a signal. If the batches' colours do, the "
        "genes differ between batches, perhaps for technical reasons."
    )
    return Chart(figure, data, "The samples at a glance (PCA)", caption, help)


def covariate_chart(
    alone: pd.Series, used: Collection[str], leaks: Collection[str], outcome: Outcome
) -> Chart:
    """`alone` is each column's cross-validated concordance with the outcome."""
    colours = {"Used": BLUE, "Used, but may leak": RED, "Off: may leak": ORANGE, "Off": GREY}
    labels = dict(
        zip([(True, False), (True, True), (False, True), (False, False)], colours, strict=True)
    )
    data = (
        alone.dropna().sort_values(ascending=False).rename_axis("column").reset_index(name="alone")
    )
    data["state"] = [labels[name in used, name in leaks] for name in data["column"]]
    # The strongest of each kind, so that many leaks do not crowd out what is used.
    shown = data.groupby(data["column"].isin(used)).head(_COLUMNS_SHOWN).reset_index()
    figure = go.Figure()
    for state, colour in colours.items():
        if len(own := shown[shown["state"] == state]):
            figure.add_bar(
                x=own["alone"] - 0.5,
                y=own.index,
                base=0.5,
                orientation="h",
                name=state,
                marker_color=colour,
                text=[f"{value:.2f}" for value in own["alone"]],
                textposition="outside",
                cliponaxis=False,
                hoverinfo="skip",
            )
    figure.update_layout(
        height=130 + 26 * len(shown),
        barmode="overlay",
        showlegend=True,
        xaxis={
            "title": f"{outcome.words.ranking} of the column alone (0.5 is chance)",
            "range": [min([0.45, *(shown["alone"] - 0.04)]), 1.04],
        },
        yaxis={
            "tickvals": shown.index,
            "ticktext": [escape_label(name, 44, 1) for name in shown["column"]],
            "autorange": "reversed",
            "showgrid": False,
        },
    )
    caption = "A column that predicts almost perfectly was probably recorded after the outcome."
    help = (
        "Each bar is the share of pairs of held-out samples that one column puts in the right "
        "order, over five folds. Whether a cell is blank counts too. Age and stage usually reach "
        "0.55 to 0.75 for survival. A short bar does not prove a column safe: two dates can give "
        "the outcome away together, though neither does alone."
    )
    return Chart(figure, data, "What each column predicts alone", caption, help)


def _rows_of(levels: pd.Series) -> dict[str, np.ndarray]:
    """The rows of each level. Beyond what colours and shapes can tell apart, the smallest merge."""
    room, counts = len(PALETTE) * len(_SYMBOLS), levels.astype(str).value_counts()
    shown = sorted(counts.index[: room if len(counts) <= room else room - 1], key=sort_key)
    rows = {name: np.flatnonzero(levels == name) for name in shown}
    if others := len(counts) - len(shown):
        rows[f"{others} others"] = np.flatnonzero(~levels.isin(shown))
    return rows


def _groups(outcome: Outcome) -> tuple[tuple[str, str], np.ndarray] | None:
    match outcome.kind:
        case "binary":
            return outcome.labels, outcome.values.astype(int)
        case "continuous":
            return None
        case "survival":
            return ("Censored", "Event"), np.asarray(outcome.event, dtype=int)
        case _:
            assert_never(outcome.kind)

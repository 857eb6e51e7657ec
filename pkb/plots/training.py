"""How a model was trained: the learning curve, the candidate models and the heaviest pathways."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.model.trained import Model
from pkb.plots.theme import BLUE, GREY, INK, ORANGE, PALETTE, VIOLET, Chart, height_for_rows
from pkb.progress import Contestant
from pkb.text import escape_label, readable_names

HEIGHT = 360
LEADERS_SHOWN = 8
LOSS_AXIS = "Loss (error) on left-out samples"
LOSS_TITLE = "Learning curve"
LOSS_CAPTION = (
    "Training samples take turns to be left out and predicted. The lowest point chooses when "
    "to stop, so it is not a measure of performance."
)
RACE_TITLE = "Candidate models"
RACE_CAPTION = "Each line is one candidate, judged on folds of the training samples alone."
LEADERS_TITLE = "Heaviest pathways"
LEADERS_CAPTION = "A weight says how much the model leans on a pathway, not how sure it is."


def loss_table(fold_losses: Sequence[Sequence[float]]) -> pd.DataFrame:
    """One row per iteration: each fold (out-of-bag stopping has none), then their mean."""
    folds = {f"Fold {number}": pd.Series(curve) for number, curve in enumerate(fold_losses, 1)}
    table = pd.DataFrame(folds).dropna().rename_axis("iteration")
    table = table.assign(Mean=table.mean(axis="columns"))
    return table[["Mean"]] if len(folds) == 1 else table


def race_table(race: Sequence[Contestant]) -> pd.DataFrame:
    curves = {entry.label: pd.Series(entry.losses, dtype=float) for entry in race}
    return pd.DataFrame(curves).rename_axis("iteration")


def race_colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def leading(weights: Mapping[str, float]) -> pd.DataFrame:
    """The heaviest pathways, given heaviest first, with the names to show."""
    top = [(name, weight) for name, weight in weights.items() if weight > 0][:LEADERS_SHOWN]
    table = pd.DataFrame(top, columns=["pathway", "weight"])
    return table.assign(name=list(readable_names(table["pathway"]).values()))


def loss_chart(model: Model) -> Chart:
    table, best = loss_table(model.record.fold_losses), model.record.best_iteration
    figure = go.Figure()
    for position, name in enumerate(table.columns[:-1]):
        figure.add_scatter(
            x=table.index,
            y=table[name],
            name="Each fold",
            legendgroup="folds",
            showlegend=position == 0,
            mode="lines",
            line={"color": GREY, "width": 1.5},
            hovertemplate=f"{name}, iteration %{{x}}: %{{y:.4g}}<extra></extra>",
        )
    figure.add_scatter(
        x=table.index,
        y=table["Mean"],
        name="Mean",
        mode="lines",
        line={"color": BLUE, "width": 4},
        hovertemplate="Mean, iteration %{x}: %{y:.4g}<extra></extra>",
    )
    figure.add_scatter(
        x=[best],
        y=[table["Mean"].get(best, np.nan)],
        name=f"Best: iteration {best}",
        mode="markers",
        marker={"color": ORANGE, "size": 14, "line": {"color": INK, "width": 1.5}},
        cliponaxis=False,
        hoverinfo="name",
    )
    if model.starts_from_background and model.record.stopping == "cv":
        figure.add_scatter(
            x=[best],
            y=[model.record.cv_loss],
            name="With the background",
            mode="markers",
            marker={"color": VIOLET, "size": 13, "symbol": "diamond"},
            cliponaxis=False,
            hovertemplate="With the background blended in: %{y:.4g}<extra></extra>",
        )
    figure.update_layout(
        height=HEIGHT,
        xaxis={"title": "Iteration", "rangemode": "nonnegative"},
        yaxis_title=LOSS_AXIS,
    )
    return Chart(figure, table.reset_index(), LOSS_TITLE, LOSS_CAPTION)


def race_chart(race: Sequence[Contestant]) -> Chart:
    figure = go.Figure()
    for position, entry in enumerate(race):
        won = entry.state == "won"
        figure.add_scatter(
            y=entry.losses,
            name=escape_label(entry.label) + (" (won)" if won else ""),
            mode="lines",
            line={"color": race_colour(position), "width": 4.5 if won else 1.8},
            hovertemplate="Iteration %{x}: %{y:.4g}",
        )
    figure.update_layout(
        height=max(HEIGHT, height_for_rows(len(race), 26)),
        xaxis_title="Iteration",
        yaxis_title=LOSS_AXIS,
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )
    return Chart(figure, race_table(race).reset_index(), RACE_TITLE, RACE_CAPTION)


def leaders_chart(model: Model) -> Chart:
    table = leading(model.weights().to_dict())
    figure = go.Figure(
        go.Bar(
            x=table["weight"],
            y=table.index,
            orientation="h",
            hovertext=[escape_label(name, 50) for name in table["name"]],
            hovertemplate="%{hovertext}: %{x}<extra></extra>",
            marker_color=GREY if model.record.kept_a_vain_step else BLUE,
        )
    )
    labels = [escape_label(name, 30, max_lines=2) for name in table["name"]]
    figure.update_layout(
        height=HEIGHT,
        margin_t=5,
        xaxis={"title": "Weight", "tickformat": model.weighting.axis_format},
        yaxis={
            "tickvals": table.index,
            "ticktext": labels,
            "range": [max(len(table), 4) - 0.5, -0.5],
            "showgrid": False,
        },
    )
    return Chart(figure, table[["pathway", "weight"]], LEADERS_TITLE, LEADERS_CAPTION)

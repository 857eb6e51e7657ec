"""Several runs in one figure; each run keeps its colour throughout."""

import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.performance.comparison import Runs, score_table, weight_shares
from pkb.model.size import can_judge_prediction
from pkb.plots.theme import PALETTE, Chart, height_for_rows
from pkb.plots.training import HEIGHT, loss_table
from pkb.text import escape_label, readable_names

MAX_RUNS = 6
PATHWAYS_SHOWN = 15
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")


def comparison_charts(runs: Runs) -> list[Chart]:
    """Scores and learning curves, unless every study is too small for them; then the weights."""
    if not any(can_judge_prediction(run.dataset) for run in runs.values()):
        return [_weight_chart(runs)]
    return [_score_chart(runs), _curve_chart(runs), _weight_chart(runs)]


def _marker(position: int) -> dict[str, object]:
    return {"color": PALETTE[position], "symbol": SYMBOLS[position], "size": 13}


def _height(runs: Runs) -> int:
    return max(HEIGHT, height_for_rows(len(runs), 66))


def _rows(labels: list[str]) -> dict[str, object]:
    places = list(range(len(labels)))
    return {"tickvals": places, "ticktext": labels, "range": [len(labels) - 0.5, -0.5]}


def _score_chart(runs: Runs) -> Chart:
    table = score_table(runs)
    metrics = list(table["metric"].unique())
    figure = go.Figure()
    labels = []
    for position, row in enumerate(table.itertuples()):
        figure.add_scatter(
            x=[row.value],
            y=[position],
            error_x={"array": [row.high - row.value], "arrayminus": [row.value - row.low]},
            mode="markers",
            marker=_marker(position),
            hovertemplate=f"{row.metric} %{{x:.3f}}<extra></extra>",
        )
        score = "not scored" if pd.isna(row.value) else f"{row.metric} {row.value:.3f}"
        labels.append(f"{escape_label(row.run, 30, max_lines=2)}<br><b>{score}</b>")
    figure.update_layout(
        height=_height(runs),
        showlegend=False,
        xaxis_title=f"Held-out {' or '.join(metrics)}",
        yaxis=_rows(labels),
    )
    help = "If you choose settings by this figure, the winner looks a little too good."
    return Chart(figure, table, "Performance", "Higher is better; bars are 95% intervals.", help)


def _curve_chart(runs: Runs) -> Chart:
    figure = go.Figure()
    curves = {}
    for position, (name, run) in enumerate(runs.items()):
        mean = loss_table(run.fit.model.record.fold_losses)["Mean"]
        curves[name] = curve = mean / mean.get(0, 1.0)
        figure.add_scatter(
            y=curve,
            name=escape_label(name, 60, max_lines=1),
            mode="lines",
            line={"color": PALETTE[position], "width": 3},
            hovertemplate="Iteration %{x}: %{y:.1%}",
        )
    figure.update_layout(
        height=_height(runs),
        xaxis_title="Iteration",
        yaxis={"title": "Error, as a share of the start", "tickformat": ".1~%"},
    )
    caption = "The mean error on left-out training samples. It is not a measure of performance."
    return Chart(figure, pd.DataFrame(curves).rename_axis("iteration"), "Learning curves", caption)


def _weight_chart(runs: Runs) -> Chart:
    shares = weight_shares(runs)
    top = shares.head(PATHWAYS_SHOWN)
    figure = go.Figure()
    for position, name in enumerate(runs):
        # Side by side within a row, so that equal weights do not hide each other.
        offset = 0.5 * (position + 0.5) / len(runs) - 0.25
        figure.add_scatter(
            x=top[name],
            y=[row + offset for row in range(len(top))],
            name=escape_label(name, 60, max_lines=1),
            mode="markers",
            marker=_marker(position),
            hovertemplate="%{x:.1%}",
        )
    labels = [escape_label(name, 50, max_lines=2) for name in readable_names(top.index).values()]
    figure.update_layout(
        height=height_for_rows(len(top) + len(runs), 38),
        xaxis={"title": "Share of the run's total weight", "tickformat": ".0%"},
        yaxis=_rows(labels),
    )
    caption = "A pathway that is heavy in every run does not hinge on the settings."
    help = "A missing mark means that the run's library did not have the pathway."
    return Chart(figure, shares, "Agreement of pathways", caption, help)

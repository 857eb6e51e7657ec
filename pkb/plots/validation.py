"""Figures of a model in another cohort: the shift between them, and what replicates."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.prediction.alignment import model_genes
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.analysis.prediction.replication import Replication
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.model.trained import Model
from pkb.plots.performance.marks import REFERENCE_LINE, axes_figure, error_bars, reference
from pkb.plots.theme import BLUE, GREEN, GREY, INK, ORANGE, RED, Chart, translucent
from pkb.text import escape_label, readable_names
from pkb.wording.prediction import interpret
from pkb.wording.validation import ALIGNING, UNRELIABLE, as_shown, replication_help

_HEIGHT = 320
_GENES_DRAWN = 1500
_ROW_PIXELS = 33
_ROWS = {
    "training": ("Training", GREY),
    "as_read": ("New, as read", ORANGE),
    "aligned": ("New, aligned", GREEN),
}


def marked(prediction: Prediction, chart: Chart) -> Chart:
    """An unreliable figure says so in the picture and in its numbers, for both are downloaded."""
    if not prediction.is_unreliable:
        return chart
    figure = go.Figure(chart.figure)
    figure.add_annotation(
        text=f"<b>{UNRELIABLE}</b>",
        x=1,
        y=1,
        xanchor="right",
        yanchor="bottom",
        yshift=30,
        xref="paper",
        yref="paper",
        showarrow=False,
        font={"color": "#ffffff"},
        bgcolor=RED,
        borderpad=2,
    )
    figure.update_layout(margin={"t": 60})
    data = prediction.marked(chart.data)
    return replace(chart, figure=figure, data=data, title=f"{chart.title} (unreliable)")


def alignment_charts(prediction: Prediction) -> list[Chart]:
    rows = {str(name): scores.to_numpy() for name, scores in prediction.before_and_after.items()}
    figure, table = _score_rows(prediction.model, rows)
    title = "Scores before and after aligning" if "aligned" in rows else "Scores beside training's"
    caption = "Each dot is a sample. Alike cohorts fill the same range."
    scores = Chart(figure, table, title, caption, f"{_scores_help(prediction.model)}\n\n{ALIGNING}")
    return [scores, _gene_means_chart(prediction)]


def scores_chart(prediction: Prediction) -> Chart:
    row = "aligned" if prediction.aligned else "as_read"
    figure, table = _score_rows(prediction.model, {row: prediction.table["score"].to_numpy()})
    title, help = "Scores beside training's", _scores_help(prediction.model)
    return marked(prediction, Chart(figure, table, title, "Each dot is a sample.", help))


def replication_chart(replication: Replication, outcome: Outcome) -> Chart:
    table, places = replication.table, np.arange(len(replication.table))
    names = readable_names(table["pathway"])
    holds = np.where(table["finding"] == "replicates", "circle", "circle-open")
    traces = [
        _effects(table, "training", outcome, places - 0.18, "Training", GREY, "square"),
        _effects(table, "new", outcome, places + 0.18, "New cohort", BLUE, holds),
    ]
    if table["random_effect"].notna().any():
        traces.append(
            go.Scatter(
                x=as_shown(table["random_effect"], outcome),
                y=places + 0.18,
                name="Random genes, new cohort",
                mode="markers",
                marker={"symbol": "line-ns-open", "size": 13, "color": INK, "line": {"width": 2}},
                hovertemplate="Random genes: %{x:.2f}<extra></extra>",
            )
        )
    nothing, span = float(as_shown(0.0, outcome)), (len(table) - 0.5, -0.5)
    traces.insert(0, reference((nothing, nothing), span))
    findings = [
        f"{'<b>Replicates</b>' if finding == 'replicates' else finding.capitalize()}"
        f" · {share:.0%} of genes"
        for finding, share in zip(table["finding"], table["share_measured"], strict=True)
    ]
    rows = {"tickvals": places, "range": span, "showgrid": False}
    x_axis = {"title": f"{outcome.words.effect} per SD of the pathway's signature"}
    figure = axes_figure(
        # Plotly draws a second axis only if a trace uses it.
        [*traces, go.Scatter(x=[None], y=[None], yaxis="y2", showlegend=False)],
        x_axis | (_ratio_axis(table) if outcome.words.ratio else {}),
        rows | {"ticktext": [escape_label(names[name], 46, 2) for name in table["pathway"]]},
        yaxis2=rows | {"ticktext": findings, "overlaying": "y", "side": "right"},
        height=100 + _ROW_PIXELS * max(len(table), 4),
        showlegend=True,
    )
    caption = "Right of the dashed line, the pathway points the way that was learned in training."
    return Chart(figure, table, "Which pathways replicate", caption, replication_help(replication))


def _effects(
    table: pd.DataFrame,
    cohort: str,
    outcome: Outcome,
    places: Floats,
    name: str,
    colour: str,
    symbol: Any,
) -> go.Scatter:
    value, low, high = (
        as_shown(table[f"{cohort}_{x}"], outcome) for x in ("effect", "low", "high")
    )
    return go.Scatter(
        x=value,
        y=places,
        name=name,
        mode="markers",
        marker={"color": colour, "size": 9, "symbol": symbol},
        error_x=error_bars(value, low, high, colour) | {"width": 0},
        customdata=np.column_stack([low, high]),
        hovertemplate="%{x:.2f} (%{customdata[0]:.2f} to %{customdata[1]:.2f})",
    )


def _ratio_axis(table: pd.DataFrame) -> dict[str, Any]:
    ends = np.r_[0, table.filter(regex="_(low|high)$").to_numpy().ravel()]
    decades = (np.nanmax(ends) - np.nanmin(ends)) / np.log(10)
    steps = (1,) if decades > 3 else (1, 2, 5) if decades > 0.9 else (1, 1.25, 1.5, 2, 3, 5, 8)
    ticks = [step * 10.0**power for power in range(-6, 7) for step in steps]
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:,g}" for tick in ticks]}


def _score_rows(model: Model, new: dict[str, Floats]) -> tuple[go.Figure, pd.DataFrame]:
    rows, random, traces = {"training": model.training_scores} | new, np.random.default_rng(0), []
    for place, (key, scores) in enumerate(rows.items()):
        traces.append(
            go.Scatter(
                x=scores,
                y=place + random.uniform(-0.3, 0.3, len(scores)) * (len(scores) > 1),
                mode="markers",
                marker={
                    "color": translucent(_ROWS[key][1], 0.55 if len(scores) > 20 else 1),
                    "size": 6 if len(scores) > 20 else 11,
                },
                hovertemplate="%{x:.3g}<extra></extra>",
            )
        )
    words = interpret(model)
    labels = [
        f"<b>{_ROWS[key][0]}</b><br>{escape_label(words.describe_scores(scores), 27, 1)}"
        for key, scores in rows.items()
    ]
    figure = axes_figure(
        traces,
        {"title": escape_label(words.score_name, 50, 1), "showgrid": False},
        {"tickvals": list(range(len(rows))), "ticktext": labels, "showgrid": False}
        | {"range": (len(rows) - 0.5, -0.5)},
        height=_HEIGHT,
    )
    for cut in words.cuts:
        figure.add_vline(cut, line=REFERENCE_LINE, opacity=1)
    parts = [pd.DataFrame({"samples": key, "score": scores}) for key, scores in rows.items()]
    return figure, pd.concat(parts, ignore_index=True)


def _scores_help(model: Model) -> str:
    words = interpret(model)
    return (
        f"{words.score_meaning}{words.cuts_meaning} The model was fitted to the training samples, "
        "so their scores spread wider than new ones do, and show no performance."
    )


def _gene_means_chart(prediction: Prediction) -> Chart:
    model = prediction.model
    means = model_genes(model, prediction.cohort.expression).mean()
    table = pd.DataFrame({"training_mean": model.gene_summary()["mean"], "new_mean": means})
    table = table.dropna().rename_axis("gene")
    drawn = table.iloc[:: -(-len(table) // _GENES_DRAWN)]
    ends = float(table["training_mean"].min()), float(table["training_mean"].max())
    traces = [
        go.Scatter(
            x=drawn["training_mean"],
            y=drawn["new_mean"],
            name="As read",
            mode="markers",
            marker={"color": translucent(ORANGE, 0.5), "size": 5},
            hovertext=[escape_label(gene) for gene in drawn.index],
            hovertemplate="%{hovertext}: %{x:.3g} in training, %{y:.3g} here<extra></extra>",
        ),
        go.Scatter(
            x=ends,
            y=ends,
            name="Aligned" if prediction.can_align else "As in training",
            mode="lines",
            line={"color": GREEN, "width": 3},
            hoverinfo="skip",
        ),
    ]
    titles = {"title": "Mean in training"}, {"title": "Mean in the new cohort"}
    figure = axes_figure(traces, *titles, height=_HEIGHT, showlegend=True)
    caption = "Each dot is a gene. Aligning moves it to the line."
    help = (
        "Genes that were measured and normalised as in training lie close to the line. Aligning "
        f"also matches each gene's deviation. At most {_GENES_DRAWN:,} genes are drawn; the CSV "
        "has all."
    )
    return Chart(figure, table, "The model's genes in both cohorts", caption, help)

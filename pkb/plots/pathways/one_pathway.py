"""Figures of one pathway: its genes, and its match with the outcome."""

from dataclasses import replace
from typing import Any, assert_never

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.cohort.outcome import Outcome
from pkb.explanation import Explanation
from pkb.plots.pathways.heat_map import sample_table
from pkb.plots.performance.survival import kaplan_meier_chart
from pkb.plots.theme import BLUE, GREY, INK, RED, Chart, translucent
from pkb.text import count_of, escape_label

_DRIVERS_SHOWN = 12
_HEIGHT = 360


def leading_genes_chart(explanation: Explanation, pathway: str) -> Chart:
    """Each gene's own test, which a pathway has whether or not the model uses it."""
    table = explanation.genes[explanation.genes["gene"].isin(explanation.dataset.pathways[pathway])]
    leading = list(explanation.leading_genes(pathway).index)
    shown = table.set_index("gene").loc[leading].reset_index()
    passes = (shown["fdr"] < SIGNIFICANCE).to_numpy()
    bars = go.Bar(
        x=shown["statistic"],
        orientation="h",
        marker_color=np.where(passes, np.where(shown["statistic"] > 0, RED, BLUE), GREY),
        hovertext=[f"FDR {fdr:.2g}" for fdr in shown["fdr"]],
        hoverinfo="text",
    )
    figure = go.Figure(bars, _gene_rows(shown, "Link to the outcome (moderated t)"))
    caption = f"Right: up {explanation.dataset.outcome.words.higher}. Grey fails an FDR of 5%."
    help = (
        f"Each of its {count_of(len(table), 'gene')} is tested alone on all samples, allowing for "
        "any covariates and pairs. The leading genes are the strongest, up to eight, of those that "
        "go the pathway's way; either way if it has none. The CSV has all."
    )
    return Chart(figure, table.reset_index(drop=True), "Its leading genes", caption, help)


def _gene_rows(shown: pd.DataFrame, title: str) -> dict[str, Any]:
    return {
        "height": _HEIGHT,
        "margin": {"t": 10},
        "bargap": 1 - 0.7 * min(len(shown) / 8, 1),  # few genes do not get fat bars
        "showlegend": False,
        "xaxis": {"title_text": title, "zeroline": True, "tickangle": 0, "nticks": 5},
        "yaxis": {
            "tickvals": np.arange(len(shown)),
            "ticktext": [escape_label(gene, 24, 1) for gene in shown["gene"]],
            "range": [len(shown) - 0.5, -0.5],
            "showgrid": False,
            "ticklabelstandoff": 6,
        },
    }


def drivers_chart(explanation: Explanation, drivers: pd.DataFrame) -> Chart:
    shown, meaning = drivers.head(_DRIVERS_SHOWN), explanation.dataset.outcome.words.predicted
    positions = np.arange(len(shown))
    hover = [
        f"<b>{escape_label(row.gene)}</b>: {row.direction}<br>{row.share:.0%} of the effect"
        for row in shown.itertuples()
    ]
    common = {"y": positions, "orientation": "h", "hovertext": hover, "hoverinfo": "text"}
    lowers, raises = (BLUE, RED) if explanation.has_signal else (GREY, GREY)
    layout = _gene_rows(shown, "Change in score per SD of the gene")
    layout["yaxis2"] = layout["yaxis"] | {"ticktext": list(shown["direction"]), "side": "right"}
    layout["yaxis2"] |= {"overlaying": "y", "tickmode": "array"}
    figure = go.Figure(
        [
            go.Bar(x=shown["down"], name="Lowers it", marker_color=lowers, **common),
            go.Bar(x=shown["up"], name="Raises it", marker_color=raises, yaxis="y2", **common),
        ],
        layout,
    )
    help = ["The bars show what a gene does through this pathway, with other genes held still."]
    if len(drivers) > len(shown):
        help[0] += f" These {len(shown)} carry {shown['share'].sum():.0%} of its effect."
    if "all_genes" in shown:
        marker = {"symbol": "diamond", "color": INK, "size": 8}
        points = {"x": shown["all_genes"], "y": positions, "yaxis": "y2", "hoverinfo": "x"}
        figure.add_scatter(mode="markers", marker=marker, **points)
        help.append("Diamonds: what the gene does besides, in the background.")
    if not shown["direction"].isin(["raises", "lowers", "no effect"]).all():
        help.append(
            "A gene with bars on both sides has no one direction: it depends on the gene's own "
            "level (U-shaped, peaked) or on other genes (both ways)."
        )
    caption = (
        f"Right: more of the gene raises the predicted {meaning}. These need not be its leading "
        "genes: the model may count a shared gene for another pathway, or use a curved effect."
    )
    return Chart(figure, drivers, "How the model uses its genes", caption, "\n\n".join(help))


def outcome_chart(explanation: Explanation, pathway: str) -> Chart:
    """Held-out samples only; the caller checks `explanation.obstacle` first.

    It gives no p-value or interval: the pathway was picked on these samples, and folds share data.
    """
    test, values = explanation.held_out, explanation.held_out_values(pathway)
    what, rows = str(values.name), test.one_per_patient
    outcome = test.outcome.take(rows)
    table = sample_table(outcome, values.iloc[rows])
    caption = count_of(len(rows), "held-out sample")
    score = f"; {test.metric.label} {test.yardstick.measure(values.to_numpy())[0]:.2f}"
    match outcome.kind:
        case "binary":
            figure, caption = _against_class(outcome, table, what), caption + score
        case "continuous":
            figure = _against_value(outcome, table, what)
            if np.ptp(table[what]) > 0:
                caption += f"; correlation {np.corrcoef(table[what], outcome.values)[0, 1]:z.2f}"
        case "survival":
            figure = _against_time(outcome, table, what)
            caption += f", in thirds by its {what}{score}"
        case _:
            assert_never(outcome.kind)
    help = (
        f"{_MEANINGS[what]} The outcome is not adjusted for the covariates or the other pathways, "
        "which may carry the same signal."
    )
    if test.groups is not None:
        help += f" Each {test.group_noun}'s first sample is drawn."
    return Chart(figure, table, f"{what.capitalize()} against the outcome", f"{caption}.", help)


def _against_value(outcome: Outcome, table: pd.DataFrame, what: str) -> go.Figure:
    term = table[what].to_numpy()
    marker = {"color": translucent(BLUE, 0.7), "size": 7}
    points = go.Scatter(x=term, y=outcome.values, mode="markers", marker=marker, **_hover(table))
    figure = go.Figure(points, {"height": _HEIGHT, "showlegend": False, "margin": {"t": 10}})
    figure.update_layout(xaxis_title=f"Its {what}", yaxis_title=escape_label(outcome.name, 40, 2))
    if np.ptp(term) > 0:
        ends = np.array([term.min(), term.max()])
        trend = np.polynomial.Polynomial.fit(term, outcome.values, 1)(ends)
        figure.add_scatter(x=ends, y=trend, mode="lines", line_color=INK, hoverinfo="skip")
    return figure


def _against_class(outcome: Outcome, table: pd.DataFrame, what: str) -> go.Figure:
    boxes = [
        go.Box(
            x=members["outcome"],
            y=members[what],
            boxpoints="all",
            pointpos=0,
            jitter=0.6,
            marker={"color": colour, "size": 5},
            fillcolor=translucent(colour),
            hoveron="points",
            **_hover(members),
        )
        for (_, members), colour in zip(table.groupby("outcome"), (BLUE, RED), strict=False)
    ]
    figure = go.Figure(boxes, {"height": _HEIGHT, "showlegend": False, "margin": {"t": 10}})
    labels = [escape_label(name, 24, 2) for name in outcome.class_names]
    figure.update_xaxes(title_text="Observed", tickvals=[0, 1], ticktext=labels, showgrid=False)
    return figure.update_layout(yaxis_title=f"Its {what}")


def _against_time(outcome: Outcome, table: pd.DataFrame, what: str) -> go.Figure:
    return quantile_curves(outcome, table[what].to_numpy(), 3).figure


def quantile_curves(outcome: Outcome, values: np.ndarray, count: int) -> Chart:
    """Halves or thirds. It has no log-rank test, which would flatter a pathway that was picked."""
    codes = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values)
    names = ["Low", "High"] if count == 2 else ["Low", "Middle", "High"]
    chart = kaplan_meier_chart(outcome, pd.Categorical.from_codes(codes, pd.Index(names)), "", "")
    layout = chart.figure.layout
    layout.annotations = [x for x in layout.annotations if not x.text.startswith("Log-rank")]
    return replace(chart, data=chart.data.drop(columns="log_rank_p"))


def _hover(table: pd.DataFrame) -> dict[str, object]:
    return {"hovertext": [escape_label(sample) for sample in table.index], "hoverinfo": "text"}


_MEANINGS = {
    "contribution": "Its contribution is its part of the score, from a model that never saw the "
    "sample.",
    "signature": "Its signature weights its genes by their link to the outcome, learned without "
    "the sample. It is high where the genes point to a high outcome, even if they are low.",
}

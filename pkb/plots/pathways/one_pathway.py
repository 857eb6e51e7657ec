"""Figures of one selected pathway: its genes, its stand-ins, and its match with the outcome."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from pkb.analysis.pathways.explanation import ALL_GENES, Explanation
from pkb.analysis.performance.metrics import headline_estimate
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.plots.pathways.heat_map import sample_table
from pkb.plots.pathways.rows import Rows
from pkb.plots.performance.binary import class_names
from pkb.plots.performance.marks import describe_p
from pkb.plots.performance.survival import kaplan_meier_chart
from pkb.plots.theme import (
    BLUE,
    INK,
    RED,
    Chart,
    translucent,
)
from pkb.text import count_of, escape_label

_DRIVERS_SHOWN = 12
_STAND_INS_SHOWN = 8
_HEIGHT = 400
_CONTRIBUTION = "This pathway's contribution to the score"
_OUTCOME_TITLE = "Contribution against the outcome"


def drivers_chart(drivers: pd.DataFrame, outcome: Outcome) -> Chart:
    shown = drivers.head(_DRIVERS_SHOWN)
    positions = np.arange(len(shown))
    genes = [escape_label(gene, 24, 1) for gene in shown["gene"]]
    hover = [
        f"<b>{escape_label(row.gene)}</b>: {row.direction}<br>{row.share:.0%} of the effect"
        for row in shown.itertuples()
    ]
    common = {"y": positions, "orientation": "h", "hovertext": hover, "hoverinfo": "text"}
    rows = {"tickvals": positions, "range": [len(shown) - 0.5, -0.5], "showgrid": False}
    figure = go.Figure(
        [
            go.Bar(x=shown["down"], name="Lowers it", marker_color=BLUE, **common),
            go.Bar(x=shown["up"], name="Raises it", marker_color=RED, yaxis="y2", **common),
        ],
        {
            "height": _HEIGHT,
            "bargap": 1 - 0.7 * min(len(shown) / 8, 1),  # few genes do not get fat bars
            "showlegend": False,
            "xaxis": {"title_text": "Change in score per SD of the gene", "zeroline": True}
            | {"tickangle": 0, "nticks": 5},
            "yaxis": rows | {"ticktext": genes, "ticklabelstandoff": 6},
            "yaxis2": rows
            | {"ticktext": list(shown["direction"]), "overlaying": "y", "side": "right"}
            | {"tickmode": "array", "ticklabelstandoff": 6},
        },
    )
    meaning = {
        "survival": "risk",
        "binary": f"chance of “{class_names(outcome)[1]}”",
        "continuous": outcome.name,
    }[outcome.kind]
    caption = (
        f"To the right, more of the gene raises the predicted {meaning} through this pathway, "
        "other genes held still; to the left it lowers it."
    )
    if "all_genes" in shown:
        marker = {"symbol": "diamond", "color": INK, "size": 8}
        points = {"x": shown["all_genes"], "y": positions, "yaxis": "y2", "hoverinfo": "x"}
        figure.add_scatter(mode="markers", marker=marker, **points)
        caption += f" Diamonds: what the gene does besides, in “{ALL_GENES}”."
    if not shown["direction"].isin(["raises", "lowers", "no effect"]).all():
        caption += (
            " A gene with both colours has no one direction: it depends on the gene's own level "
            "(U-shaped, peaked) or on other genes (both ways)."
        )
    if len(drivers) > len(shown):
        caption += f" These {len(shown)} carry {shown['share'].sum():.0%} of the effect."
    return Chart(figure, drivers, "Genes that drive it", caption)


def stand_ins_chart(explanation: Explanation, pathway: str, table: pd.DataFrame) -> Chart:
    """`table` is `Explanation.stand_ins`, with at least one row."""
    shown = table.head(_STAND_INS_SHOWN)
    rows = Rows(list(shown["name"]), [1.3, 0.8, 0.9], list(shown["pathway"]))
    rows.describe([escape_label(f"Shares {genes}", 60) for genes in shown["shared_genes"]])
    rows.bars(0, shown["percent_covered"], BLUE)
    is_selected = pathway in explanation.selected
    what = "effect" if is_selected else "genes"
    rows.heading(0, f"Share of the {what} that it covers", range=[0, 100], ticksuffix="%")
    rows.heading(1, "Shared genes", visible=False)
    rows.write(1, [f"{row.shared} of its {row.genes}" for row in shown.itertuples()])
    rows.heading(2, "Chosen", visible=False)
    chosen = np.where(shown["weight"] > 0, "yes", "no")
    if explanation.repeat_weights is not None:
        repeats = zip(chosen, shown["repeats_selected"], strict=True)
        chosen = np.array([f"{word}; in {count_of(count, 'repeat')}" for word, count in repeats])
    rows.write(2, list(chosen))
    advice = "Those in the model come first: one of them may have taken its place."
    if is_selected:
        advice = (
            "The closest come first. A small one that covers most of it could have been chosen "
            "instead, so the finding is about the shared genes more than about either name."
        )
    caption = f"It shares genes with {count_of(len(table), 'other pathway')}. {advice}"
    return Chart(rows.figure, table, "Pathways that could stand in for it", caption)


def outcome_chart(explanation: Explanation, pathway: str) -> Chart:
    """Held-out samples only; the caller checks `explanation.obstacle` first."""
    rows = explanation.fit.test_rows
    term = explanation.contributions.pathways[pathway].iloc[rows]
    outcome = explanation.dataset.outcome.take(rows)
    table = sample_table(outcome, term.to_numpy(), term.index)
    figure, finding = _AGAINST_OUTCOME[outcome.kind](outcome, table)
    caption = (
        f"{len(rows):,} held-out samples. {finding} This ignores the covariates and the other "
        "pathways, which may carry the same signal."
    )
    return Chart(figure, table, _OUTCOME_TITLE, caption)


def _against_value(outcome: Outcome, table: pd.DataFrame) -> tuple[go.Figure, str]:
    term = table["contribution"].to_numpy()
    marker = {"color": translucent(BLUE, 0.7), "size": 7}
    points = go.Scatter(x=term, y=outcome.values, mode="markers", marker=marker, **_hover(table))
    titles = {"xaxis_title": _CONTRIBUTION, "yaxis_title": escape_label(outcome.name, 40, 2)}
    figure = go.Figure(points).update_layout(height=_HEIGHT, showlegend=False, **titles)
    if np.ptp(term) == 0:
        return figure, "The contribution is the same in all of them."
    line, ends = stats.linregress(term, outcome.values), np.array([term.min(), term.max()])
    trend = line.intercept + line.slope * ends
    figure.add_scatter(x=ends, y=trend, mode="lines", line_color=INK, hoverinfo="skip")
    p = describe_p(line.pvalue)
    return figure, f"Correlation {line.rvalue:.2f} ({p}); the line is the least-squares trend."


def _against_class(outcome: Outcome, table: pd.DataFrame) -> tuple[go.Figure, str]:
    figure = go.Figure(
        [
            go.Box(
                x=members["outcome"],
                y=members["contribution"],
                boxpoints="all",
                pointpos=0,
                jitter=0.6,
                marker_color=colour,
                fillcolor=translucent(colour),
                hoveron="points",
                **_hover(members),
            )
            for (_, members), colour in zip(table.groupby("outcome"), (BLUE, RED), strict=True)
        ]
    )
    labels = [escape_label(name, 24, 2) for name in class_names(outcome)]
    figure.update_xaxes(title_text="Observed", tickvals=[0, 1], ticktext=labels, showgrid=False)
    figure.update_layout(height=_HEIGHT, showlegend=False, yaxis_title=_CONTRIBUTION)
    return figure, _alone("AUC", outcome, table)


def _against_time(outcome: Outcome, table: pd.DataFrame) -> tuple[go.Figure, str]:
    term = table["contribution"].to_numpy()
    thirds = np.searchsorted(np.quantile(term, [1 / 3, 2 / 3]), term)
    groups = pd.Categorical.from_codes(thirds, ["Low", "Middle", "High"], ordered=True)
    finding = "They are split into thirds by this pathway's contribution to the risk."
    chart = kaplan_meier_chart(outcome, groups, _OUTCOME_TITLE, finding)
    return chart.figure, f"{chart.caption} {_alone('C-index', outcome, table)}"


def _alone(label: str, outcome: Outcome, table: pd.DataFrame) -> str:
    score = headline_estimate(outcome, table["contribution"].to_numpy())
    return (
        f"Alone, it gives {label} {score.value:.2f} "
        f"(95% interval {score.low:.2f} to {score.high:.2f}; 0.5 is chance)."
    )


def _hover(table: pd.DataFrame) -> dict[str, object]:
    return {"hovertext": [escape_label(sample) for sample in table.index], "hoverinfo": "text"}


_AGAINST_OUTCOME: dict[OutcomeKind, Callable[[Outcome, pd.DataFrame], tuple[go.Figure, str]]] = {
    "continuous": _against_value,
    "binary": _against_class,
    "survival": _against_time,
}

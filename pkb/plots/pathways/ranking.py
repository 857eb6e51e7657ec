"""Figures that compare pathways. Each takes the pathways to show, in order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.explanation import ALL_GENES, RELIABLE, Explanation
from pkb.analysis.pathways.importance import COLUMNS
from pkb.analysis.pathways.overlap import shared_genes
from pkb.analysis.performance.metrics import METRICS
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import BLUE, GREEN, GREY, ORANGE, PALETTE, VIOLET, Chart, translucent
from pkb.text import escape_label

_PATH_POINTS = 300
_PATH_PIXELS = 340
_MAP_PIXELS = 290


def ranking_chart(explanation: Explanation, shown: Sequence[str]) -> Chart:
    """Weight, held-out importance and selection frequency side by side, as far as known."""
    table = explanation.pathways.loc[list(shown)]
    has_importance, has_repeats = "importance" in table, "repeats_selected" in table
    panels = [1.0] + [1.4] * has_importance + [0.7] * has_repeats
    rows = Rows([explanation.names[name] for name in shown], panels, shown)
    rows.describe([_hover(explanation, row) for _, row in table.iterrows()])
    rows.bars(0, table["weight"], BLUE)
    rows.heading(0, "Weight", range=[0, 1.05 * (table["weight"].max() or 1)], nticks=5)
    caption = "Weight is how much the model leans on a pathway; it is no test."
    if has_importance:
        label = METRICS[explanation.dataset.outcome.kind].label
        _draw_importance(rows, table, label)
        caption += (
            f" Importance is the {label} lost on held-out samples when the pathway's own term is "
            "shuffled (its genes stay intact in the other terms), with a 95% interval. An orange "
            "dot is clearly above zero, as about one useless pathway in forty will be by luck."
        )
    if explanation.repeat_weights is not None:
        repeats = len(explanation.repeat_weights)
        _draw_counts(rows, 1 + has_importance, table["repeats_selected"], repeats)
        caption += f" Green: chosen in at least {RELIABLE:.0%} of {repeats} repeats."
    if explanation.model.all_genes_share:
        table = pd.concat([table, _announce_all_genes(rows.figure, explanation)])
        caption += (
            f" “{ALL_GENES}” is one term for signal that is spread thinly over all genes, and "
            "may hold part of any pathway's signal."
        )
    return Chart(rows.figure, table.rename_axis("pathway"), "Pathways in the model", caption)


def _announce_all_genes(figure: go.Figure, explanation: Explanation) -> pd.DataFrame:
    """In words above the rows: drawn to scale, it would flatten the pathways beside it."""
    numbers = {"share_of_signal": explanation.model.all_genes_share}
    text = f"<b>{ALL_GENES}</b>: {numbers['share_of_signal']:.0%} of the genes' signal"
    if explanation.importance:
        numbers |= explanation.importance["all_genes"].iloc[0].to_dict()
        text += ", importance {:z.3f} ({:z.3f} to {:z.3f})".format(*map(numbers.get, COLUMNS))
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "bottom", "yshift": 28}
    look = {"bgcolor": translucent(VIOLET), "borderpad": 3, "showarrow": False}
    figure.add_annotation(text=f" {text} ", **place, **look)
    figure.update_layout(margin_t=60, height=figure.layout.height + 30)
    return pd.DataFrame([numbers], [ALL_GENES])


def _hover(explanation: Explanation, row: pd.Series) -> str:
    lines = [f"{row['genes']:.0f} genes, weight {row['weight']:.3g}"]
    if pd.notna(row.get("importance")):
        lines.append("Importance {:.3f} ({:.3f} to {:.3f})".format(*row[COLUMNS]))
    if explanation.repeat_weights is not None:
        total = len(explanation.repeat_weights)
        lines.append(f"Chosen in {row['repeats_selected']:.0f} of {total} repeats")
    return "<br>".join(lines)


def _draw_importance(rows: Rows, table: pd.DataFrame, label: str) -> None:
    value, low, high = table[COLUMNS].to_numpy().T
    for members, colour, size in ((low > 0, ORANGE, 13), (low <= 0, GREY, 9)):
        rows.add(
            go.Scatter,
            1,
            members,
            x=value[members],
            mode="markers",
            marker={"color": colour, "size": size},
            error_x={"array": (high - value)[members], "color": colour, "width": 0},
        )
    rows.heading(1, f"Held-out importance ({label} lost)", zeroline=True, rangemode="tozero")


def _draw_counts(rows: Rows, panel: int, counts: pd.Series, repeats: int) -> None:
    colours = np.where(counts / repeats >= RELIABLE, GREEN, GREY)
    rows.bars(panel, np.full(len(counts), repeats), translucent(GREY))
    rows.bars(panel, counts, colours)
    numbers = {"mode": "text", "text": counts.astype(str), "textposition": "middle left"}
    rows.add(go.Scatter, panel, x=np.full(len(counts), 1.25 * repeats), **numbers)
    axis = {"range": [0, 1.25 * repeats], "tickvals": [0, repeats], "showgrid": False}
    rows.heading(panel, "Times chosen", **axis)


def weight_paths_chart(explanation: Explanation, shown: Sequence[str], iteration: int) -> Chart:
    """The bars hold still in their final order, and serve as the curves' legend."""
    paths = explanation.model.weight_paths()[list(shown)]
    now, last = paths.iloc[iteration], len(paths) - 1
    colours = [*PALETTE, *[translucent(GREY, 0.6)] * len(shown)][: len(shown)]
    rows = Rows([explanation.names[name] for name in shown], [1, 2])
    top = 1.05 * paths.to_numpy().max()
    rows.bars(0, now, colours, hoverinfo="x", xhoverformat=".3g")
    rows.axis(0, f"Weight at iteration {iteration}", range=[0, top], nticks=4)
    rows.axis(1, "Iteration", range=[0, 1.02 * last], anchor="y2", showline=True)
    steps = np.unique(np.linspace(0, last, _PATH_POINTS).round().astype(int))
    curves = [
        go.Scatter(
            x=steps,
            y=paths[name].to_numpy()[steps],
            xaxis="x2",
            yaxis="y2",
            mode="lines",
            line={"color": colour, "width": 2.5 if colour in PALETTE else 1.2},
            hovertemplate=f"{label}<br>Weight %{{y:.3g}} at iteration %{{x}}<extra></extra>",
        )
        for name, label, colour in zip(shown, rows.labels, colours, strict=True)
    ]
    figure = rows.figure.add_traces(curves[::-1])
    marker = {"x0": iteration, "x1": iteration, "y0": 0, "y1": top, "xref": "x2", "yref": "y2"}
    figure.layout.shapes = [marker | {"type": "line", "line": {"color": GREY, "dash": "dash"}}]
    height = max(figure.layout.height, _PATH_PIXELS)
    weights = {"title_text": "Weight", "side": "right", "anchor": "x2", "range": [0, top]}
    figure.update_layout(yaxis2=weights, height=height)
    caption = (
        "Each iteration adds a little to the one pathway that helps most. Pathways that enter "
        "early carry the plainest signal; late ones mop up what is left, and may be noise. The "
        "dashed line marks the iteration that the bars show."
    )
    return Chart(figure, paths.rename_axis("iteration"), "How the weights grew", caption)


def repeats_chart(explanation: Explanation, shown: Sequence[str]) -> Chart:
    shares = explanation.repeat_shares[list(shown)]
    counts = (shares > 0).sum()
    rows = Rows([explanation.names[name] for name in shown], [3, 1], shown)
    rows.describe(
        [
            f"Chosen in {counts[name]} of {len(shares)} repeats<br>"
            f"Median share of the weight {shares[name].median():.1%}"
            for name in shown
        ]
    )
    rows.add(
        go.Box,
        0,
        np.repeat(np.arange(len(shown)), len(shares)),
        x=shares.to_numpy().T.ravel(),
        orientation="h",
        width=18,
        boxpoints="all",
        pointpos=0,
        jitter=0.4,
        marker={"color": BLUE, "size": 5},
        line={"color": BLUE, "width": 1.5},
        fillcolor=translucent(BLUE),
    )
    rows.heading(0, "Share of the repeat's total weight", tickformat=".0%", rangemode="tozero")
    _draw_counts(rows, 1, counts, len(shares))
    data = shares.melt(ignore_index=False, var_name="pathway", value_name="share_of_weight")
    caption = (
        "Each dot is a model refitted on another random split; the box spans the middle half. "
        f"Green: chosen in at least {RELIABLE:.0%} of the repeats. The splits share most of their "
        "samples, so this shows stability within this cohort, not replication."
    )
    return Chart(rows.figure, data, "Weights across the repeats", caption)


def overlap_chart(explanation: Explanation, shown: Sequence[str]) -> Chart:
    counts = shared_genes(explanation.model.pathways, shown)
    sizes, numbers = np.diag(counts), np.arange(1, len(counts) + 1)
    names = [explanation.names[name] for name in counts.index]
    rows = Rows(names, [1])
    rows.figure.layout.height = max(rows.figure.layout.height, _MAP_PIXELS)
    numbered = [f"{label}  <b>{number}</b>" for number, label in enumerate(rows.labels, 1)]
    rows.figure.layout.yaxis.ticktext = numbered
    labels = [escape_label(name, 60) for name in names]
    values = counts.to_numpy()
    hover = [
        [
            f"{count} of the {size} genes of<br><b>{first}</b><br>are also in<br><b>{second}</b>"
            for count, second in zip(line, labels, strict=True)
        ]
        for line, size, first in zip(values, sizes, labels, strict=True)
    ]
    is_self = np.eye(len(counts), dtype=bool)
    cells = {"x": numbers, "y": rows.edges, "xgap": 2, "ygap": 2, "hoverongaps": False}
    rows.add(
        go.Heatmap,
        0,
        z=np.where(is_self, np.nan, values / sizes[:, None]),
        zmin=0,
        zmax=1,
        colorscale=[(0, translucent(BLUE, 0.04)), (1, BLUE)],
        colorbar={
            "title": {"text": "Share of the row's genes", "side": "right"},
            "tickformat": ".0%",
            "thickness": 14,
            "outlinewidth": 0,
        },
        hovertext=hover,
        hoverinfo="text",
        **cells,
    )
    row, column = np.nonzero(values)
    text = np.where(is_self, np.char.mod("<b>%d</b>", values), values.astype(str))[row, column]
    rows.add(go.Scatter, 0, row, x=numbers[column], text=text, mode="text")
    rows.figure.layout.shapes = []
    axis = {"tickvals": numbers, "showgrid": False, "range": [0.5, len(counts) + 0.5]}
    rows.axis(0, "The same pathways, by number", **axis)
    caption = (
        "Each cell counts the genes that two pathways share; the diagonal gives a pathway's size. "
        "Pathways in one strong blue block are largely the same genes, so read them as one finding."
    )
    return Chart(rows.figure, counts.rename_axis("pathway"), "Genes that pathways share", caption)

"""Every gene's change and p-value, with one pathway's genes marked."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.explanation import Explanation
from pkb.plots.enrichment.significance import THRESHOLD_LINE, minus_log
from pkb.plots.theme import BLUE, GREY, INK, RED, Chart, translucent
from pkb.text import count_of, escape_label

_CELLS = [220, 80]
_LABELS = 10
_LABEL_HEIGHT = 0.08
_ROOM_FOR_LABELS = 1.3


def volcano_chart(explanation: Explanation, pathway: str) -> Chart:
    genes = explanation.genes.dropna(subset="p")
    genes = genes.assign(in_pathway=genes["gene"].isin(explanation.dataset.pathways[pathway]))
    points = genes.assign(x=genes["change"], y=minus_log(genes["p"]))
    passes = points["fdr"] < SIGNIFICANCE
    # With no gene passing, the line stands where the best one would have had to reach.
    line = -np.log10(SIGNIFICANCE * max(passes.sum(), 1) / len(points))
    reach = _ROOM_FOR_LABELS * (points["x"].abs().max() or 1)
    top = 1.12 * max(points["y"].max(), line)
    is_member, is_clear = points["in_pathway"], passes & explanation.has_signal
    way = escape_label(explanation.dataset.outcome.words.higher, 36, 1)
    others = _thinned(points[~is_member], reach, top)
    figure = go.Figure(_dots(others, "Other genes", translucent(GREY, 0.3), 5))
    for chosen, name, colour in (
        (~is_clear, "In the pathway, not clear", GREY),
        (is_clear & (points["statistic"] > 0), f"Up {way}", RED),
        (is_clear & (points["statistic"] < 0), "Down", BLUE),
    ):
        figure.add_trace(_dots(points[is_member & chosen], name, colour, 8, rim=0.7))
    named = points[is_member & is_clear].head(_LABELS)
    free = "top left" if 2 * (named["x"] > 0).sum() > len(named) else "top right"
    figure.add_hline(
        line, **THRESHOLD_LINE | {"annotation_position": free}, annotation_text="FDR 5%"
    )
    _label(figure, named, reach, top)
    words = explanation.dataset.outcome.words
    change = f"log₂ fold change {words.higher}" if "log2_fold_change" in genes else words.change
    figure.update_layout(
        height=380,
        showlegend=True,
        xaxis={
            "title_text": escape_label(change, 90, 1),
            "range": [-reach, reach],
            "zeroline": True,
        },
        yaxis={"title_text": "−log₁₀ p", "range": [-0.02 * top, top]},
    )
    count = int((is_member & passes).sum())
    caption = (
        f"Of its {count_of(int(is_member.sum()), 'gene')}, {f'{count:,}' if count else 'none'} "
        f"{'pass' if count > 1 else 'passes'} an FDR of 5% alone; of all genes, "
        f"{passes.sum():,} of {len(points):,}."
    )
    help = (
        "One dot a gene. Further out, its expression changes more with the outcome; higher up, "
        "chance explains that less well. Both allow for any covariates and pairs."
    )
    if "log2_fold_change" in genes:
        help += " A log₂ fold change of 1 is a doubling, provided that your logs are to base 2."
    elif explanation.dataset.outcome.kind == "survival":
        help += " An excess event is one more than the covariates predict over the follow-up."
    help += "\n\nOf grey dots that cover each other, one is drawn. The table of genes has them all."
    return Chart(figure, genes, f"Genes of {explanation.names[pathway]}", caption, help)


def _dots(points: pd.DataFrame, name: str, colour: str, size: int, rim: float = 0) -> go.Scatter:
    return go.Scatter(
        x=points["x"].round(4),
        y=points["y"].round(3),
        mode="markers",
        marker={"color": colour, "size": size, "line": {"color": INK, "width": rim}},
        name=name,
        hovertext=[
            f"<b>{escape_label(gene)}</b>: {x:+.2f}<br>FDR {fdr:.2g}"
            for gene, x, fdr in points[["gene", "x", "fdr"]].itertuples(index=False)
        ],
        hoverinfo="text",
    )


def _thinned(points: pd.DataFrame, reach: float, top: float) -> pd.DataFrame:
    """One point to a cell about a dot wide: a browser draws 20,000 of them slowly."""
    cells = (points[["x", "y"]] / [2 * reach, top] * _CELLS).round()
    return points[~cells.duplicated()]


def _label(figure: go.Figure, best: pd.DataFrame, reach: float, top: float) -> None:
    """Names stand in a column on either side, clear of the dots, each with a line to its own."""
    for is_right, genes in best.groupby(best["x"] > 0):
        edge = (1 if is_right else -1) * 1.04 * reach / _ROOM_FOR_LABELS
        for place, (gene, x, y) in enumerate(genes[["gene", "x", "y"]].itertuples(index=False)):
            figure.add_annotation(
                text=escape_label(gene),
                x=x,
                y=y,
                ax=edge,
                ay=top * (1 - (place + 0.6) * _LABEL_HEIGHT),
                axref="x",
                ayref="y",
                xanchor="left" if is_right else "right",
                arrowcolor=translucent(GREY, 0.6),
                arrowwidth=1,
                standoff=4,
            )

"""GSEA's two figures: every pathway's score, and one pathway's running sum."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.enrichment.gsea import running_sum
from pkb.explanation import Explanation
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import DIRECTION_COLOURS, GREY, INK, Chart, translucent
from pkb.text import count_of, escape_label
from pkb.wording.enrichment import GSEA, STANDS_OUT, passing
from pkb.wording.findings import describe_fdr

_NAME_CHARACTERS = 56
_RANKING_POINTS = 400


def most_enriched(explanation: Explanation, pathways: Sequence[str], count: int) -> list[str]:
    """Highest score first. Those that pass a test are taken first, by evidence, then others by
    the size of their score; in each case from both ends in turn."""
    tests = explanation.tests
    scores = tests.loc[tests.index.isin(pathways), "nes"].dropna()
    passes = (passing(explanation, "gsea") | passing(explanation, "evidence"))[scores.index]
    taken: list[str] = []
    for group in (scores[passes], scores[~passes].sort_values(key=np.abs, ascending=False)):
        taken += list(group.groupby(group > 0).cumcount().sort_values(kind="stable").index)
    return list(scores[taken[:count]].sort_values(ascending=False).index)


def score_chart(explanation: Explanation, shown: Sequence[str]) -> Chart:
    table = explanation.tests.loc[list(shown)]
    names = [explanation.names[name] for name in shown]
    rows = Rows(names, [3, 0.75, 0.85], shown, _NAME_CHARACTERS)
    rows.describe([_numbers(row) for _, row in table.iterrows()])
    colours = [_hue(explanation, name) for name in shown]
    rows.bars(0, table["nes"].to_numpy(), colours)
    reach = 1.08 * max(table["nes"].abs().max(), 2)
    way = escape_label(explanation.dataset.outcome.words.higher, 44, 1)
    rows.heading(0, f"NES (above 0: up {way})", range=[-reach, reach], zeroline=True)
    for panel, test, title in ((1, "gsea", "GSEA<br>FDR"), (2, "evidence", "Stands out<br>FDR")):
        passes = passing(explanation, test)
        text = [describe_fdr(table.at[name, f"{test}_fdr"]) for name in shown]
        rows.heading(panel, title, visible=False)
        rows.write(
            panel, [f"<b>{t}</b>" if passes[n] else t for n, t in zip(shown, text, strict=True)]
        )
    caption = "Coloured: passes a test (bold), in violet if it goes both ways. Grey: may be chance."
    if set(colours) == {GREY}:
        caption = "None of these is a finding: some pathways always come first, even by chance."
    help = (
        "The normalised enrichment score (NES) says how far towards one end of the ranking a "
        "pathway's genes lie. Chance gives about 1 or −1, and the largest of many pathways often "
        "reaches 2. The figure takes the pathways that pass a test first, then the largest "
        f"scores.\n\n{GSEA}\n\n{STANDS_OUT}"
    )
    return Chart(rows.figure, explanation.named(table), "Most enriched, up and down", caption, help)


def running_sum_chart(explanation: Explanation, pathway: str) -> Chart:
    """The sum above, a tick for each of the pathway's genes, and the ranking below."""
    row = explanation.tests.loc[pathway]
    walk = running_sum(explanation.ranking, explanation.dataset.pathways[pathway])
    members, colour = walk[walk["in_pathway"]], _hue(explanation, pathway)
    # The sum falls in straight lines between members, so its corners draw it exactly.
    corners = walk[walk["in_pathway"] | walk["in_pathway"].shift(-1, fill_value=True)]
    figure = go.Figure()
    figure.add_scatter(
        x=np.append(0, corners["rank"]),
        y=np.append(0, corners["running_sum"]),
        mode="lines",
        line={"color": colour, "width": 3},
        hoverinfo="skip",
    )
    for in_edge, genes in members.groupby("leading_edge"):
        figure.add_trace(_ticks(genes, colour if in_edge else GREY))
    ranking = walk.iloc[np.unique(np.linspace(0, len(walk) - 1, _RANKING_POINTS).astype(int))]
    area = {"fill": "tozeroy", "fillcolor": translucent(GREY, 0.45), "mode": "none"}
    figure.add_scatter(x=ranking["rank"], y=ranking["z"], yaxis="y3", hoverinfo="skip", **area)
    _mark_leading_edge(figure, members[members["leading_edge"]], row, len(walk), colour)
    way = escape_label(explanation.dataset.outcome.words.higher, 60, 1)
    figure.update_layout(
        height=380,
        showlegend=False,
        xaxis={
            "title_text": f"All genes, from most up to most down {way}",
            "range": [-0.005 * len(walk), 1.005 * len(walk)],
            "anchor": "y3",
            "showgrid": False,
            "tickformat": ",d",
        },
        yaxis={"title_text": "Running sum", "domain": [0.4, 1], "zeroline": True},
        yaxis2={"domain": [0.26, 0.38], "visible": False, "range": [-1, 1], "fixedrange": True},
        yaxis3={"title_text": "Gene's t", "domain": [0, 0.24], "nticks": 4, "fixedrange": True},
    )
    caption = f"{_numbers(row).replace('<br>', '. ')}."
    if colour == GREY:
        caption += " Chance often draws such a curve."
    help = (
        "Walking down the ranked genes, the sum rises at each gene of the pathway (a tick), the "
        "more so the larger that gene's t, and falls a little at every other gene. Its furthest "
        "point from zero is the enrichment score. The leading edge is the pathway's genes between "
        f"that point and the nearer end: they make the score.\n\n{GSEA}"
    )
    table = members.drop(columns="in_pathway").reset_index(drop=True)
    return Chart(figure, table, f"Running sum: {explanation.names[pathway]}", caption, help)


def _ticks(genes: pd.DataFrame, colour: str) -> go.Scatter:
    return go.Scatter(
        x=genes["rank"],
        y=np.zeros(len(genes)),
        yaxis="y2",
        mode="markers",
        marker={"symbol": "line-ns", "size": 22, "line": {"color": colour, "width": 1.2}},
        hovertext=[
            f"<b>{escape_label(gene)}</b><br>t = {z:.2f}"
            for gene, z in zip(genes["gene"], genes["z"], strict=True)
        ],
        hoverinfo="text",
    )


def _mark_leading_edge(
    figure: go.Figure, edge: pd.DataFrame, row: pd.Series, n_genes: int, colour: str
) -> None:
    if edge.empty:
        return
    is_up = row["es"] > 0
    turn = edge["rank"].max() if is_up else edge["rank"].min() - 1
    band = {"type": "rect", "yref": "paper", "y0": 0.26, "y1": 1, "layer": "below"}
    end = 0 if is_up else n_genes
    figure.add_shape(x0=end, x1=turn, fillcolor=translucent(colour, 0.13), line_width=0, **band)
    figure.add_annotation(
        text=f"Leading edge: {len(edge):,} of {count_of(int(row['tested_genes']), 'gene')}",
        x=end,
        xanchor="left" if is_up else "right",
        y=1,
        yref="paper",
        yanchor="bottom",
        showarrow=False,
        font_color=INK,
    )


def _hue(explanation: Explanation, pathway: str) -> str:
    row = explanation.tests.loc[pathway]
    way = "up" if row["nes"] > 0 else "down"
    if passing(explanation, "gsea")[pathway]:
        return DIRECTION_COLOURS[way]
    if not passing(explanation, "evidence")[pathway]:
        return GREY
    return DIRECTION_COLOURS[way if row["direction"] == way else "both ways"]


def _numbers(row: pd.Series) -> str:
    return (
        f"NES {row['nes']:.2f}, p = {row['gsea_p']:.2g}, FDR {describe_fdr(row['gsea_fdr'])}<br>"
        f"Standing out from other genes: FDR {describe_fdr(row['evidence_fdr'])}"
    )

"""One pathway's genes, sample by sample, under the outcome."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.activity import standard_scores
from pkb.cohort.outcome import Outcome
from pkb.explanation import Explanation
from pkb.plots.kinds import figures_for
from pkb.plots.pathways.samples import genes_heat_map
from pkb.plots.theme import DIVERGING, GREY, Chart
from pkb.text import count_of, escape_label

_GENES_SHOWN = 25
_COLOUR_LIMIT = 2.5
_TITLE = "Its genes, sample by sample"


def heat_map_chart(explanation: Explanation, pathway: str) -> Chart:
    """In order of the held-out score; without one, or with pairs, in order of the outcome."""
    dataset, sets = explanation.dataset, explanation.model.pathways
    genes = strongest_genes(explanation, pathway)
    which = "The strongest" if explanation.has_tests else "The first"
    which += f" of its {count_of(len(sets[pathway]), 'gene')}"
    if explanation.obstacle or dataset.is_paired:
        return genes_heat_map(explanation, genes, _TITLE, which)
    rows, term = explanation.held_out.rows, explanation.held_out_values(pathway)
    ascending = np.argsort(term.to_numpy(), kind="stable")
    rows, term = rows[ascending], term.iloc[ascending]
    levels = standard_scores(explanation.expression[genes]).iloc[rows]
    outcome = dataset.outcome.take(rows)
    samples = np.array([escape_label(sample) for sample in levels.index])
    order = np.arange(1, len(rows) + 1)

    heat, strip, gap = max(20 * len(genes), 130), 85, 16
    total = heat + 2 * (strip + gap)
    figure = go.Figure(
        go.Heatmap(
            x=order,
            z=levels.to_numpy().T,
            zmin=-_COLOUR_LIMIT,
            zmax=_COLOUR_LIMIT,
            colorscale=DIVERGING,
            colorbar={
                "title": {"text": "Expression (SD)", "side": "right"},
                "len": min(heat, 220) / total,
                "y": heat / total,
                "yanchor": "top",
                "thickness": 14,
                "outlinewidth": 0,
            },
            hovertemplate="%{y}, sample %{x}: %{z:.1f} SD<extra></extra>",
        )
    )
    bars = {"marker": {"color": GREY, "line_width": 0}, "hovertext": samples, "showlegend": False}
    figure.add_bar(x=order, y=term, yaxis="y3", hoverinfo="text+y", **bars)
    figures = figures_for(outcome, width=12)
    for dots in figures.dots:
        figure.add_scatter(
            x=order[dots.members],
            y=outcome.values[dots.members],
            yaxis="y2",
            mode="markers",
            marker={"size": 6, "color": dots.colour},
            cliponaxis=False,
            name=dots.name,
            showlegend=dots.name is not None,
            hovertext=samples[dots.members],
            hoverinfo="text+y",
        )
    top_title = escape_label(str(term.name).capitalize(), 12)
    figure.update_layout(
        height=total + 100,
        bargap=0,
        xaxis={
            "title_text": f"Held-out samples, from the lowest {term.name} to the highest",
            "range": [0.5, len(rows) + 0.5],
            "showgrid": False,
        },
        yaxis={
            "domain": [0, heat / total],
            "tickvals": np.arange(len(genes)),
            "ticktext": [escape_label(gene, 24, 1) for gene in genes],
            "autorange": "reversed",
            "showgrid": False,
        },
        yaxis2={"domain": [(heat + gap) / total, 1 - (strip + gap) / total], "nticks": 4}
        | figures.axis,
        yaxis3={"domain": [1 - strip / total, 1], "title_text": top_title, "nticks": 4},
    )
    figure.update_yaxes(ticklabelstandoff=6, ticks="")
    caption = "The genes set the order, so they always show a pattern: see if the outcome follows."
    help = f"{which}, in standard deviations from their mean."
    if explanation.has_tests:
        help += " Those that go up with the outcome are on top."
    if levels.isna().any(axis=None):
        help += " Empty cells were not measured."
    data = pd.concat([sample_table(outcome, term), levels], axis=1).rename_axis("sample")
    return Chart(figure, data, _TITLE, caption, help)


def strongest_genes(explanation: Explanation, pathway: str) -> list[str]:
    """From the one that goes most up to the one that goes most down."""
    links = explanation.gene_statistics.reindex(explanation.model.pathways[pathway]).fillna(0)
    return list(links[links.abs().nlargest(_GENES_SHOWN).index].sort_values(ascending=False).index)


def sample_table(outcome: Outcome, term: pd.Series) -> pd.DataFrame:
    events = {} if outcome.event is None else {"event": outcome.event.astype(int)}
    return term.to_frame().assign(outcome=outcome.values, **events).rename_axis("sample")

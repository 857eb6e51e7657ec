"""The genes that pathways share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.overlap import shared_genes
from pkb.explanation import Explanation
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import BLUE, Chart, translucent
from pkb.text import count_of, escape_label

_MAP_PIXELS = 290
_STAND_INS_SHOWN = 8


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
    caption = "Each cell counts the genes that two pathways share; the diagonal gives their sizes."
    help = "Pathways in one strong blue block are largely the same genes: read them as one result."
    table = counts.rename_axis("pathway")
    return Chart(rows.figure, table, "Genes that pathways share", caption, help)


def stand_ins_chart(explanation: Explanation, pathway: str, table: pd.DataFrame) -> Chart:
    """`table` is `Explanation.stand_ins`, with at least one row."""
    shown = table.head(_STAND_INS_SHOWN)
    rows = Rows(list(shown["name"]), [1.3, 0.8, 0.9], list(shown["pathway"]))
    rows.describe([escape_label(f"Shares {genes}", 60) for genes in shown["shared_genes"]])
    rows.bars(0, shown["percent_covered"], BLUE)
    has_weight = explanation.weights[pathway] > 0
    what = "effect" if has_weight else "genes"
    rows.heading(0, f"Share of the {what} that it covers", range=[0, 100], ticksuffix="%")
    rows.heading(1, "Shared genes", visible=False)
    rows.write(1, [f"{row.shared} of its {row.genes}" for row in shown.itertuples()])
    rows.heading(2, "Selected", visible=False)
    selected = ["yes" if name in explanation.selected else "no" for name in shown["pathway"]]
    if refits := explanation.refits:
        counts = zip(selected, shown["repeats_selected"], strict=True)
        selected = [f"{word}; in {count_of(count, refits.noun)}" for word, count in counts]
    rows.write(2, selected)
    help = "Those that the model selected come first: one of them may have taken its place."
    if has_weight:
        help = (
            "The closest come first. A small one that covers most of it could have been selected "
            "instead, so the result is about the shared genes more than about either name."
        )
    caption = f"It shares genes with {count_of(len(table), 'other pathway')}."
    return Chart(rows.figure, table, "Pathways that could stand in for it", caption, help)

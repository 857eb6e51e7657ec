"""Figures of `Explanation.enrichment`, which they take as `table`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.enrichment import SIGNIFICANCE
from pkb.analysis.pathways.explanation import Explanation
from pkb.analysis.performance.metrics import METRICS
from pkb.engine.arrays import Floats
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import BLUE, GREY, ORANGE, PALETTE, RED, Chart, translucent
from pkb.text import escape_label
from pkb.wording.findings import star_meaning

_P_AXIS = "Enrichment, −log₁₀ p"
_NAMED_POINTS = 6
_THRESHOLD = {"line": {"color": BLUE, "dash": "dash", "width": 2}, "opacity": 1}


def starred_chart(explanation: Explanation, table: pd.DataFrame) -> Chart:
    """The paper's figure: every pathway by its p, with PKB's choices starred."""
    rank, height = np.arange(1, len(table) + 1), _strength(table["p"])
    starred = table["starred"].to_numpy()
    stems = {"symmetric": False, "array": np.zeros(starred.sum()), "arrayminus": height[starred]}
    figure = go.Figure(
        [
            # One outline in place of thousands of bars.
            go.Scatter(
                x=np.append(rank, len(rank) + 1) - 0.5,
                y=np.append(height, 0),
                mode="lines",
                line={"shape": "hv", "color": GREY, "width": 1},
                fill="tozeroy",
                fillcolor=translucent(GREY, 0.35),
                name=f"All {len(table):,} pathways",
                hoverinfo="skip",
            ),
            go.Scatter(
                x=rank[starred],
                y=height[starred],
                mode="markers",
                marker={"symbol": "star", "color": RED, "size": 13},
                error_y=stems | {"color": RED, "width": 0, "thickness": 1.5},
                cliponaxis=False,
                name=_sentence_case(star_meaning(explanation)),
                **_pointing(explanation, table[starred]),
            ),
        ]
    )
    line = -np.log10(SIGNIFICANCE)
    figure.add_hline(line, annotation_text="p = 0.05", **_THRESHOLD)
    margin = 0.01 * len(table) + 0.5
    figure.update_layout(
        height=370,
        showlegend=True,
        legend_traceorder="normal",
        xaxis={
            "title_text": "Pathways, from the most enriched to the least",
            "range": [1 - margin, len(table) + margin],
            "showgrid": False,
        },
        yaxis={"title_text": _P_AXIS, "range": [0, 1.15 * max(height.max(), line)]},
    )
    caption = (
        "Stars on the left mean that the two methods agree. A star further right is not an "
        "error: enrichment looks at one gene at a time, while PKB also sees genes acting together "
        "and skips a pathway whose signal it already has."
    )
    return Chart(figure, table, "Where PKB's pathways fall in the enrichment", caption)


def dot_chart(explanation: Explanation, table: pd.DataFrame, shown: Sequence[str]) -> Chart:
    table = table.loc[list(shown)]
    names = [
        f"{'★ ' if starred else ''}{explanation.names[name]}"
        for name, starred in table["starred"].items()
    ]
    rows = Rows(names, [3, 1.1], shown)
    rows.describe([_numbers(row) for _, row in table.iterrows()])
    fold, hits = table["fold_enrichment"].to_numpy(), table["hits"].to_numpy()
    sizes = 7 + 17 * np.sqrt(hits / max(hits.max(), 1))
    passes_fdr, passes_p = (table[column].to_numpy() < SIGNIFICANCE for column in ("fdr", "p"))
    for name, members, colour in (
        ("FDR below 5%", passes_fdr, ORANGE),
        ("Only p below 0.05", passes_p & ~passes_fdr, BLUE),
        ("Neither", ~passes_p, GREY),
    ):
        marker = {"color": colour, "size": sizes[members], "opacity": 1, "line_width": 0}
        rows.add(go.Scatter, 0, members, x=fold[members], mode="markers", marker=marker, name=name)
    columns = {
        "Hits": [f"{row.hits} of {row.tested_genes}" for row in table.itertuples()],
        "FDR": [f"{value:.2g}" for value in table["fdr"]],
    }
    for place, text in enumerate(columns.values()):
        rows.add(go.Scatter, 1, x=[place] * len(table), text=text, mode="text", showlegend=False)
    rows.axis(0, "Fold enrichment (hits found ÷ hits expected)", rangemode="tozero")
    headings = {"tickvals": [0, 1], "ticktext": list(columns), "side": "top", "showgrid": False}
    rows.axis(1, "", range=[-0.5, 1.5], **headings)
    figure = rows.figure.add_vline(1, line={"color": GREY, "dash": "dash", "width": 1}, opacity=1)
    figure.update_layout(showlegend=True, margin_t=40, height=figure.layout.height + 10)
    figure.update_layout(legend={"itemsizing": "constant", "y": 1})
    caption = (
        f"Smallest p first; larger dots hold more hits. ★: {star_meaning(explanation)}. Fisher's "
        "test treats genes as independent, so a pathway of co-expressed genes looks surer than "
        "it is."
    )
    return Chart(figure, table, "The most enriched pathways", caption)


def agreement_chart(explanation: Explanation, table: pd.DataFrame) -> Chart:
    """The selected pathways' importance against enrichment; their weight if it is unknown."""
    measure, title = "weight", "Weight in the model"
    if "importance" in table:
        label = METRICS[explanation.dataset.outcome.kind].label
        measure, title = "importance", f"Held-out importance ({label} lost)"
    table = table.loc[explanation.selected].sort_values(measure, ascending=False)
    groups = [
        (escape_label(explanation.names[name], 36, 5), table.loc[[name]], colour, 13)
        for name, colour in zip(table.index[:_NAMED_POINTS], PALETTE, strict=False)
    ]
    groups.append(("Other chosen pathways", table.iloc[_NAMED_POINTS:], GREY, 8))
    figure = go.Figure()
    for place, (name, members, colour, size) in enumerate(groups):
        margins = members.get("importance_high", members[measure]) - members[measure]
        figure.add_scatter(
            x=_strength(members["p"]),
            y=members[measure],
            mode="markers",
            marker={"color": colour, "size": size},
            error_y={"array": margins, "color": translucent(colour, 0.45), "width": 0},
            name=name,
            zorder=-place,
            **_pointing(explanation, members),
        )
    line = -np.log10(SIGNIFICANCE)
    figure.add_vline(line, annotation_text=" p = 0.05", **_THRESHOLD)
    reach = max(_strength(table["p"]).max(), 1.25 * line)
    figure.update_layout(
        height=390,
        xaxis={"title_text": _P_AXIS, "range": [-0.04 * reach, 1.05 * reach]},
        yaxis={"title_text": title, "zeroline": True, "rangemode": "tozero"},
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )
    caption = (
        "One dot for each pathway in the model. Top right: both methods point to it. Top left: it "
        "helps to predict although few of its genes stand out alone. Bottom right: enriched, but "
        "it adds little to the rest of the model."
    )
    if measure == "importance":
        caption += " Lines are 95% intervals."
    return Chart(figure, table, f"PKB's {measure} against enrichment", caption)


def _strength(p: pd.Series) -> Floats:
    return -np.log10(np.maximum(p.to_numpy(), np.finfo(float).tiny))


def _sentence_case(words: str) -> str:
    return words[0].upper() + words[1:]


def _numbers(row: pd.Series) -> str:
    return (
        f"{row['hits']:.0f} hits in {row['tested_genes']:.0f} genes; "
        f"{row['expected_hits']:.1f} expected<br>p = {row['p']:.2g}, FDR = {row['fdr']:.2g}"
    )


def _pointing(explanation: Explanation, table: pd.DataFrame) -> dict[str, object]:
    """What a point says under the pointer, and reports when clicked."""
    text = [
        f"<b>{escape_label(explanation.names[name], 60)}</b><br>{_numbers(table.loc[name])}"
        for name in table.index
    ]
    return {"hovertext": text, "hoverinfo": "text", "customdata": [[name] for name in table.index]}

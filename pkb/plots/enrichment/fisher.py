"""The paper's comparison with Fisher's test. `table` is `Explanation.enrichment`.

That test passes co-expressed pathways by chance, so colour is kept for those that stand out.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.performance.metrics import METRICS
from pkb.explanation import Explanation
from pkb.plots.enrichment.significance import THRESHOLD_LINE, minus_log
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import GREY, ORANGE, PALETTE, Chart, translucent
from pkb.text import escape_label
from pkb.wording.enrichment import STANDS_OUT, describe_stars, passing
from pkb.wording.findings import describe_fdr, star_meaning

_P_AXIS = "Fisher's test, −log₁₀ p"
_NAMED_POINTS = 6
_FISHER = (
    "Fisher's test asks whether a pathway holds more of the best genes, the hits, than its size "
    "would give. It treats genes as independent, so co-expressed pathways get tiny p-values even "
    f"from a shuffled outcome.\n\n{STANDS_OUT}"
)


def starred_chart(explanation: Explanation, table: pd.DataFrame) -> Chart:
    """The paper's figure: every pathway by its p, with those that PKB selected starred."""
    rank, height = np.arange(1, len(table) + 1), minus_log(table["p"])
    # One outline in place of thousands of bars.
    figure = go.Figure().add_scatter(
        x=np.append(rank, len(rank) + 1) - 0.5,
        y=np.append(height, 0),
        mode="lines",
        line={"shape": "hv", "color": GREY, "width": 1},
        fill="tozeroy",
        fillcolor=translucent(GREY, 0.35),
        name=f"All {len(table):,} pathways",
        hoverinfo="skip",
    )
    stands_out = passing(explanation, "evidence")[table.index]
    for chosen, name, colour in (
        (~stands_out, _sentence_case(star_meaning(explanation)), GREY),
        (stands_out, f"{_sentence_case(star_meaning(explanation))}, and stands out", ORANGE),
    ):
        starred = (table["starred"] & chosen).to_numpy()
        stems = {"array": np.zeros(starred.sum()), "arrayminus": height[starred], "width": 0}
        figure.add_scatter(
            x=rank[starred],
            y=height[starred],
            mode="markers",
            marker={"symbol": "star", "color": colour, "size": 15},
            error_y=stems | {"symmetric": False, "color": colour, "thickness": 1.5},
            cliponaxis=False,
            name=name,
            **_pointing(explanation, table[starred]),
        )
    line = -np.log10(SIGNIFICANCE)
    figure.add_hline(line, annotation_text="Fisher's p = 0.05", **THRESHOLD_LINE)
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
    caption = describe_stars(explanation, table.index[table["starred"]])
    help = (
        "Stars on the left mean that the two methods agree. A star further right is not an "
        "error: enrichment looks at one gene at a time, while PKB also sees genes acting together "
        "and skips a pathway whose signal it already has."
        f"\n\n{_FISHER}"
    )
    return Chart(figure, table, "Where PKB's pathways fall in the enrichment", caption, help)


def dot_chart(explanation: Explanation, table: pd.DataFrame, shown: Sequence[str]) -> Chart:
    table = table.loc[list(shown)]
    names = [
        f"{'★ ' if starred else ''}{explanation.names[name]}"
        for name, starred in table["starred"].items()
    ]
    rows = Rows(names, [3, 1.7], shown)
    rows.describe([_numbers(row) for _, row in table.iterrows()])
    fold, hits = table["fold_enrichment"].to_numpy(), table["hits"].to_numpy()
    sizes = 7 + 17 * np.sqrt(hits / max(hits.max(), 1))
    stands_out = passing(explanation, "evidence")[table.index].to_numpy()
    for name, members, colour in (
        ("Stands out, at an FDR of 5%", stands_out, ORANGE),
        ("May be chance", ~stands_out, GREY),
    ):
        marker = {"color": colour, "size": sizes[members], "opacity": 1, "line_width": 0}
        rows.add(go.Scatter, 0, members, x=fold[members], mode="markers", marker=marker, name=name)
    columns = {
        "Hits": [f"{row.hits} of {row.tested_genes}" for row in table.itertuples()],
        "Stands out (FDR)": [*explanation.tests.loc[table.index, "evidence_fdr"].map(describe_fdr)],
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
        f"In the order of Fisher's p. Larger dots hold more hits. ★: {star_meaning(explanation)}."
    )
    return Chart(figure, table, "Pathways with the most excess hits", caption, _FISHER)


def agreement_chart(explanation: Explanation, table: pd.DataFrame) -> Chart:
    """The selected pathways' importance against their evidence; their weight if it is unknown."""
    measure, title = "weight", "Weight in the model"
    if "importance" in table:
        label = METRICS[explanation.dataset.outcome.kind].label
        measure, title = "importance", f"Held-out importance ({label} lost)"
    table = table.loc[explanation.selected].join(explanation.tests[["evidence_p", "evidence_fdr"]])
    table = table.sort_values(measure, ascending=False)
    colours = PALETTE[:_NAMED_POINTS] if explanation.has_signal else ()
    groups = [
        (escape_label(explanation.names[name], 36, 5), table.loc[[name]], colour, 13)
        for name, colour in zip(table.index, colours, strict=False)
    ]
    groups.append(("Other selected pathways", table.iloc[len(colours) :], GREY, 8))
    figure = go.Figure()
    for place, (name, members, colour, size) in enumerate(groups):
        margins = members.get("importance_high", members[measure]) - members[measure]
        figure.add_scatter(
            x=minus_log(members["evidence_fdr"]),
            y=members[measure],
            mode="markers",
            marker={"color": colour, "size": size},
            error_y={"array": margins, "color": translucent(colour, 0.45), "width": 0},
            name=name,
            zorder=-place,
            **_pointing(explanation, members),
        )
    line = -np.log10(SIGNIFICANCE)
    figure.add_vline(line, annotation_text=" FDR 5%", **THRESHOLD_LINE)
    reach = max(minus_log(table["evidence_fdr"].fillna(1)).max(), 1.25 * line)
    figure.update_layout(
        height=390,
        xaxis={
            "title_text": "Standing out from other genes, −log₁₀ FDR",
            "range": [-0.04 * reach, 1.05 * reach],
        },
        yaxis={"title_text": title, "zeroline": True, "rangemode": "tozero"},
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )
    caption = "One dot for each selected pathway. Only those right of the line stand out."
    help = (
        "Top right: both methods point to it. Top left: it "
        "helps to predict although few of its genes stand out alone. Bottom right: enriched, but "
        "it adds little to the rest of the model."
        f"\n\n{STANDS_OUT}"
    )
    if measure == "importance":
        caption += " Lines are 95% intervals."
    return Chart(figure, table, f"PKB's {measure} against enrichment", caption, help)


def _sentence_case(words: str) -> str:
    return words[0].upper() + words[1:]


def _numbers(row: pd.Series) -> str:
    return (
        f"{row['hits']:.0f} hits in {row['tested_genes']:.0f} genes; "
        f"{row['expected_hits']:.1f} expected<br>Fisher's p = {row['p']:.2g}"
    )


def _pointing(explanation: Explanation, table: pd.DataFrame) -> dict[str, object]:
    """What a point says under the pointer, and reports when clicked."""
    text = [
        f"<b>{escape_label(explanation.names[name], 60)}</b><br>{_numbers(table.loc[name])}"
        for name in table.index
    ]
    return {"hovertext": text, "hoverinfo": "text", "customdata": [[name] for name in table.index]}

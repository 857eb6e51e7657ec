"""Pathways side by side on every measure. Each figure takes the pathways to show, in order."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.pathways.importance import COLUMNS
from pkb.analysis.pathways.recurrence import RELIABLE, Refits
from pkb.explanation import ARROWS, Explanation
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import (
    BLUE,
    DIRECTION_COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Chart,
    translucent,
)
from pkb.text import count_of, escape_label, minus_signs
from pkb.wording.findings import (
    describe_fdr,
    selection_rule,
    weight_meaning,
)

_NAME_CHARACTERS = 40

# Draws one panel of the ranking, and returns how to read it.
Panel = Callable[[Rows, int, Explanation, pd.DataFrame], str]


def ranking_chart(
    explanation: Explanation, shown: Sequence[str], all_measures: bool = False
) -> Chart:
    """A panel for each main measure, or for all that are known. Its table always has all."""
    table = explanation.measures.loc[list(shown)]
    offered = _PANELS | _FURTHER_PANELS if all_measures else _PANELS
    panels = [panel for column, panel in offered.items() if column in table]
    if not explanation.has_signal:
        panels = [panel for panel in panels if panel[0] is not _direction]
    names = [explanation.names[name] for name in shown]
    rows = Rows(names, [width for _, width in panels], shown, _NAME_CHARACTERS)
    rows.describe([_hover(explanation, name) for name in shown])
    help = [draw(rows, place, explanation, table) for place, (draw, _) in enumerate(panels)]
    caption = weight_meaning(explanation)
    if share := explanation.model.all_genes_share:
        caption += f" The background holds {share:.0%}."
        background = pd.DataFrame({"share_of_signal": [share]})
        sentence = "The background is one term for signal that is spread thinly over all genes."
        if explanation.importance and len(explanation.importance["all_genes"]):
            background = background.join(explanation.importance["all_genes"])
            figures = background.loc[0, COLUMNS]
            sentence += all_measures * " Its importance is {:z.3f} ({:z.3f} to {:z.3f}).".format(
                *figures
            )
        table = pd.concat([table, background.set_axis(["Background"])])
        help.append(sentence)
    title = "Pathways in the model"
    return Chart(rows.figure, table.rename_axis("pathway"), title, caption, "\n\n".join(help))


def _hover(explanation: Explanation, pathway: str) -> str:
    """Short, for Plotly drops a label that is taller than its figure."""
    genes = count_of(len(explanation.model.pathways[pathway]), "gene")
    return escape_label(f"{genes} · Weight {explanation.weight_text(explanation.weights[pathway])}")


def _weight(rows: Rows, panel: int, explanation: Explanation, table: pd.DataFrame) -> str:
    colours = explanation.directions[table.index].map(DIRECTION_COLOURS)
    rows.bars(panel, table["weight"], list(colours))
    span = [0, 1.05 * (table["weight"].max() or 1)]
    ticks = explanation.model.weighting.axis_format
    rows.heading(panel, "Weight", range=span, nticks=4, tickformat=ticks)
    return "Weight is no test: a model of noise has a heaviest pathway too."


def _direction(rows: Rows, panel: int, explanation: Explanation, table: pd.DataFrame) -> str:
    rows.heading(panel, "Genes go", visible=False)
    rows.write(
        panel,
        [
            f'<span style="color:{DIRECTION_COLOURS[way]}">{ARROWS[way]}</span> {way}'
            if ARROWS[way]
            else "–"
            for way in table["direction"]
        ],
    )
    return (
        f"“Up” means that its genes are higher {explanation.dataset.outcome.words.higher}, "
        "allowing for the covariates."
    )


def _evidence(rows: Rows, panel: int, explanation: Explanation, table: pd.DataFrame) -> str:
    texts = [escape_label(describe_fdr(fdr)) for fdr in table["evidence_fdr"]]
    passes = (table["evidence_fdr"] < SIGNIFICANCE) & explanation.has_signal
    rows.heading(panel, "Stands out<br>(FDR)", visible=False)
    rows.write(panel, [f"<b>{t}</b>" if p else t for t, p in zip(texts, passes, strict=True)])
    return (
        "A pathway stands out if its genes are more strongly linked to the outcome than other "
        "genes are. The FDR allows for co-expression; bold passes 5%."
    )


def _alone(rows: Rows, panel: int, explanation: Explanation, table: pd.DataFrame) -> str:
    label = explanation.held_out.metric.label
    rows.heading(panel, f"Alone<br>({label} added)", visible=False)
    rows.write(panel, [minus_signs(f"{gain:+z.2f}") for gain in table["alone"]])
    return (
        f"Alone is the held-out {label} that a simple signature of its genes adds to the "
        "covariates, or to chance, with no other pathway. For a strong outcome most pathways add "
        "something. The top rows were picked on all samples, which flatters them a little."
    )


def _importance(rows: Rows, panel: int, explanation: Explanation, table: pd.DataFrame) -> str:
    value, low, high = table[COLUMNS].to_numpy().T
    is_clear = (low > 0) & explanation.has_signal
    for members, colour, size in ((is_clear, ORANGE, 13), (~is_clear, GREY, 9)):
        rows.add(
            go.Scatter,
            panel,
            members,
            x=value[members],
            mode="markers",
            marker={"color": colour, "size": size},
            error_x={"array": (high - value)[members], "color": colour, "width": 0},
        )
    label = explanation.held_out.metric.label
    axis = {"zeroline": True, "zerolinecolor": INK, "rangemode": "tozero", "nticks": 3}
    rows.heading(panel, f"Importance<br>({label} lost)", **axis)
    return (
        f"Importance is the held-out {label} lost when the pathway's own term is shuffled, with a "
        "95% interval. It is small where overlapping pathways share the work. An orange dot is "
        "clearly above zero, as about one useless pathway in forty will be by luck."
    )


def _recurrence(rows: Rows, panel: int, explanation: Explanation, table: pd.DataFrame) -> str:
    assert explanation.refits
    return draw_counts(rows, panel, explanation, explanation.refits, list(table.index))


def draw_counts(
    rows: Rows, panel: int, explanation: Explanation, refits: Refits, shown: Sequence[str]
) -> str:
    counts, total = refits.counts.reindex(shown, fill_value=0), len(refits)
    colours = np.where((counts / total >= RELIABLE) & explanation.has_signal, GREEN, GREY)
    rows.bars(panel, np.full(len(counts), total), translucent(GREY))
    rows.bars(panel, counts, colours)
    numbers = {"mode": "text", "text": counts.astype(str), "textposition": "middle left"}
    rows.add(go.Scatter, panel, x=np.full(len(counts), 1.45 * total), **numbers)
    heading = f"Selected, of<br>{count_of(total, refits.noun)}"
    rows.heading(panel, heading, range=[0, 1.45 * total], visible=False)
    return (
        f"Green: selected in at least {RELIABLE:.0%} of the {refits.noun}s. They share most of "
        "their samples, so even noise recurs: this shows stability within the cohort, not "
        f"replication. {selection_rule(explanation)}"
    )


_PANELS: dict[str, tuple[Panel, float]] = {
    "weight": (_weight, 1.25),
    "direction": (_direction, 0.8),
    "evidence_fdr": (_evidence, 0.7),
}
_FURTHER_PANELS: dict[str, tuple[Panel, float]] = {
    "alone": (_alone, 0.9),
    "importance": (_importance, 1.25),
    "repeats_selected": (_recurrence, 0.8),
}


def repeats_chart(explanation: Explanation, refits: Refits, shown: Sequence[str]) -> Chart:
    shares, noun = refits.shares[list(shown)], refits.noun
    rows = Rows([explanation.names[name] for name in shown], [3, 1], shown)
    rows.describe(
        [
            f"Selected in {refits.counts[name]} of {len(shares)} {noun}s<br>"
            f"Median share of the weight {shares[name].median():.1%}"
            for name in shown
        ]
    )
    colour = BLUE if explanation.has_signal else GREY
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
        marker={"color": colour, "size": 5},
        line={"color": colour, "width": 1.5},
        fillcolor=translucent(colour),
    )
    rows.heading(0, f"Share of the {noun}'s total weight", tickformat="~%", rangemode="tozero")
    help = draw_counts(rows, 1, explanation, refits, shown)
    data = shares.melt(ignore_index=False, var_name="pathway", value_name="share_of_weight")
    caption = "Each dot is a model refitted on part of the samples; the box spans the middle half."
    return Chart(rows.figure, data, f"Weights across the {noun}s", caption, help)

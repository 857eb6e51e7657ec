"""The main pathways, sample by sample, under the outcome and the covariates."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.activity import pathway_activity, standard_scores
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Indices
from pkb.explanation import Explanation
from pkb.plots.pathways.strips import STRIP_PIXELS, Strip, sample_strips, strip_key, strip_trace
from pkb.plots.theme import DIVERGING, Chart
from pkb.text import count_of, escape_label

Measure = Literal["expression", "signature"]

COLOUR_LIMIT = 2.0
_PER_THEME = 4
_LINE_CHARACTERS = 44
_LINE_PIXELS, _ROW_PADDING, _STRIP_GAP = 17, 7, 3
_ROOM_PIXELS = 240
_BY_OUTCOME = "in order of the outcome"
_MOST_NAMED, _NAME_CHARACTERS = 24, 24


def leading_pathways(explanation: Explanation, count: int = 10) -> list[str]:
    """Theme by theme: the one that names it and its heaviest, more of them where themes are few."""
    themes = explanation.leading_themes[: count // 2]
    members = [list(dict.fromkeys([theme.lead, *theme.members.index])) for theme in themes]
    leads = [own[0] for own in members]
    others = [name for own in members for name in own[1 : max(_PER_THEME, count - len(themes))]]
    others.sort(key=lambda name: -explanation.weights[name])
    kept = set([*leads, *others][:count])
    return [name for own in members for name in own if name in kept]


def samples_chart(
    explanation: Explanation,
    shown: list[str],
    measure: Measure = "expression",
    by_outcome: bool = True,
) -> Chart:
    """The signature needs held-out samples; the caller checks `explanation.obstacle` first."""
    cohort, levels = ordered_levels(explanation, shown, measure, by_outcome)
    order = _BY_OUTCOME if by_outcome else "in order of the first row"
    names = [explanation.names[name] for name in shown]
    figure, data = _heat_map(levels, names, sample_strips(cohort), order)
    return Chart(figure, data, "The main pathways, sample by sample", *_words(explanation, measure))


def leading_genes_heat_map(explanation: Explanation, pathway: str, genes: list[str]) -> Chart:
    """Under the outcome alone, narrow enough for half a slide."""
    title = f"{explanation.names[pathway]}: its leading genes"
    chart = genes_heat_map(explanation, genes, title, "Its leading genes", is_compact=True)
    return replace(chart, caption="", help=f"{chart.caption}\n\n{chart.help}")


def genes_heat_map(
    explanation: Explanation, genes: list[str], title: str, which: str, is_compact: bool = False
) -> Chart:
    """`which` says which genes they are."""
    cohort, levels = ordered_genes(explanation, genes)
    strips = sample_strips(cohort, is_compact)
    note = levelling_note(explanation.dataset)
    # The compact figure has no caption to say it in.
    order = f"less each {cohort.group_noun}'s own level" if note and is_compact else _BY_OUTCOME
    figure, data = _heat_map(levels, genes, strips, order, 0 if is_compact else _ROOM_PIXELS)
    caption = f"Red is high.{note} Genes picked by the outcome always show some pattern."
    help = (
        f"{which}, in standard deviations. They were picked on these samples, so the figure "
        f"describes the result and does not test it.{_on_levelling(explanation.dataset)}"
    )
    return Chart(figure, data, title, caption, help)


def ordered_genes(explanation: Explanation, genes: list[str]) -> tuple[Dataset, pd.DataFrame]:
    """As `ordered_levels`, for genes."""
    cohort = _levelled(explanation, genes)
    cohort = cohort.take(_outcome_order(cohort))
    return cohort, standard_scores(cohort.expression)


def _levelled(explanation: Explanation, genes: list[str]) -> Dataset:
    """A paired study's blocks lose their own level, which a sample alone cannot."""
    cohort = replace(explanation.dataset, expression=explanation.expression[genes])
    if not cohort.is_paired:
        return cohort
    cohort = cohort.take(np.flatnonzero(cohort.is_compared_within))
    own = cohort.expression.groupby(np.asarray(cohort.groups)).transform("mean")
    return replace(cohort, expression=cohort.expression - own)


def levelling_note(dataset: Dataset) -> str:
    return f" Each {dataset.group_noun}'s own level is removed." if dataset.is_paired else ""


def _on_levelling(dataset: Dataset) -> str:
    if not dataset.is_paired:
        return ""
    note = (
        f"\n\nEvery gene loses its mean in each {dataset.group_noun}, so the two samples of a pair "
        "mirror each other."
    )
    if alone := int((~dataset.is_compared_within).sum()):
        note += f" Left out for want of a partner: {count_of(alone, 'sample')}."
    return note


def _heat_map(
    levels: pd.DataFrame,
    names: list[str],
    strips: list[Strip],
    order: str,
    room: int = _ROOM_PIXELS,
) -> tuple[go.Figure, pd.DataFrame]:
    """Few rows grow towards `room` pixels. With room, few samples are named."""
    labels = [escape_label(name, _LINE_CHARACTERS, 5) for name in names]
    heights = [_LINE_PIXELS * (label.count("<br>") + 1) + _ROW_PADDING for label in labels]
    edges = np.cumsum([0, *heights]) * np.clip(room / sum(heights), 1, 1.6)
    tops = -(STRIP_PIXELS + _STRIP_GAP) * np.arange(len(strips), 0.0, -1.0) - 2 * _STRIP_GAP
    samples = [escape_label(sample) for sample in levels.index]
    heat = go.Heatmap(
        y=edges,
        z=levels.to_numpy().T.round(2),
        zmin=-COLOUR_LIMIT,
        zmax=COLOUR_LIMIT,
        ygap=1,
        colorscale=DIVERGING,
        colorbar={
            "title": {"text": "SD", "side": "right"},
            "lenmode": "pixels",
            "len": max(min(int(edges[-1]), 200), 90),
            "y": 0,
            "yanchor": "bottom",
            "thickness": 14,
            "outlinewidth": 0,
        },
        hovertemplate="%{z:.1f} SD<extra></extra>",
    )
    figure = go.Figure([heat, *map(strip_trace, strips, tops, [samples] * len(strips))])
    keys = max(sum(len(words) + 4 for _, words in strip.key) for strip in strips)
    ticks: dict[str, object] = {"showticklabels": False}
    foot = 50
    if room and len(samples) <= _MOST_NAMED:
        names = [escape_label(sample, _NAME_CHARACTERS, 1) for sample in levels.index]
        ticks = {"tickvals": np.arange(len(samples)), "ticktext": names, "tickangle": -45}
        foot += 20 + 6 * min(max(map(len, levels.index)), _NAME_CHARACTERS)
    figure.update_layout(
        height=int(edges[-1] - tops[0]) + foot,
        margin={"t": 5, "r": max(80, min(7 * keys + 20, 280))},
        minreducedheight=_LINE_PIXELS,
        xaxis={"title_text": escape_label(f"{len(samples):,} samples, {order}", 90, 1)}
        | {"showgrid": False, "ticks": "", **ticks},
        yaxis={
            "tickvals": [*(tops + STRIP_PIXELS / 2), *((edges[1:] + edges[:-1]) / 2)],
            "ticktext": [f"<b>{escape_label(s.name, 40, 1)}</b>" for s in strips] + labels,
            "range": [edges[-1], tops[0]],
            "showgrid": False,
            "fixedrange": True,
            "ticks": "",
        },
        annotations=list(map(strip_key, strips, tops)),
    )
    table = pd.DataFrame({strip.name: strip.values for strip in strips})
    return figure, pd.concat([table, levels], axis=1).rename_axis("sample")


def ordered_levels(
    explanation: Explanation, shown: list[str], measure: Measure, by_outcome: bool
) -> tuple[Dataset, pd.DataFrame]:
    """The samples as drawn from left to right, and samples × pathways in standard deviations."""
    if measure == "signature" and explanation.alone:
        cohort = explanation.dataset.take(explanation.held_out.rows)
        levels = standard_scores(explanation.alone.signatures[shown])
    else:
        sets = explanation.model.pathways
        cohort = _levelled(explanation, sorted({gene for name in shown for gene in sets[name]}))
        levels = pathway_activity(cohort.expression, sets, shown)
    order = _outcome_order(cohort) if by_outcome else np.argsort(levels.to_numpy()[:, 0])
    return cohort.take(order), levels.iloc[order]


def _outcome_order(cohort: Dataset) -> Indices:
    """Rising value or risk. Ties go by block or as in the files: sorting would draw a trend."""
    outcome, blocks = cohort.outcome, cohort.group_codes
    if blocks is not None and cohort.is_paired:
        return np.lexsort((blocks, outcome.values))
    if outcome.event is None:
        return np.argsort(outcome.values, kind="stable")
    return np.lexsort((-outcome.values, outcome.event))


def _words(explanation: Explanation, measure: Measure) -> tuple[str, str]:
    caption = "Red: the pathway's genes are high, on average, in that sample."
    caption += levelling_note(explanation.dataset)
    help = (
        "Each gene is standardised, and a pathway's genes are averaged. A pathway whose genes go "
        "both ways averages out."
    ) + _on_levelling(explanation.dataset)
    if measure == "signature":
        caption = (
            f"Red: the sample's genes look as they do {explanation.dataset.outcome.words.higher}."
        )
        help = (
            "A signature weights a pathway's genes by their link to the outcome, learned without "
            "the sample that it scores, and leaves out what the covariates explain."
        )
    if not explanation.has_signal:
        caption += " These rows were picked for matching the outcome, so a faint trend is luck."
    return caption, (
        f"{help}\n\nRows are the heaviest pathways of the heaviest themes. They were picked on "
        "these samples, so the figure describes the result and does not test it."
    )

"""The leading pathways, sample by sample, under the outcome and the covariates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.activity import pathway_activity, standard_scores
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats, Indices
from pkb.plots.theme import BLUE, DIVERGING, GREY, RED, Chart
from pkb.text import escape_label
from pkb.wording.explanation import Explanation
from pkb.wording.findings import with_outcome

Measure = Literal["expression", "signature"]

COLOUR_LIMIT = 2.0
_PER_THEME = 4
_MOST_COVARIATES = 4
_MOST_LEVELS_NAMED = 3
_LINE_CHARACTERS = 44
_LINE_PIXELS, _ROW_PADDING, _STRIP_PIXELS, _STRIP_GAP = 17, 7, 20, 3
_ROOM_PIXELS = 240
_PALE, _SLATE = "#e8edf1", "#566573"
# Quieter than the red and blue that carry the result.
_LEVEL_COLOURS = ("#c9d3dc", _SLATE, "#7fbfa8", "#e3c577", "#b3a5e0", "#d9a3c1", GREY)


@dataclass(frozen=True, eq=False)
class Strip:
    """A row of annotation. `levels` run from 0 to 1 along `colours`; `key` explains colours."""

    name: str
    values: pd.Series
    levels: Floats
    colours: tuple[str, ...]
    key: tuple[tuple[str, str], ...]


def leading_pathways(explanation: Explanation, count: int = 10) -> list[str]:
    """Theme by theme: its lead and its heaviest members, more of them where themes are few."""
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
    strips = sample_strips(cohort)
    labels = [escape_label(explanation.names[name], _LINE_CHARACTERS, 5) for name in shown]
    heights = [_LINE_PIXELS * (label.count("<br>") + 1) + _ROW_PADDING for label in labels]
    edges = np.cumsum([0, *heights]) * np.clip(_ROOM_PIXELS / sum(heights), 1, 1.6)
    tops = -(_STRIP_PIXELS + _STRIP_GAP) * np.arange(len(strips), 0, -1) - 2 * _STRIP_GAP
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
    figure = go.Figure([heat, *map(_strip_trace, strips, tops, [samples] * len(strips))])
    order = f"in order of {cohort.outcome.name}" if by_outcome else "in order of the first row"
    figure.update_layout(
        height=int(edges[-1] - tops[0]) + 50,
        margin={"t": 5, "r": 215},
        minreducedheight=_LINE_PIXELS,
        xaxis={"title_text": escape_label(f"{len(samples):,} samples, {order}", 90, 1)}
        | {"showticklabels": False, "showgrid": False, "ticks": ""},
        yaxis={
            "tickvals": [*(tops + _STRIP_PIXELS / 2), *((edges[1:] + edges[:-1]) / 2)],
            "ticktext": [f"<b>{escape_label(s.name, 40, 1)}</b>" for s in strips] + labels,
            "range": [edges[-1], tops[0]],
            "showgrid": False,
            "fixedrange": True,
            "ticks": "",
        },
        annotations=list(map(_strip_key, strips, tops)),
    )
    table = pd.DataFrame({strip.name: strip.values for strip in strips})
    data = pd.concat([table, levels], axis=1).rename_axis("sample")
    return Chart(figure, data, "Leading pathways, sample by sample", *_words(explanation, measure))


def ordered_levels(
    explanation: Explanation, shown: list[str], measure: Measure, by_outcome: bool
) -> tuple[Dataset, pd.DataFrame]:
    """The samples as drawn from left to right, and samples × pathways in standard deviations."""
    cohort = explanation.dataset
    if measure == "signature" and explanation.alone:
        cohort = cohort.take(explanation.held_out.rows)
        levels = standard_scores(explanation.alone.signatures[shown])
    else:
        levels = pathway_activity(cohort.expression, explanation.model.pathways, shown)
    order = _outcome_order(cohort.outcome) if by_outcome else np.argsort(levels.to_numpy()[:, 0])
    return cohort.take(order), levels.iloc[order]


def _outcome_order(outcome: Outcome) -> Indices:
    """Rising value or risk. Ties keep the files' order: sorting them would draw a false trend."""
    if outcome.event is None:
        return np.argsort(outcome.values, kind="stable")
    return np.lexsort((-outcome.values, outcome.event))


def sample_strips(cohort: Dataset) -> list[Strip]:
    outcome = cohort.outcome
    values = pd.Series(outcome.values, cohort.samples)
    if outcome.event is not None:
        event = pd.Series(outcome.event, cohort.samples)
        follow_up = f"Follow-up ({outcome.time_unit})" if outcome.time_unit else "Follow-up"
        strips = [_pair("Event", event, ("No", "Yes"), GREY), _scale(follow_up, values, BLUE)]
    elif outcome.kind == "binary":
        strips = [_pair(outcome.name, values, outcome.classes or ("0", "1"), BLUE)]
    else:
        strips = [_scale(outcome.name, values, RED)]
    for name, column in cohort.clinical.iloc[:, :_MOST_COVARIATES].items():
        if column.notna().any():
            is_number = pd.api.types.is_numeric_dtype(column)
            strips.append(_scale(str(name), column, _SLATE) if is_number else _levels(column))
    return strips


def _pair(name: str, flags: pd.Series, words: tuple[str, str], first: str) -> Strip:
    values = flags.astype(int).map(dict(enumerate(words)))
    key = (first, words[0]), (RED, words[1])
    return Strip(name, values, flags.to_numpy(dtype=float), (first, RED), key)


def _scale(name: str, values: pd.Series, colour: str) -> Strip:
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    digits = ",.0f" if max(-low, high) >= 100 else ".3g"
    key = (_PALE, format(low, digits)), (colour, format(high, digits))
    return Strip(name, values, (numbers - low) / (high - low or 1), (_PALE, colour), key)


def _levels(values: pd.Series) -> Strip:
    """The commonest levels get a colour each, and the rest share grey."""
    common = values.value_counts().index
    colours = _LEVEL_COLOURS[: max(len(common), 2)]
    codes = np.where(values.isna(), np.nan, common.get_indexer(values).clip(max=len(colours) - 1))
    key = tuple(zip(colours, map(str, common), strict=False))
    if len(common) > _MOST_LEVELS_NAMED:
        key = ((GREY, f"{len(common)} levels"),)
    return Strip(str(values.name), values, codes / (len(colours) - 1), colours, key)


def _strip_trace(strip: Strip, top: float, samples: list[str]) -> go.Heatmap:
    texts = [f"{s}: {escape_label(v)}" for s, v in zip(samples, strip.values, strict=True)]
    return go.Heatmap(
        y=[top, top + _STRIP_PIXELS],
        z=[strip.levels],
        zmin=0,
        zmax=1,
        colorscale=list(zip(np.linspace(0, 1, len(strip.colours)), strip.colours, strict=True)),
        showscale=False,
        hovertext=[texts],
        hoverinfo="text",
    )


def _strip_key(strip: Strip, top: float) -> dict[str, object]:
    width = 28 // len(strip.key)
    text = "  ".join(
        f'<span style="color:{colour}">■</span> {escape_label(words, width, 1)}'
        for colour, words in strip.key
    )
    place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 8, "y": top + _STRIP_PIXELS / 2}
    return {"text": text, "showarrow": False, "font": {"size": 13}} | place


def _words(explanation: Explanation, measure: Measure) -> tuple[str, str]:
    caption = "Red: the pathway's genes are high, on average, in that sample."
    help = (
        "Each gene is standardised, and a pathway's genes are averaged. A pathway whose genes go "
        "both ways averages out; its held-out signature does not."
    )
    if measure == "signature":
        caption = (
            f"Red: the sample's genes look as they do {with_outcome(explanation.dataset.outcome)}."
        )
        help = (
            "A signature weights a pathway's genes by their link to the outcome, learned without "
            "the sample that it scores, and leaves out what the covariates explain."
        )
    if not explanation.has_signal:
        caption += " These rows were picked for matching the outcome, so a faint trend is luck."
    return caption, (
        f"{help}\n\nRows are the heaviest pathways of the leading themes. They were picked on "
        "these samples, so the figure describes the result and does not test it."
    )

"""The outcome and the covariates as coloured strips above a heat map."""

from dataclasses import dataclass
from typing import assert_never

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.plots.theme import BLUE, GREY, RED
from pkb.text import escape_label

STRIP_PIXELS = 20
_KEY_CHARACTERS = 38
_COVARIATES = 4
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


def sample_strips(cohort: Dataset, outcome_alone: bool = False) -> list[Strip]:
    outcome = cohort.outcome
    values = pd.Series(outcome.values, cohort.samples)
    match outcome.kind:
        case "binary":
            strips = [_pair(outcome.name, values, outcome.labels, BLUE)]
        case "continuous":
            strips = [_scale(outcome.name, values, RED)]
        case "survival":
            event = pd.Series(outcome.event, cohort.samples)
            follow_up = f"Follow-up ({outcome.time_unit})" if outcome.time_unit else "Follow-up"
            strips = [_pair("Event", event, ("No", "Yes"), GREY), _scale(follow_up, values, BLUE)]
        case _:
            assert_never(outcome.kind)
    if outcome_alone:
        return strips
    blocks = cohort.groups if cohort.is_paired else None
    if blocks is not None and blocks.nunique() <= len(_LEVEL_COLOURS):
        strips.append(_levels(blocks.rename(cohort.group_name)))
    for name, column in cohort.clinical.iloc[:, :_COVARIATES].items():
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
    if len(common) <= len(_LEVEL_COLOURS):
        common = common.sort_values()
    colours = _LEVEL_COLOURS[: max(len(common), 2)]
    codes = np.where(values.isna(), np.nan, common.get_indexer(values).clip(max=len(colours) - 1))
    key = tuple(zip(colours, map(str, common), strict=False))
    if sum(len(str(level)) + 4 for level in common) > _KEY_CHARACTERS:
        key = ((GREY, f"{len(common)} levels"),)
    return Strip(str(values.name), values, codes / (len(colours) - 1), colours, key)


def strip_trace(strip: Strip, top: float, samples: list[str]) -> go.Heatmap:
    texts = [f"{s}: {escape_label(v)}" for s, v in zip(samples, strip.values, strict=True)]
    return go.Heatmap(
        y=[top, top + STRIP_PIXELS],
        z=[strip.levels],
        zmin=0,
        zmax=1,
        colorscale=list(zip(np.linspace(0, 1, len(strip.colours)), strip.colours, strict=True)),
        showscale=False,
        hovertext=[texts],
        hoverinfo="text",
    )


def strip_key(strip: Strip, top: float) -> dict[str, object]:
    width = max(_KEY_CHARACTERS // len(strip.key) - 4, 14)
    text = "  ".join(
        f'<span style="color:{colour}">■</span> {escape_label(words, width, 1)}'
        for colour, words in strip.key
    )
    place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 8, "y": top + STRIP_PIXELS / 2}
    return {"text": text, "showarrow": False, "font": {"size": 13}} | place

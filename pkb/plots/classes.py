"""Figures of several classes: the map of themes, a theme by class, and the confusion matrix."""

import textwrap
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.analysis.pathways.activity import pathway_activity
from pkb.cohort.kinds import class_name
from pkb.explanation import ARROWS
from pkb.model.preparation import normalised
from pkb.plots.performance.marks import axes_figure
from pkb.plots.theme import BLUE, DIRECTION_COLOURS, GREY, INK, RED, Chart, translucent
from pkb.text import count_of, escape_label
from pkb.wording.class_summary import MAP_HELP, leading_theme, shown_themes
from pkb.wording.classes import describe_confusion
from pkb.wording.comparisons import FINDINGS, Comparisons
from pkb.wording.findings import describe_fdr

STRENGTHS = {"specific": 1.0, "associated": 0.45, "lead": 0.12}
_EMPTY = 0.06
_ROW_PIXELS, _HEAD_PIXELS, _SIDE_HEIGHT = 39, 92, 290
MOST_BESIDE_A_CHART = 6
_MOST_WITH_WEIGHTS, _MOST_WITH_LONG_HEADS = 10, 5
MAP_KEY = "▲ up, ▼ down, ◆ both ways; numbers are weights in that comparison's model."


@dataclass(frozen=True)
class Tile:
    """One cell of the map, as the page and the slide both draw it."""

    row: int
    column: int
    colour: str
    strength: float
    ink: str
    text: str


def map_tiles(comparisons: Comparisons, table: pd.DataFrame) -> list[Tile]:
    """In the order of the table of `shown_themes`."""
    width, tiles = len(comparisons.explanations), []
    for place, cell in enumerate(table.to_dict("records")):
        standing, text = cell["standing"], ARROWS[cell["direction"]]
        if standing and cell["weight"] and width <= _MOST_WITH_WEIGHTS:
            text += f" {comparisons.explanations[cell['comparison']].weight_text(cell['weight'])}"
        ink = {"specific": "#ffffff", "lead": GREY}.get(standing, INK)
        colour, strength = DIRECTION_COLOURS[cell["direction"]], STRENGTHS.get(standing, _EMPTY)
        row, column = divmod(place, width)
        tiles.append(Tile(row, column, colour, strength, ink, text.strip()))
    return tiles


def map_heads(comparisons: Comparisons) -> dict[str, int]:
    """Each column's name and samples. A bare code gets its column's name where there is room."""
    name, sizes = comparisons.dataset.outcome.name, comparisons.sizes
    has_room = len(sizes) <= _MOST_WITH_LONG_HEADS and len(name) * len(sizes) < 45
    return {class_name(name, x) if has_room else x: count for x, count in sizes.items()}


def map_bands(table: pd.DataFrame) -> list[tuple[str, int, int]]:
    """What each run of rows is, with its first row and its length."""
    counts = table.groupby("pathway", sort=False)["found_in"].first().clip(upper=2)
    runs = [(count, len(list(rows))) for count, rows in groupby(counts)]
    starts = np.cumsum([0, *(length for _, length in runs)])
    names = ("Leads", "In one", "Shared")
    return [
        (names[count], int(x), length) for (count, length), x in zip(runs, starts, strict=False)
    ]


def map_chart(comparisons: Comparisons) -> Chart | None:
    """A click on a tile gives its row in the chart's data."""
    table = shown_themes(comparisons)
    if table.empty:
        return None
    tiles, sizes = map_tiles(comparisons, table), map_heads(comparisons)
    names = table.drop_duplicates("pathway")["name"]
    hover = [
        f"<b>{escape_label(name, 40)}</b> in {escape_label(comparison, 40)}<br>"
        f"{standing or 'no finding'}, FDR {escape_label(describe_fdr(fdr))}"
        for name, comparison, standing, fdr in table[
            ["name", "comparison", "standing", "evidence_fdr"]
        ].to_numpy()
    ]
    bars = go.Bar(
        x=[tile.column for tile in tiles],
        base=[tile.row - 0.44 for tile in tiles],
        y=[0.88] * len(tiles),
        width=0.95,
        marker={"color": [translucent(x.colour, x.strength) for x in tiles], "cornerradius": 6},
        marker_line_width=0,
        text=[tile.text for tile in tiles],
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        textfont={"color": [tile.ink for tile in tiles], "weight": 600},
        hovertext=hover,
        hoverinfo="text",
        showlegend=False,
    )
    key = [
        go.Bar(x=[None], y=[None], name=standing.capitalize(), marker_color=translucent(RED, x))
        for standing, x in STRENGTHS.items()
    ]
    room = 60 if len(sizes) <= MOST_BESIDE_A_CHART else 95
    labels, angle = _fitted(list(sizes), room)
    joint = " " if angle else "<br>"
    heads = [f"<b>{x}</b>{joint}n = {n:,}" for x, n in zip(labels, sizes.values(), strict=True)]
    plain = {"showgrid": False, "fixedrange": True, "tickangle": 0}
    figure = axes_figure(
        [bars, *key],
        plain
        | {"side": "top", "tickvals": np.arange(len(sizes)), "ticktext": heads, "tickangle": angle},
        plain | {"tickvals": np.arange(len(names)), "range": (len(names) - 0.5, -0.5)},
        height=_HEAD_PIXELS * (2 if angle else 1)
        + round(len(names) * _ROW_PIXELS * (1.4 if len(names) < 7 else 1)),
        barmode="overlay",
        showlegend=True,
        legend={"y": 0, "yanchor": "top", "itemclick": False, "itemdoubleclick": False},
    )
    figure.update_yaxes(ticktext=[escape_label(name, 30, 2) for name in names])
    figure.update_layout(margin={"t": 10, "b": 4, "r": 130 if angle else 30})
    figure.update_xaxes(ticklabeloverflow="allow")
    for name, first, length in map_bands(table):
        if first:
            figure.add_hline(first - 0.5, line={"color": GREY, "width": 1}, opacity=1)
        place = {"xref": "paper", "x": 1, "xanchor": "left", "y": first + (length - 1) / 2}
        figure.add_annotation(text=name, textangle=90, showarrow=False, font_color=GREY, **place)
    return Chart(figure, table, "Themes by comparison", MAP_KEY, MAP_HELP)


def class_scores_chart(comparisons: Comparisons, pathway: str) -> Chart:
    """The score never sees the classes, so it needs no held-out samples."""
    dataset = normalised(comparisons.dataset)
    assert dataset.classes is not None
    genes = tuple(dataset.expression.columns.intersection(list(dataset.pathways[pathway])))
    score = pathway_activity(dataset.expression, {pathway: genes}, [pathway])
    classes = dataset.classes.cat.remove_unused_categories()
    table = pd.DataFrame({"class": classes, "score": score[pathway]}).rename_axis("sample")
    within = table.groupby("class", observed=True)["score"]
    places = classes.cat.codes + 0.4 * ((within.cumcount() + 0.5) / within.transform("size") - 0.5)
    cells = comparisons.themes[comparisons.themes["pathway"] == pathway].set_index("comparison")
    found = cells.loc[cells["standing"].isin(FINDINGS), "direction"]
    figure, names = go.Figure(), list(classes.cat.categories)
    for place, name in enumerate(names):
        own, mean = table["class"] == name, within.mean()[name]
        figure.add_scatter(
            x=places[own],
            y=table.loc[own, "score"],
            mode="markers",
            marker_color=DIRECTION_COLOURS[found.get(name, "unclear")],
            marker_size=11 if len(table) <= 60 else 7,
            hovertext=[escape_label(sample) for sample in table.index[own]],
            hovertemplate="%{hovertext}: %{y:.2f}<extra></extra>",
        )
        bar = {"x": [place - 0.3, place + 0.3], "y": [mean, mean], "hoverinfo": "skip"}
        figure.add_scatter(mode="lines", line={"color": INK, "width": 2}, **bar)
    figure.update_layout(
        height=_SIDE_HEIGHT,
        margin_t=10,
        showlegend=False,
        xaxis=_class_axis(names) | {"title_text": escape_label(dataset.outcome.name, 40, 1)},
        xaxis_range=(-0.5, len(names) - 0.5),
        yaxis_title="Pathway score (SD)",
    )
    help = (
        f"Bars are means. The score is the mean of its {count_of(len(genes), 'gene')}, each "
        "standardised, and is computed without the classes or the covariates. The pathway was "
        "picked on these samples, so the figure describes the result and does not test it."
    )
    title = f"{cells['name'].iloc[0]} in each class"
    return Chart(figure, table, title, "Dots are samples, coloured where it is a finding.", help)


def confusion_chart(confusion: pd.DataFrame, noun: str = "held-out sample") -> Chart:
    counts, names = confusion.to_numpy(), list(confusion.index)
    cells = go.Heatmap(
        z=confusion_shares(confusion),
        zmin=-1,
        zmax=1,
        colorscale=[translucent(RED, 0.7), translucent(GREY, _EMPTY), translucent(BLUE, 0.7)],
        text=np.where(counts > 0, counts.astype(str), ""),
        texttemplate="%{text}",
        textfont={"size": 20 if len(names) < 8 else 13, "color": INK},
        showscale=False,
        xgap=3,
        ygap=3,
        hoverinfo="skip",
    )
    figure = axes_figure(
        [cells],
        _class_axis(names) | {"title": "Predicted"},
        _class_axis(names, 20 * len(names))
        | {"title": "Actual", "autorange": "reversed", "tickangle": 0},
        height=max(_SIDE_HEIGHT, 28 * len(names)),
        margin={"t": 6},
    )
    help = (
        "Each sample is put in its likeliest class, by models that had not seen it. Blue is right "
        "and red is wrong; a stronger colour is a larger share of the row."
    )
    title = f"{noun.capitalize()}s by class"
    return Chart(figure, confusion, title, describe_confusion(confusion, noun), help)


def confusion_shares(confusion: pd.DataFrame) -> np.ndarray:
    """The root of each row's shares, so that a few errors show; negative where they are wrong."""
    counts = confusion.to_numpy()
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return np.sqrt(shares) * (2 * np.eye(len(counts)) - 1)


def side_chart(comparisons: Comparisons) -> Chart | None:
    """Beside the map: the confusion matrix where it can be judged, or else the leading theme."""
    if comparisons.confusion is not None and comparisons.is_scored:
        return replace(confusion_chart(comparisons.confusion), caption="")
    lead = leading_theme(comparisons)
    return class_scores_chart(comparisons, lead) if lead else None


def _class_axis(names: list[str], room: int = 32) -> dict[str, object]:
    labels, angle = _fitted(names, room)
    ticks = {"tickvals": list(range(len(names))), "ticktext": labels, "tickangle": angle}
    return ticks | {"showgrid": False, "ticks": ""}


def _fitted(names: list[str], room: int) -> tuple[list[str], int]:
    """Labels that share `room` characters, and their angle: they slant rather than lose an end."""
    width = max(room // len(names), 2)
    if all(
        len(textwrap.wrap(x, width)) <= 2 and max(map(len, x.split(" "))) <= width for x in names
    ):
        return [escape_label(name, width, 2) for name in names], 0
    return [escape_label(name, 32, 1) for name in names], -40

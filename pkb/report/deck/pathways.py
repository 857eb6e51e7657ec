"""The deck's slides about pathways. Each repeats a figure of the Pathways page."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pkb.explanation import Explanation
from pkb.plots.enrichment.gsea import running_sum_chart
from pkb.plots.pathways import bubbles
from pkb.plots.pathways.heat_map import heat_map_chart, strongest_genes
from pkb.plots.pathways.one_pathway import leading_genes_chart
from pkb.plots.pathways.ranking import ranking_chart
from pkb.plots.pathways.samples import (
    COLOUR_LIMIT,
    leading_pathways,
    ordered_genes,
    ordered_levels,
    samples_chart,
)
from pkb.plots.pathways.scores import score_chart
from pkb.plots.pathways.strips import Strip, sample_strips
from pkb.plots.pathways.theme_map import colour_key, map_caption
from pkb.plots.theme import DIRECTION_COLOURS, DIVERGING, GREY, INK
from pkb.report.deck.canvas import BODY, MUTED, Box, Canvas, Lettering, tint
from pkb.report.deck.charts import bar_chart, xy_chart
from pkb.wording.findings import one_pathway_figures
from pkb.wording.summary import theme_help

_PATHWAYS_SHOWN = 10
_SCORES_WIDTH = 300
_NAMES_WIDTH, _KEY_WIDTH, _STRIP_HEIGHT = 270, 150, 17


def map_slide(deck: Any, explanation: Explanation) -> None:
    canvas = Canvas(deck, "Themes", map_caption(explanation), theme_help(explanation))
    scale, corner = BODY.width / bubbles.WIDTH, np.array([BODY.left, BODY.top])

    def disc(circle: bubbles.Circle, colour: str, ink: str | None = None) -> None:
        x, y = corner + scale * np.array([circle.x, circle.y])
        name, radius = explanation.names[circle.pathway], scale * circle.radius
        canvas.disc(x, y, radius, colour, name)
        if ink and (label := bubbles.inner_label(name, circle)):
            lines = (
                [Lettering(line, round(scale * bubbles.INNER_FONT_SIZE), ink)] for line in label
            )
            box = Box(x - radius, y - radius, 2 * radius, 2 * radius)
            canvas.text(box, *lines, align="centre", middle=True)

    themes, links = bubbles.lay_out(explanation)
    for link in links:
        ends = (corner + scale * np.array(link.ends)).ravel()
        canvas.line(list(ends), tint(GREY, 0.35), 1 + 7 * link.shared)
    for bubble in themes:
        colour, circle = DIRECTION_COLOURS[bubble.direction], bubble.circle
        disc(circle, tint(colour, 0.14))
        for member in bubble.members:
            own = DIRECTION_COLOURS[explanation.directions[member.pathway]]
            ink = bubble.inner_ink if len(bubble.members) > 1 else None
            disc(member, tint(own, 0.9 if bubble.is_finding else 0.4), ink)
        size = round(scale * bubble.font_size)
        lines = [[Lettering(line, size, bold=bubble.is_finding)] for line in bubble.name_lines]
        small = round(scale * bubbles.note_size(bubble.font_size))
        lines.append([Lettering(bubble.note, small, colour if bubble.is_finding else INK)])
        x, y = corner + scale * np.array([circle.x, circle.y + circle.radius + 3])
        width = 20 * size
        canvas.text(Box(x - width / 2, y, width, 1.2 * size * len(lines)), *lines, align="centre")


def ranking_slides(deck: Any, explanation: Explanation) -> None:
    shown = explanation.selected[:_PATHWAYS_SHOWN]
    chart = ranking_chart(explanation, shown, all_measures=True)
    names = [explanation.names[name] for name in shown]
    caption = f"{chart.caption} {colour_key(explanation)}"
    canvas = Canvas(deck, chart.title, caption, chart.help)
    colours = list(explanation.directions[shown].map(DIRECTION_COLOURS))
    number_format = explanation.model.weighting.sheet_format
    weights = list(explanation.weights[shown])
    bar_chart(canvas, BODY, names, weights, colours, "Weight", number_format)

    rows = [
        {"Pathway": name, "Genes go": explanation.directions[pathway].replace("unclear", "–")}
        | {label: value for label, value, _ in one_pathway_figures(explanation, pathway, True)}
        for pathway, name in zip(shown, names, strict=True)
    ]
    label = explanation.held_out.metric.label
    caption = "“Stands out” is an FDR."
    if not explanation.obstacle:
        caption += f" “Alone” and “Importance” are in held-out {label}."
    canvas = Canvas(deck, "How well each is supported", caption, chart.help)
    box = BODY._replace(height=30 * (len(rows) + 1))
    size = 12 if max(map(len, names)) < 46 else 11
    canvas.table(box, pd.DataFrame(rows).fillna("–"), 310, size)


def heat_map_slide(deck: Any, explanation: Explanation) -> None:
    shown = leading_pathways(explanation)
    chart = samples_chart(explanation, shown)
    canvas = Canvas(deck, chart.title, chart.caption, chart.help)
    cohort, levels = ordered_levels(explanation, shown, "expression", by_outcome=True)
    levels = levels.rename(columns=explanation.names)
    draw_heat_map(canvas, BODY, _NAMES_WIDTH, sample_strips(cohort), levels)


def draw_heat_map(
    canvas: Canvas, box: Box, names_width: float, strips: list[Strip], levels: pd.DataFrame
) -> None:
    left, width = box.left + names_width, box.width - names_width - _KEY_WIDTH
    right, top = left + width + 8, box.top

    def label(words: Lettering, top: float, height: float) -> None:
        canvas.text(
            Box(box.left, top, names_width - 8, height), [words], align="right", middle=True
        )

    for strip in strips:
        canvas.cells(Box(left, top, width, _STRIP_HEIGHT), [strip.levels], strip.colours)
        label(Lettering(strip.name, 12, bold=True), top, _STRIP_HEIGHT)
        key = [
            words
            for colour, text in strip.key
            for words in (Lettering("■ ", 10, colour), Lettering(f"{text} ", 10))
        ]
        canvas.text(Box(right, top, _KEY_WIDTH + 30, _STRIP_HEIGHT), key, middle=True)
        top += _STRIP_HEIGHT + 3
    top += 5
    height, colours = (box.top + box.height - top) / levels.shape[1], [c for _, c in DIVERGING]
    cells = (levels.to_numpy().T / COLOUR_LIMIT + 1) / 2
    canvas.cells(Box(left, top, width, height * levels.shape[1]), cells, colours)
    for place, name in enumerate(levels.columns):
        label(Lettering(name, 12 if len(name) < 48 else 9), top + place * height, height)
    canvas.cells(Box(right, top + 22, 110, 10), [np.linspace(0, 1, 50)], colours)
    scale = Lettering(f"−{COLOUR_LIMIT:g} to +{COLOUR_LIMIT:g} SD", 11, MUTED)
    canvas.text(Box(right, top + 35, 110, 16), [scale], align="centre")


def samples_slide(deck: Any, explanation: Explanation, pathway: str) -> None:
    """Its score in each sample, beside its genes."""
    scores, heat = score_chart(explanation, pathway), heat_map_chart(explanation, pathway)
    caption = f"Left: {scores.caption} Right: Its strongest genes. {heat.caption}"
    title = f"{explanation.names[pathway]}, sample by sample"
    canvas = Canvas(deck, title, caption, f"{scores.help}\n\n{heat.help}")
    xy_chart(canvas, BODY._replace(width=_SCORES_WIDTH), scores.figure)
    cohort, levels = ordered_genes(explanation, strongest_genes(explanation, pathway))
    box = BODY._replace(left=BODY.left + _SCORES_WIDTH, width=BODY.width - _SCORES_WIDTH)
    draw_heat_map(canvas, box, 110, sample_strips(cohort), levels)


def genes_slide(deck: Any, explanation: Explanation, pathway: str) -> None:
    chart = leading_genes_chart(explanation, pathway)
    bars, axis = chart.figure.data[0], chart.figure.layout.xaxis.title.text
    if len(bars.x):
        title = f"{explanation.names[pathway]}: its leading genes"
        canvas = Canvas(deck, title, chart.caption, chart.help)
        genes = explanation.leading_genes(pathway).index
        bar_chart(canvas, BODY, list(genes), list(bars.x), list(bars.marker.color), axis)


def gsea_slide(deck: Any, explanation: Explanation, pathway: str) -> None:
    if pd.isna(explanation.tests.at[pathway, "nes"]):
        return
    chart = running_sum_chart(explanation, pathway)
    curve = chart.figure.data[0]
    # A native chart has one panel, so the genes' ticks lie on the curve's own zero line.
    ranks = chart.data["rank"].to_numpy()
    ticks = go.Scatter(x=ranks, y=0 * ranks, mode="markers", marker_color=INK)
    figure = go.Figure([curve, ticks], chart.figure.layout)
    caption = f"{chart.caption} Dots are its genes."
    xy_chart(Canvas(deck, chart.title, caption, chart.help), BODY, figure)

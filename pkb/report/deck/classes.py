"""The deck's slides about several classes together."""

from typing import Any

import numpy as np
import pandas as pd
from pptx.enum.shapes import MSO_SHAPE

from pkb.plots import classes as figures
from pkb.plots.theme import BLUE, GREY, INK, RED, Chart
from pkb.report.deck.canvas import BODY, MUTED, Box, Canvas, Lettering, tint
from pkb.report.deck.summary import draw_answer, title_words
from pkb.wording.class_summary import leading_theme, shown_themes, summarise_classes
from pkb.wording.comparisons import Comparisons

_NAMES_WIDTH, _BAND_WIDTH, _HEAD_HEIGHT, _TALLEST_ROW = 290, 56, 40, 52
_SIDE = 330
_SHADES = "Solid: specific. Tinted: associated. Faint: a lead."


def class_slides(deck: Any, comparisons: Comparisons, run_name: str) -> None:
    summary = summarise_classes(comparisons, run_name)
    notes = "\n\n".join([summary.help, *summary.cautions])
    canvas = Canvas(deck, title_words(summary), summary.context, notes)
    table, foot = shown_themes(comparisons), 34 + 14 * min(len(summary.cautions), 2)
    if table.empty:
        canvas.text(BODY, [Lettering(summary.footnote, 20)])
    else:
        bottom = _draw_map(canvas, BODY._replace(height=BODY.height - foot), comparisons, table)
        lines = [
            Lettering(text, 12, MUTED)
            for text in (f"{_SHADES} {figures.MAP_KEY}", summary.footnote)
        ]
        lines += [Lettering(text, 11, bold=True) for text in summary.cautions[:2]]
        canvas.text(BODY._replace(top=bottom + 6, height=foot), *([line] for line in lines))
    if lead := leading_theme(comparisons):
        _scores_slide(deck, figures.class_scores_chart(comparisons, lead))
    if comparisons.is_scored:
        canvas = Canvas(deck, "Does it predict?", "AUCs have 95% intervals.", summary.help)
        top = BODY.top + draw_answer(canvas, summary.answer) + 12
        scores = _scores(comparisons)
        box = Box(BODY.left + BODY.width - _SIDE, top, _SIDE, min(24 * (len(scores) + 1), 240))
        if (confusion := comparisons.confusion) is None:
            box = BODY._replace(width=500, height=min(34 * (len(scores) + 1), BODY.height))
        else:
            _draw_confusion(canvas, BODY._replace(width=520), confusion)
        canvas.table(box, scores, 140, 12 if len(scores) < 9 else 7)


def _draw_map(canvas: Canvas, box: Box, comparisons: Comparisons, table: pd.DataFrame) -> float:
    """Returns where it ends."""
    sizes, names = figures.map_heads(comparisons), table.drop_duplicates("pathway")["name"]
    left, top = box.left + _NAMES_WIDTH, box.top + _HEAD_HEIGHT
    width = (box.width - _NAMES_WIDTH - _BAND_WIDTH) / len(sizes)
    height = min((box.height - _HEAD_HEIGHT) / len(names), _TALLEST_ROW)
    for column, (name, count) in enumerate(sizes.items()):
        size = float(np.clip(1.4 * width // max(map(len, sizes)), 8, 18))
        head = (
            [Lettering(name, size, bold=True)],
            [Lettering(f"n = {count:,}", min(size, 11), MUTED)],
        )
        canvas.text(Box(left + column * width, box.top, width, 36), *head, align="centre")
    for row, name in enumerate(names):
        label = [Lettering(name, min(16 if len(name) < 38 else 11, 0.6 * height))]
        place = Box(box.left, top + row * height, _NAMES_WIDTH - 10, height)
        canvas.text(place, label, align="right", middle=True)
    for tile in figures.map_tiles(comparisons, table):
        cell = Box(
            left + tile.column * width + 2, top + tile.row * height + 2, width - 4, height - 4
        )
        canvas.block(cell, tint(tile.colour, tile.strength), MSO_SHAPE.ROUNDED_RECTANGLE)
        if tile.text:
            words = [Lettering(tile.text, min(14, 0.6 * height), tile.ink, bold=True)]
            canvas.text(cell, words, align="centre", middle=True)
    right = box.left + box.width
    for name, first, length in figures.map_bands(table):
        y = top + first * height
        if first:
            canvas.line([box.left, y, right, y], GREY, 0.75)
        band = Box(right - _BAND_WIDTH + 6, y, _BAND_WIDTH - 6, length * height)
        canvas.text(band, [Lettering(name, 13, MUTED)], middle=True)
    return top + len(names) * height


def _scores_slide(deck: Any, chart: Chart) -> None:
    canvas = Canvas(deck, chart.title, chart.caption, chart.help)
    axis, scores = chart.figure.layout.xaxis, chart.data["score"]
    names = list(chart.data["class"].cat.categories)
    box = Box(BODY.left + 120, BODY.top + 10, BODY.width - 160, BODY.height - 60)
    low, span, width = scores.min(), np.ptp(scores) or 1, box.width / len(axis.tickvals)

    def place(x: float, y: float) -> tuple[float, float]:
        return box.left + (x + 0.5) * width, box.top + box.height * (1 - (y - low) / span)

    step = 0.5 if span > 1.5 else 0.2
    for tick in np.arange(np.ceil(low / step), (low + span) / step) * step:
        y = place(0, tick)[1]
        canvas.line([box.left, y, box.left + box.width, y], tint(GREY, 0.3), 0.75)
        label = [Lettering(f"{tick:z.1f}".replace("-", "−"), 14)]
        canvas.text(Box(box.left - 48, y - 10, 40, 20), label, align="right", middle=True)
    canvas.text(
        box._replace(left=BODY.left, width=70), [Lettering("Pathway score (SD)")], middle=True
    )
    for trace in chart.figure.data:
        points = [place(x, y) for x, y in zip(trace.x, trace.y, strict=True)]
        if trace.mode == "lines":
            canvas.line([*points[0], *points[1]], INK, 2)
        for x, y in points if trace.mode == "markers" else ():
            canvas.disc(x, y, trace.marker.size / 1.6, trace.marker.color, "Sample")
    for column, name in enumerate(names):
        foot = Box(box.left + column * width, box.top + box.height + 14, width, 36)
        canvas.text(
            foot, [Lettering(name, 16 if len(names) < 8 else 10, bold=True)], align="centre"
        )


def _scores(comparisons: Comparisons) -> pd.DataFrame:
    table = comparisons.score_table()
    cells = [
        "too few" if np.isnan(auc) else f"{auc:.2f} ({low:.2f} to {high:.2f})"
        for auc, low, high in table[["auc", "low", "high"]].to_numpy()
    ]
    return pd.DataFrame({"Class": table["comparison"], "Held-out AUC": cells})


def _draw_confusion(canvas: Canvas, box: Box, confusion: pd.DataFrame) -> None:
    count, shares = len(confusion), figures.confusion_shares(confusion)
    left, top = box.left + 120, box.top + 56
    width, height = (box.width - 120) / count, (box.height - 56) / count
    size = 14 if count < 7 else 8
    canvas.text(
        Box(left, box.top, count * width, 18), [Lettering("Predicted", 14, MUTED)], align="centre"
    )
    canvas.text(Box(box.left, top - 22, 110, 18), [Lettering("Actual", 14, MUTED)], align="right")
    for place, name in enumerate(confusion.index):
        words = [Lettering(name, size, bold=True)]
        canvas.text(
            Box(left + place * width, top - 36, width, 34), words, align="centre", middle=True
        )
        canvas.text(
            Box(box.left, top + place * height, 110, height), words, align="right", middle=True
        )
    for (row, column), share in np.ndenumerate(shares):
        cell = Box(left + column * width + 1, top + row * height + 1, width - 2, height - 2)
        colour = tint(BLUE if share > 0 else RED, 0.1 + 0.6 * abs(share))
        canvas.block(cell, colour if share else tint(GREY, 0.08))
        if share:
            number = [Lettering(f"{confusion.iat[row, column]}", 1.5 * size)]
            canvas.text(cell, number, align="centre", middle=True)

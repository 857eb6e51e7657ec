"""The deck's slides about effect sizes."""

from typing import Any

import numpy as np

from pkb.explanation import Explanation
from pkb.plots.effects.behind import data_charts
from pkb.plots.effects.forest import Forest, levels_forest, pathways_forest, shown_pathways
from pkb.plots.theme import GREY, Chart
from pkb.report.deck.canvas import BODY, MUTED, Box, Canvas, Lettering, tint
from pkb.report.deck.charts import xy_chart
from pkb.wording.effects import FEW_LEVELS, difference_findings, effect_text, hidden_effects

_AXIS_HEIGHT, _LOWEST_ROW, _TALLEST_ROW = 40, 12, 56
_AT_RISK_ROW = 17
# A letter's width is in units of the type's size, and allows for a wide font.
_LETTER, _LONGEST_LINE, _PLOT_SHARE = 0.6, 28, 0.3


def effect_slides(deck: Any, explanation: Explanation) -> None:
    found = explanation.asked
    by = found.column if found else None
    shown = shown_pathways(explanation, by)
    forest, subject = pathways_forest(explanation, shown, by), explanation.sizes.look_up(shown[0])
    title, *notes = difference_findings(explanation, by) if by else [forest.title]
    canvas = Canvas(deck, title.rstrip("."), forest.caption, " ".join([*notes, forest.help]))
    draw_forest(canvas, BODY, forest)
    if found and len(found.model.levels.names) > FEW_LEVELS:
        forest = levels_forest(explanation, subject, found.column)
        draw_forest(Canvas(deck, forest.title, forest.caption, forest.help), BODY, forest)
    charts = data_charts(explanation, subject, by)
    title = charts[0].title if len(charts) == 1 else f"{subject.name}: survival by score and {by}"
    overall = effect_text(explanation.sizes.table(subject).iloc[0])
    caption = charts[0].caption + ("" if by else f" {forest.axis}: {overall}.")
    caption += hidden_effects(explanation, shown[:1])
    canvas, width = Canvas(deck, title, caption, charts[0].help), BODY.width / len(charts)
    for place, chart in enumerate(charts):
        box = BODY._replace(left=BODY.left + place * width, width=width - 24)
        if len(charts) > 1:
            name = Lettering(chart.title.removeprefix(f"{subject.name}: "), 18, bold=True)
            canvas.text(box._replace(height=24), [name], align="centre")
            box = box._replace(top=box.top + 24, height=box.height - 24)
        xy_chart(canvas, _below_curves(canvas, box, chart), chart.figure)


def _below_curves(canvas: Canvas, box: Box, chart: Chart) -> Box:
    """Writes any numbers at risk as a table, and returns the room that is left above it."""
    counts = [trace for trace in chart.figure.data if trace.mode == "text"]
    if not counts:
        return box
    names = chart.data["group"].unique()
    lines = [["At risk", *(f"{time:,g}" for time in counts[0].x)]]
    lines += [[name, *trace.text] for name, trace in zip(names, counts, strict=True)]
    room, width = box.height - _AT_RISK_ROW * len(lines), (box.width - 60) / len(counts[0].x)
    size = 12 if width > 34 else 8
    for column, cells in enumerate(zip(*lines, strict=True)):
        left = box.left + (60 + (column - 1) * width if column else 0)
        words = ([Lettering(x, size, bold=not row)] for row, x in enumerate(cells))
        area = Box(left, box.top + room, width if column else 60, box.height - room)
        canvas.text(area, *words, align="right" if column else "left")
    return box._replace(height=room)


def forest_height(forest: Forest) -> float:
    """The least in which it can be read."""
    return _AXIS_HEIGHT + _LOWEST_ROW * len(forest.rows)


def draw_forest(canvas: Canvas, box: Box, forest: Forest, is_narrow: bool = False) -> None:
    rows = forest.rows
    head, columns = (0, ["name", "key"]) if is_narrow else (20, ["name", "key", "text", "note"])
    height = min((box.height - _AXIS_HEIGHT - head) / len(rows), _TALLEST_ROW)
    letters = {x: min(rows[x].str.len().max(), _LONGEST_LINE) + 2 for x in columns if x in rows}
    fitting = (1 - _PLOT_SHARE) * box.width / (_LETTER * sum(letters.values()))
    size = int(min(15, 0.75 * height, fitting))
    widths = {column: _LETTER * size * count for column, count in letters.items()}
    widths = {"name": 0, "plot": box.width - sum(widths.values())} | widths
    lefts = dict(zip(widths, box.left + np.cumsum([0, *widths.values()]), strict=False))
    widths["name"] -= 12
    widths["plot"] -= 12
    top, bottom = box.top + head, box.top + head + height * len(rows)

    def write(column: str, first: int, count: int, words: Lettering, align: str = "left") -> None:
        if column in widths:
            area = Box(lefts[column], top + first * height, widths[column], count * height)
            canvas.text(area, [words], align=align, middle=True)

    def across(place: Any) -> Any:
        return lefts["plot"] + widths["plot"] * place

    for column, heading in (("text", "Effect (95% interval)"), ("note", "FDR")):
        if column in widths:
            canvas.text(
                Box(lefts[column], box.top, 170, head), [Lettering(heading, min(size, 13), MUTED)]
            )
    for number, block in enumerate(forest.blocks):
        first, row = int(block[0]), rows.iloc[block[0]]
        if not number % 2:
            stripe = box._replace(top=top + first * height, height=len(block) * height)
            canvas.block(stripe, tint(GREY, 0.1))
        own = size if len(row["name"]) < 2 * _LONGEST_LINE else min(size, 10)
        write("name", first, len(block), Lettering(row["name"], own), "right")
        write("note", first, len(block), Lettering(row.get("note", ""), size))
    for label, place in forest.ticks.items():
        canvas.text(
            Box(across(place) - 30, bottom + 2, 60, 16), [Lettering(label, 12)], align="centre"
        )
    canvas.line([across(forest.null), top, across(forest.null), bottom], GREY, 1.25)
    title = Box(across(0.5) - 180, bottom + 20, 360, 18)
    canvas.text(title, [Lettering(forest.axis, 13)], align="centre")
    middles = top + height * (np.arange(len(rows)) + 0.5)
    for y, others in zip(middles, forest.dots, strict=False):
        for x in across(forest.placed(others[~np.isnan(others)])):
            canvas.disc(x, y, 2.5, tint(GREY, 0.6), "Another level")
    places = [across(forest.placed(rows[key])) for key in ("effect", "low", "high")]
    for first, (y, value, low, high) in enumerate(zip(middles, *places, strict=True)):
        row, side = rows.iloc[first], min(10, 0.6 * height)
        if np.isfinite([value, low, high]).all():
            canvas.line([low, y, high, y], row["colour"], 2.25)
            canvas.block(Box(value - side / 2, y - side / 2, side, side), row["colour"])
        write("key", first, 1, Lettering(row.get("key", ""), size, row["colour"], True))
        write("text", first, 1, Lettering(row["text"], size))

"""The deck's first slide."""

import math
from typing import Any

from pkb.explanation import Explanation
from pkb.plots.pathways.samples import levelling_note, ordered_genes
from pkb.plots.pathways.strips import sample_strips
from pkb.plots.summary import filling, summary_forest
from pkb.plots.theme import DIRECTION_COLOURS, GREY, INK, Chart
from pkb.report.deck.canvas import BODY, MARGIN, MUTED, Box, Canvas, Lettering, tint
from pkb.report.deck.charts import xy_chart
from pkb.report.deck.effects import draw_forest, forest_height
from pkb.report.deck.pathways import draw_heat_map
from pkb.wording.summary import Answer, Summary, ThemeLine

_LEFT_WIDTH = 510
_RIGHT = Box(590, BODY.top, 330, BODY.height)
_ANSWER_HEIGHT = 135
# Characters of a theme's name that fit a line, times their size.
_NAME_ROOM = 700


def summary_slide(
    deck: Any, explanation: Explanation, summary: Summary, chart: Chart | None
) -> None:
    notes = f"{summary.help}\n\n{chart.help}" if chart and explanation.obstacle else summary.help
    canvas = Canvas(deck, title_words(summary), summary.context, notes)
    cautions = " ".join(summary.cautions)
    forest = summary_forest(explanation, summary)
    foot = 5 + 15 * sum(math.ceil(len(text) / 76) for text in (summary.footnote, cautions))
    tallest = 92 if any(line.weight for line in summary.themes) else 68
    height = min(tallest, (BODY.height - foot) / max(len(summary.themes), 1))
    for place, line in enumerate(summary.themes):
        _theme(canvas, line, Box(MARGIN, BODY.top + place * height, _LEFT_WIDTH, height - 8))
    top = BODY.top + len(summary.themes) * height
    note = (
        Lettering(summary.footnote, 12, MUTED)
        if summary.themes
        else Lettering(summary.footnote, 20)
    )
    canvas.text(Box(MARGIN, top, _LEFT_WIDTH, foot), [note], [Lettering(cautions, 12, bold=True)])
    box = Box(MARGIN, top + foot, _LEFT_WIDTH, BODY.top + BODY.height - top - foot)
    if forest:
        if box.height > forest_height(forest):
            draw_forest(canvas, box, forest, is_narrow=True)
    elif genes := filling(explanation, summary):
        cohort, levels = ordered_genes(explanation, genes[1])
        draw_heat_map(canvas, box, 90, sample_strips(cohort, outcome_alone=True), levels)
        note = Lettering(levelling_note(cohort).strip(), 11, MUTED)
        canvas.text(Box(box.left + box.width - 142, box.top + 78, 150, 30), [note])
    below = draw_answer(canvas, summary.answer) + 4
    if chart:
        if explanation.obstacle:
            title_size = 13 if len(chart.title) < 75 else 9
            name = (
                [Lettering(chart.title, title_size, bold=True)],
                [Lettering(chart.caption, 11, MUTED)],
            )
            canvas.text(_RIGHT._replace(top=_RIGHT.top + below + 4, height=50), *name)
            below += 50
        box = _RIGHT._replace(top=_RIGHT.top + below, height=_RIGHT.height - below)
        xy_chart(canvas, box, chart.figure)


def title_words(summary: Summary) -> list[Lettering]:
    size = 36 if len(summary.title) < 42 else 28 if len(summary.title) < 56 else 20
    return [
        Lettering(summary.title.removesuffix(summary.claim), size, bold=True),
        Lettering(summary.claim, size, DIRECTION_COLOURS[summary.direction], bold=True),
    ]


def _theme(canvas: Canvas, line: ThemeLine, box: Box) -> None:
    colour = DIRECTION_COLOURS[line.direction]
    bar = colour if line.is_finding else tint(colour, 0.4)
    canvas.block(box._replace(width=4), bar)
    left, width = box.left + 14, box.width - 14
    size = max(min(21 if line.is_finding else 17, _NAME_ROOM // len(line.name)), 11)
    name = Lettering(line.name, size, bold=line.is_finding)
    canvas.text(Box(left, box.top, width - 130, 28), [name], middle=True)
    way = Lettering(line.direction_text, 18, colour if line.is_finding else INK, line.is_finding)
    canvas.text(Box(left + width - 130, box.top, 130, 28), [way], align="right", middle=True)
    size = max(min(14, 830 // (len(line.genes) or 1)), 9)
    lines = [Lettering(line.genes, size)], [Lettering(line.support, 12, MUTED)]
    if not line.weight:
        canvas.text(Box(left, box.top + 27, width, 34), *lines)
        return
    track = Box(left, box.top + 32, width - 64, 8)
    canvas.block(track, tint(GREY, 0.18))
    canvas.block(track._replace(width=max(track.width * line.length, 2)), bar)
    weight = [Lettering(line.weight, bold=True)]
    canvas.text(Box(left + width - 64, box.top + 26, 64, 20), weight, align="right", middle=True)
    canvas.text(Box(left, box.top + 45, width, 34), *lines)


def draw_answer(canvas: Canvas, answer: Answer) -> float:
    """Returns its height."""
    box = _RIGHT._replace(height=_ANSWER_HEIGHT * (1 if answer.words or answer.figure else 0.55))
    canvas.block(box, tint(GREY, 0.13))
    lines = [Lettering("Does it predict?", 12, MUTED), Lettering(answer.words, 15, bold=True)]
    lines.append(Lettering(answer.figure, 32, bold=True))
    lines += [Lettering(line, 12) for line in answer.lines]
    inside = box._replace(left=box.left + 12, width=box.width - 24)
    canvas.text(inside, *([line] for line in lines if line.text), middle=True)
    return box.height

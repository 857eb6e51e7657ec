"""Which slides a run gets, in the order of a talk."""

import io
from typing import Any

from pptx.util import Pt

from pkb.explanation import Explanation
from pkb.plots.pathways.overview import shows_scores
from pkb.plots.summary import summary_chart
from pkb.plots.theme import Chart
from pkb.report.deck import pathways
from pkb.report.deck.canvas import BODY, Canvas, Lettering, new_deck
from pkb.report.deck.charts import xy_chart
from pkb.report.deck.classes import class_slides
from pkb.report.deck.effects import effect_slides
from pkb.report.deck.summary import summary_slide
from pkb.runs.run import Run
from pkb.text import minus_signs
from pkb.wording.comparisons import Comparisons
from pkb.wording.summary import summarise

_FINDINGS_OPENED = 2
_TEXT_WIDTH = 370


def write_deck(run: Run, explanation: Explanation | Comparisons) -> bytes:
    deck, file = new_deck(run.name), io.BytesIO()
    if isinstance(explanation, Comparisons):
        class_slides(deck, explanation, run.name)
        for own in explanation.explanations.values():
            summary = summarise(own, run.name)
            summary_slide(deck, own, summary, summary_chart(own, summary))
            for pathway in own.findings[:1]:
                pathways.genes_slide(deck, own, pathway)
    else:
        _one_outcome(deck, explanation, run.name)
    deck.save(file)
    return file.getvalue()


def _one_outcome(deck: Any, explanation: Explanation, run_name: str) -> None:
    summary = summarise(explanation, run_name)
    chart = summary_chart(explanation, summary)
    summary_slide(deck, explanation, summary, chart)
    if explanation.asked:
        effect_slides(deck, explanation)
    if chart and not explanation.obstacle:
        _performance_slide(deck, explanation, chart)
    if explanation.selected:
        pathways.map_slide(deck, explanation)
        pathways.ranking_slides(deck, explanation)
        pathways.heat_map_slide(deck, explanation)
    for pathway in explanation.findings[:_FINDINGS_OPENED] if explanation.has_tests else ():
        if shows_scores(explanation):
            pathways.samples_slide(deck, explanation, pathway)
        pathways.genes_slide(deck, explanation, pathway)
        pathways.gsea_slide(deck, explanation, pathway)
    if explanation.findings and not explanation.asked:
        effect_slides(deck, explanation)


def _performance_slide(deck: Any, explanation: Explanation, chart: Chart) -> None:
    verdict = explanation.verdict
    canvas = Canvas(
        deck,
        f"Does it predict? {verdict.answer}",
        chart.title,
        f"{chart.help}\n{' '.join(verdict.details)}",
    )
    sentences = [verdict.headline, verdict.on_information, verdict.on_gain, *verdict.cautions]
    lines = [
        [Lettering(minus_signs(sentence), 18)] for sentence in dict.fromkeys(sentences) if sentence
    ]
    for paragraph in canvas.text(BODY._replace(width=_TEXT_WIDTH), *lines).paragraphs:
        paragraph.space_after = Pt(12)
    left = _TEXT_WIDTH + 30
    xy_chart(canvas, BODY._replace(left=BODY.left + left, width=BODY.width - left), chart.figure)

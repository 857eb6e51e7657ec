import io

import numpy as np
import openpyxl
import pytest
from pptx import Presentation

from pkb.report import deck_bytes
from pkb.runs.run import Run
from pkb.wording.summary import summarise
from tests.analysis.explained import cross_validated, noise, overlapping
from tests.report.cohorts import FORMULA, run_with_awkward_names


def slides_of(explanation):
    run = Run("Run", explanation.dataset, explanation.fit)
    deck = Presentation(io.BytesIO(deck_bytes(run, explanation)))
    return {slide.shapes.title.text: slide for slide in deck.slides}


def charts_of(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def test_the_deck_opens_with_the_summary_and_its_charts_hold_the_runs_numbers():
    explanation = overlapping()
    slides, summary = slides_of(explanation), summarise(explanation, "Run")
    title, first = next(iter(slides.items()))
    assert title == summary.title
    text = " ".join(shape.text_frame.text for shape in first.shapes if shape.has_text_frame)
    assert summary.answer.figure in text
    assert summary.themes[0].genes in text

    (chart,) = charts_of(slides["Pathways in the model"])
    names = list(chart.plots[0].categories)
    assert names[0] == explanation.selected[0]
    assert list(chart.series[0].values) == pytest.approx(list(explanation.weights[names]))


def test_survival_curves_are_steps_with_a_legend():
    (chart,) = charts_of(list(slides_of(cross_validated("survival")).values())[1])
    assert chart.has_legend
    lengths = [len(list(series.values)) for series in chart.series]
    assert len(lengths) == 3
    assert lengths[0] == max(lengths)
    for series in chart.series:
        values = np.array(list(series.values))
        assert np.all(np.diff(values) <= 0)
        assert np.array_equal(values[0:-1:2], values[1::2])


def test_noise_opens_no_pathway():
    titles = list(slides_of(noise()))
    assert titles[0] == "No pathway finding"
    assert not any("Division" in title for title in titles)


def test_names_stay_text_in_the_charts_workbooks():
    cells = []
    for slide in Presentation(io.BytesIO(deck_bytes(run_with_awkward_names()))).slides:
        for chart in charts_of(slide):
            book = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))
            cells += [cell for row in book.active.iter_rows() for cell in row]
    names = [cell for cell in cells if FORMULA in str(cell.value)]
    assert {cell.data_type for cell in names} == {"s"}

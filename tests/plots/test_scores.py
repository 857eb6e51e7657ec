"""The figures of a study without a held-out score."""

import io
import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from scipy import stats

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.explanation import Explanation
from pkb.model.fitting import fit
from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.pathways.scores import score_chart
from pkb.report import build_report, deck_bytes, page_bytes, workbook_bytes
from pkb.runs.run import Run
from pkb.settings import Settings
from tests.analysis.explained import HOSTILE
from tests.plots.test_pathways import drawn_text

GENES = [f"G{number}" for number in range(400)]


@cache
def study(values, blocks=None, kind="binary", column="donor"):
    """One letter of `values` and of `blocks` a sample. Set 0 rises with the outcome."""
    rng, outcome = np.random.default_rng(0), np.array(list(values), dtype=float)
    samples = pd.Index([f"S{number}" for number in range(len(values))])
    levels = rng.normal(8, 0.3, (len(values), 400))
    levels[:, :20] += 2 * outcome[:, None]
    groups = blocks and pd.Series(list(blocks), samples, name=column)
    if blocks:
        levels += rng.normal(0, 1, (len(blocks), 400))[pd.factorize(groups)[0]]
    event = np.arange(len(values)) % 4 > 0 if kind == "survival" else None
    classes = ("control", HOSTILE) if kind == "binary" else None
    dataset = Dataset(
        pd.DataFrame(levels, samples, GENES),
        pd.DataFrame(index=samples),
        Outcome(kind, outcome, event, "dose", classes),
        {f"Set {first // 20}": tuple(GENES[first : first + 20]) for first in range(0, 400, 20)},
        groups=groups,
    )
    return Explanation(dataset, fit(dataset, Settings(jobs=1)))


def lines_of(chart):
    trace = chart.figure.data[0]
    heights = np.split(np.array(trace.y), np.flatnonzero(np.isnan(trace.y)) + 1)
    return [list(line[:-1]) for line in heights[:-1]]


def test_the_score_is_the_mean_of_standardised_genes_whatever_the_outcome():
    explanation = study("010101", "aabbcc")
    dataset = explanation.dataset
    expected = stats.zscore(stats.zscore(dataset.expression[GENES[:20]].to_numpy()).mean(axis=1))
    flipped = replace(dataset, outcome=dataset.outcome.take(np.arange(6)[::-1]))
    for each in (explanation, replace(explanation, dataset=flipped)):
        np.testing.assert_allclose(score_chart(each, "Set 0").data["score"], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("values", "blocks", "kind", "joined"),
    [
        ("100101", "aabbcc", "binary", [[[1], [0]], [[2], [3]], [[4], [5]]]),
        ("00110011", "aaaabbbb", "binary", [[[0, 1], [2, 3]], [[4, 5], [6, 7]]]),
        ("0101011", "aabbccd", "binary", [[[0], [1]], [[2], [3]], [[4], [5]]]),
        ("201012", "aaabbb", "continuous", [[[1], [2], [0]], [[3], [4], [5]]]),
        ("000111", None, "binary", [[[0, 1, 2]] * 2, [[3, 4, 5]] * 2]),
    ],
    ids=["pairs", "replicates", "incomplete", "doses", "unpaired"],
)
def test_lines_run_through_the_means_of_the_right_samples(values, blocks, kind, joined):
    chart = score_chart(study(values, blocks, kind), "Set 0")
    score = chart.data["score"].to_numpy()
    expected = [[score[rows].mean() for rows in line] for line in joined]
    np.testing.assert_allclose(lines_of(chart), expected, atol=1e-6)
    assert sum(len(trace.x) for trace in chart.figure.data[1:]) == len(values)
    assert "<a " not in drawn_text(json.loads(chart.figure.to_json()))


def test_the_heat_map_removes_each_donors_level_and_says_so():
    chart = heat_map_chart(study("0101011", "aabbccd"), "Set 0")
    assert list(chart.data.index) == ["S0", "S2", "S4", "S1", "S3", "S5"]
    levels = chart.data[GENES[:20]].to_numpy()
    np.testing.assert_allclose(levels[:3], -levels[3:], atol=1e-5)
    assert (levels[3:] > 0).all()
    assert "Each donor's own level is removed" in chart.caption
    assert "want of a partner: 1 sample" in chart.help


@pytest.mark.parametrize(
    ("design", "size", "context"),
    [
        (("01010101", "aabbccdd"), "4 donors", "8 samples, within 4 donors"),
        (("01010101", "aabbccdd", "binary", "rep"), "4 pairs", "8 samples, within 4 pairs"),
        (("000111",), "3 samples in each class", "6 samples ·"),
        (("01234567", None, "continuous"), "8 samples", "8 samples ·"),
        (("123456789", None, "survival"), "6 events", "6 events, in 9 samples"),
    ],
)
def test_a_small_studys_report_says_once_that_it_is_too_small_and_shows_no_score(
    design, size, context
):
    explanation = study(*design)
    run = Run("Run", explanation.dataset, explanation.fit)
    report = build_report(run, explanation)
    assert report.verdict[0].startswith(f"With {size}, this study is too small")
    assert context in report.slide.summary.context
    if report.slide.summary.themes:
        assert report.slide.chart.title == "Set 0: score in each sample"
    assert any(chart.title.endswith("score in each sample") for chart in report.sections[0].charts)
    page = re.sub("(?s)<script.*?</script>", "", page_bytes(report).decode())
    opening = page.partition("<section")[0]
    assert opening.count("this study is too small") == 1
    assert [word for word in ("AUC", "C-index", "R²", "Train again") if word in page] == []
    assert workbook_bytes(report).startswith(b"PK")


def test_the_first_slide_has_a_line_for_each_pair_and_names_the_classes():
    explanation = study("01010101", "aabbccdd")
    run = Run("Run", explanation.dataset, explanation.fit)
    slide = Presentation(io.BytesIO(deck_bytes(run, explanation))).slides[0]
    (chart,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    drawn = [list(series.values)[:2] for series in list(chart.series)[:4]]
    np.testing.assert_allclose(drawn, lines_of(score_chart(explanation, "Set 0")), atol=1e-6)
    names = chart.category_axis.tick_labels.number_format
    assert names.startswith('[=0]"control";[=1]"=<a') and names.count('"') == 6

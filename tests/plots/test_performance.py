from dataclasses import replace

import numpy as np
import pytest

from pkb.analysis.performance.repeats import evaluate_repeats
from pkb.analysis.performance.validation import held_out
from pkb.analysis.prediction.new_cohort import predict_held_out
from pkb.analysis.prediction.scores import risk_groups
from pkb.model.fitting import fit
from pkb.plots import prediction
from pkb.plots.performance import binary, survival
from pkb.plots.performance.overview import performance_charts, repeat_charts
from tests.analysis.quick_fits import KINDS, QUICK, folded_fit, quick_fit

ATTACK = '<a href="x">link</a>'


@pytest.mark.parametrize(("kind", "count"), [("continuous", 3), ("binary", 5), ("survival", 3)])
def test_every_chart_is_labelled_and_shows_users_names_as_text(kind, count):
    dataset, own = quick_fit(kind)
    outcome = replace(dataset.outcome, name=ATTACK, classes=("<i>no</i>", "<i>yes</i>"))
    expression, clinical = (
        table.rename(index=lambda name: ATTACK + name)
        for table in (dataset.expression, dataset.clinical)
    )
    dataset = replace(dataset, expression=expression, clinical=clinical, outcome=outcome)
    charts = performance_charts(dataset, own)
    assert len(charts) == count
    for chart in charts:
        layout, drawn = chart.figure.layout, str(chart.figure.to_plotly_json())
        assert all((chart.caption, layout.xaxis.title.text, layout.yaxis.title.text))
        assert "<a " not in drawn
        assert "<i>" not in drawn


@pytest.mark.parametrize("kind", KINDS)
def test_a_constant_score_and_few_samples_can_be_drawn(kind):
    dataset = quick_fit(kind)[0]
    dataset = replace(dataset, clinical=dataset.clinical[[]])
    own = fit(dataset, replace(QUICK, preset="paper", max_iterations=0, test_fraction=0.02))
    charts = performance_charts(dataset, own)
    charts.append(prediction.breakdown_chart(predict_held_out(dataset, own), 0))
    assert len(charts) >= 3
    assert not any(" nan" in chart.caption for chart in charts)
    assert performance_charts(dataset, replace(own, test_rows=own.test_rows[:0])) == []


def test_numbers_at_risk_count_those_still_followed():
    test = held_out(*quick_fit("survival"))
    rows = [trace for trace in survival.risk_group_chart(test).figure.data if trace.mode == "text"]
    high = test.outcome.values[risk_groups(test.model, test.scores) == "High risk"]
    assert "High risk" in rows[-1].y[0]
    assert [int(text) for text in rows[-1].text] == [np.sum(high >= time) for time in rows[-1].x]


@pytest.mark.parametrize(("kind", "count"), [("continuous", 5), ("binary", 7), ("survival", 5)])
def test_folds_add_the_baselines_to_the_charts(kind, count):
    dataset, own = folded_fit(kind)
    charts = performance_charts(dataset, own)
    assert len(charts) == count
    assert charts[0].figure.data[1].x[0] == held_out(dataset, own).estimate.value


def test_risk_groups_of_the_folds_hold_the_whole_cohort_and_time_has_its_unit():
    dataset, own = folded_fit("survival")
    test = held_out(replace(dataset, outcome=replace(dataset.outcome, time_unit="months")), own)
    figure = survival.risk_group_chart(test, 2).figure
    assert [trace.text[0] for trace in figure.data if trace.mode == "text"] == ["75", "75"]
    assert figure.layout.xaxis.title.text == "Time (months)"
    assert survival.survival_calibration_chart(test, 12).title == "Calibration at 12 months"


def test_the_confusion_matrix_follows_the_threshold():
    test = held_out(*quick_fit("binary"))
    positives = int(test.outcome.values.sum())
    cells = binary.confusion_chart(test, threshold=0).figure.layout.annotations
    counts = {(cell.y, cell.x): cell.text for cell in cells}
    assert counts[0, 0] == f"<b>{positives}</b> right"
    assert counts[1, 0] == f"<b>{len(test.outcome) - positives}</b> wrong"


def test_paired_differences_are_pkb_minus_each_baseline():
    dataset, own = quick_fit("continuous")
    tables = evaluate_repeats(dataset, own, repeats=2)
    r2 = tables["scores"].groupby("method")["r2"].mean()
    diamonds = repeat_charts(dataset, tables)[1].figure.data[1::2]
    expected = r2["pkb"] - r2[["covariates", "lasso", "ridge"]]
    assert [diamond.x[0] for diamond in diamonds] == pytest.approx(list(expected))


def test_the_bars_of_a_sample_lead_to_its_score(monkeypatch):
    monkeypatch.setattr(prediction, "_TERMS_SHOWN", 3)
    scored = predict_held_out(*quick_fit("survival"))
    chart = prediction.breakdown_chart(scored, 7)
    bars, baseline = chart.figure.data[0].x, chart.data["contribution"][0]
    assert len(bars) == 4
    assert baseline + sum(bars) == pytest.approx(scored.table["score"][7])

from types import SimpleNamespace

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy.special import expit
from sklearn import metrics as sk
from sklearn.calibration import calibration_curve

from pkb.analysis.performance import calibration
from pkb.analysis.performance.metrics import headline
from pkb.analysis.performance.validation import held_out
from pkb.analysis.prediction.scores import risk_groups
from pkb.cohort.outcome import Outcome
from tests.analysis.quick_fits import KINDS, quick_fit


@pytest.fixture
def tied():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=100).round(1)
    outcome = Outcome("binary", (rng.random(100) < expit(scores)).astype(float))
    return SimpleNamespace(one_per_patient=slice(None), outcome=outcome, scores=scores)


def test_curves_agree_with_scikit_learn(tied):
    curve, truth = calibration.threshold_curve(tied), tied.outcome.values
    false_alarms, found, _ = sk.roc_curve(truth, tied.scores, drop_intermediate=False)
    assert list(curve["false_positive_rate"]) == pytest.approx(false_alarms[1:])
    assert list(curve["sensitivity"]) == pytest.approx(found[1:])
    expected = sk.average_precision_score(truth, tied.scores)
    assert calibration.average_precision(curve) == pytest.approx(expected)


@pytest.mark.parametrize("threshold", [0, 0.3, 0.5, 1])
def test_confusion_agrees_with_scikit_learn(tied, threshold):
    truth, called = tied.outcome.values, expit(tied.scores) >= threshold
    found = calibration.confusion(tied, threshold)
    assert found == calibration.Confusion(*sk.confusion_matrix(truth, called).ravel()[::-1])
    precision = sk.precision_score(truth, called, zero_division=np.nan)
    assert found.rates()["precision"] == pytest.approx(precision, nan_ok=True)


def test_class_calibration_agrees_with_scikit_learn(tied):
    table = calibration.class_calibration(tied)
    observed, predicted = calibration_curve(
        tied.outcome.values, expit(tied.scores), n_bins=5, strategy="quantile"
    )
    assert list(table["observed"]) == pytest.approx(observed)
    assert list(table["predicted"]) == pytest.approx(predicted)


def test_survival_calibration_observes_each_group_by_kaplan_meier():
    test = held_out(*quick_fit("survival"))
    # Early enough for every group to be still followed.
    time = float(np.quantile(test.outcome.values, 0.2))
    table = calibration.survival_calibration(test, time)
    groups = np.split(np.argsort(-test.scores), table["samples"].cumsum())[:-1]
    for rows, row in zip(groups, table.itertuples(), strict=True):
        curve = KaplanMeierFitter().fit(test.outcome.values[rows], test.outcome.event[rows])
        assert row.observed == pytest.approx(curve.predict(time))
        assert row.low < row.high
    assert list(table["predicted"]) == pytest.approx(list(table["observed"]), abs=0.25)


def test_risk_groups_are_cut_on_training_samples():
    model = quick_fit("survival")[1].model
    assert list(risk_groups(model, model.training_scores, 4).value_counts()) == [35] * 4
    assert set(risk_groups(model, model.training_scores.max() + np.arange(9))) == {"High risk"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_curve_by_iteration_ends_at_the_held_out_score(kind):
    dataset, fit = quick_fit(kind)
    test = dataset.take(fit.test_rows)
    expected = headline(test.outcome, fit.model.score(test.expression, test.clinical))
    last = held_out(dataset, fit).by_iteration.iloc[-1]
    assert list(last) == pytest.approx([fit.model.iterations, expected])

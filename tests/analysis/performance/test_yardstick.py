import numpy as np
import pytest
from sklearn.metrics import r2_score

from pkb.analysis.performance.metrics import headline
from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.outcome import Outcome
from tests.analysis.performance.test_metrics import KINDS, draw


@pytest.mark.parametrize(("kind", "n"), [*((kind, 120) for kind in KINDS), ("continuous", 10)])
def test_intervals_cover_the_truth(kind, n):
    rng = np.random.default_rng(2)
    truth = headline(*draw(kind, rng, n=4000))
    cohorts = (draw(kind, rng, n) for _ in range(400))
    estimates = [Yardstick(outcome).estimate(scores) for outcome, scores in cohorts]
    assert 0.92 < np.mean([e.low < truth < e.high for e in estimates]) < 0.99


@pytest.mark.parametrize("kind", KINDS)
def test_copies_of_a_patient_add_no_certainty(kind):
    outcome, scores = draw(kind, np.random.default_rng(0))
    rows = np.repeat(np.arange(120), 4)
    once = Yardstick(outcome).estimate(scores)
    copied = Yardstick(outcome.take(rows), rows).estimate(scores[rows])
    assert copied.value == pytest.approx(once.value)
    assert copied.high - copied.low == pytest.approx(once.high - once.low, rel=0.05)


@pytest.mark.parametrize("kind", ["binary", "survival"])
def test_the_level_of_a_folds_scores_does_not_affect_its_ranking(kind):
    outcome, scores = draw(kind, np.random.default_rng(0))
    folds = np.arange(120) % 4
    yardstick = Yardstick(outcome, folds=folds)
    assert yardstick.estimate(scores + 5 * folds) == yardstick.estimate(scores)


def test_differences_between_studies_are_not_credited_to_the_model():
    outcome, scores = draw("continuous", np.random.default_rng(0))
    studies = np.repeat([0, 1], [40, 80])
    values, scores = outcome.values + 10 * studies, scores + 10 * studies
    each = [r2_score(values[studies == s], scores[studies == s]) for s in (0, 1)]
    yardstick = Yardstick(Outcome("continuous", values), None, studies, folds_are_cohorts=True)
    assert yardstick.estimate(scores).value == pytest.approx(np.average(each, weights=[40, 80]))


def test_a_fold_without_both_classes_is_left_out_of_the_mean():
    yardstick = Yardstick(Outcome("binary", np.array([0.0, 1, 1, 1])), folds=np.array([0, 0, 1, 1]))
    assert yardstick.by_fold(np.arange(4.0)) == pytest.approx([1, np.nan], nan_ok=True)
    assert yardstick.estimate(np.arange(4.0)).value == 1


def test_a_perfect_ranking_of_few_samples_is_not_certain():
    estimate = Yardstick(Outcome("binary", np.array([0.0, 0, 0, 1, 1, 1]))).estimate(np.arange(6.0))
    assert estimate.value == 1
    assert estimate.low < 0.6


@pytest.mark.parametrize(
    "outcome",
    [
        Outcome("binary", np.ones(3)),
        Outcome("continuous", np.ones(3)),
        Outcome("continuous", np.empty(0)),
        Outcome("survival", np.arange(3.0), np.zeros(3, bool)),
    ],
)
def test_undefined_metrics_are_nan(outcome):
    scores = np.arange(len(outcome), dtype=float)
    assert np.isnan(Yardstick(outcome).estimate(scores).value)
    assert np.isnan(Yardstick(outcome).difference(scores, -scores).low)

import numpy as np
import pytest
from statsmodels.duration.hazard_regression import PHReg

from pkb.engine.likelihood.derivatives import half_dual_distances
from pkb.engine.likelihood.losses import CoxLoss
from tests.engine.dense_solver import dense_derivatives, dense_loss
from tests.engine.problems import KINDS, tied_outcome


@pytest.fixture(params=[(kind, seed) for kind in KINDS for seed in range(3)], ids=str)
def point(request):
    kind, seed = request.param
    return tied_outcome(kind, seed=seed), np.random.default_rng(seed).normal(size=40)


def test_value_matches_the_definition(point):
    outcome, score = point
    assert outcome.loss().value(score) == pytest.approx(40 * dense_loss(outcome, score))


def test_derivatives_match_finite_differences(point):
    outcome, score = point
    loss, nudges = outcome.loss(), 1e-5 * np.eye(40)
    slopes = [(loss.value(score + e) - loss.value(score - e)) / 2e-5 for e in nudges]
    bends = [loss.expand(score + e).gradient - loss.expand(score - e).gradient for e in nudges]
    expansion = loss.expand(score)
    np.testing.assert_allclose(expansion.gradient, slopes, atol=1e-6)
    np.testing.assert_allclose(expansion.hessian_dot(np.eye(40)), np.array(bends) / 2e-5, atol=1e-7)


def test_dual_distance_matches_the_pseudo_inverse(point):
    outcome, score = point
    hessian = 40 * dense_derivatives(outcome, score)[1]
    vectors = hessian @ np.random.default_rng(0).normal(size=(40, 3))
    out = half_dual_distances(outcome.loss().expand(score), np.zeros(40), vectors)
    np.testing.assert_allclose(out, np.diag(vectors.T @ np.linalg.pinv(hessian) @ vectors) / 2)


@pytest.mark.parametrize("kind", KINDS)
def test_start_is_the_best_constant(kind):
    loss = tied_outcome(kind).loss()
    assert loss.expand(np.full(40, loss.start())).gradient.sum() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_huge_scores_stay_finite(kind):
    loss, score = tied_outcome(kind).loss(), np.random.default_rng(0).normal(0, 5000, 40)
    expansion = loss.expand(score)
    assert np.isfinite(
        [loss.value(score), *expansion.gradient, *expansion.hessian_dot(score)]
    ).all()


def test_cox_loss_matches_statsmodels_with_ties():
    outcome, score = tied_outcome("survival"), np.random.default_rng(1).normal(size=40)
    reference = PHReg(outcome.values + 1, score[:, None], outcome.event, ties="breslow")
    assert outcome.loss().value(score) == pytest.approx(-reference.loglike(np.ones(1)))


def test_baseline_hazard_by_hand():
    loss = CoxLoss(np.array([1.0, 2, 2, 3, 4]), np.array([True, True, True, False, True]))
    times, log_hazard = loss.baseline_hazard(np.log([1, 2, 1, 4, 2]))
    assert times.tolist() == [1, 2, 4]
    np.testing.assert_allclose(np.exp(log_hazard), np.cumsum([1 / 10, 2 / 9, 1 / 2]))

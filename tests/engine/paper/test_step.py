"""The engine against the dense solver."""

from dataclasses import replace

import numpy as np
import pytest

from pkb.engine.likelihood.derivatives import half_dual_distances
from pkb.engine.likelihood.objective import localise
from pkb.engine.paper.booster import Booster
from pkb.engine.paper.step import StepPenalty
from pkb.engine.paper.strength import LambdaRule
from tests.engine.dense_solver import dense_step, reduction
from tests.engine.problems import KINDS, make_case

EXACT_LASSO = {"tol": 1e-9, "max_iter": 200_000, "precompute": True}
every_loss = pytest.mark.parametrize("kind", KINDS)
both_penalties = pytest.mark.parametrize("norm", ["l1", "l2"])


def dense_step_at(case, booster, rows):
    penalty = case.problem.penalty
    return dense_step(
        case.outcome.take(rows),
        [kernel[np.ix_(rows, rows)] for kernel in case.kernels],
        case.problem.covariates.design[rows],
        booster.score[rows],
        penalty.norm,
        penalty.lam,
        **EXACT_LASSO,
    )


def assert_near(actual, expected, share):
    assert np.linalg.norm(actual - expected) <= share * np.linalg.norm(expected)


@every_loss
@both_penalties
@pytest.mark.parametrize("kernel", ["rbf", "poly2", "poly3", "linear"])
def test_same_pathway_and_increment_as_the_dense_solver(kind, norm, kernel):
    case, rows = make_case(kind, norm, kernel), np.flatnonzero(np.arange(60) % 4)
    booster = Booster(case.problem, rows)
    for _ in range(12):
        expected, before = dense_step_at(case, booster, rows), booster.score
        booster.step()
        length = 0.1 * expected.length
        assert booster.path.pathways[-1] == expected.pathway
        assert_near(booster.path.betas[-1][rows], length * expected.beta, 5e-3)
        on_every_sample = (
            case.kernels[expected.pathway][:, rows] @ expected.beta
            + case.problem.covariates.design @ expected.gamma
        )
        assert_near(booster.score - before, length * on_every_sample, 2e-3)


@every_loss
@both_penalties
def test_bounds_skip_most_pathways_and_never_the_winner(kind, norm):
    case, rows = make_case(kind, norm, n_samples=50, n_pathways=16, seed=3), np.arange(50)
    booster = Booster(replace(case.problem, learning_rate=0.03), rows)
    for iteration in range(40):
        if iteration % 8 == 7:
            objective, starts = booster.objective, booster.search.starts
            point = objective.point(booster.score, booster.path.coefficients[-1])
            quad = localise(objective, point)
            bounds = half_dual_distances(quad.expansion, quad.residual, starts.duals)
            bounds += starts.conjugates
            gains = 50 * dense_step_at(case, booster, rows).gains
            assert (bounds >= gains - 1e-4 * gains.max()).all()
            booster.step()
            assert booster.path.pathways[-1] == gains.argmax()
        else:
            booster.step()
    assert booster.search.solved < 0.5 * 40 * 16


def test_light_l1_penalty_outgrows_its_first_working_set():
    case, rows = make_case("continuous", "l1"), np.arange(60)
    case.problem = replace(case.problem, penalty=StepPenalty("l1", case.problem.penalty.lam / 30))
    booster = Booster(case.problem, rows)
    expected = dense_step_at(case, booster, rows)
    booster.step()
    assert np.count_nonzero(expected.beta) > 24
    assert_near(booster.path.betas[0], 0.1 * expected.length * expected.beta, 5e-3)


@every_loss
@both_penalties
def test_sketches_only_nominate_the_winner(kind, norm):
    case, rows = make_case(kind, norm, n_samples=90, budget=1), np.arange(90)
    booster = Booster(case.problem, rows)
    assert case.problem.store.is_sketched
    for _ in range(3):
        before = booster.score
        booster.step()
        winner = replace(case, kernels=[case.kernels[booster.path.pathways[-1]]])
        after, booster.score = booster.score, before
        expected = dense_step_at(winner, booster, rows)
        assert_near(after - before, 0.1 * expected.length * expected.increment, 2e-3)
        booster.score = after
    assert 0 < max(booster.path.sketch_errors) < 0.5


@every_loss
def test_automatic_lambda_follows_the_published_rule(kind):
    case = make_case(kind, "l2")
    problem, n = case.problem, 60
    score = np.full(n, problem.loss.start())
    eta, transform, _ = reduction(case.outcome, problem.covariates.design, score)
    eta, reduced = np.sqrt(n) * eta, [np.sqrt(n) * transform @ kernel for kernel in case.kernels]
    bound = 0.1 * np.sqrt(n)
    l2 = [np.linalg.norm(k, 2) * (np.linalg.norm(eta) - bound) / (bound * n) for k in reduced]
    l1 = 2 / n * np.abs([k.T @ eta for k in reduced])
    for norm, values in (("l1", l1), ("l2", l2)):
        rule = LambdaRule(problem.loss, problem.covariates, norm)
        lam = rule.published([rule.measure(problem.store[m]) for m in range(6)])
        assert lam == pytest.approx(np.percentile(values, 85), rel=1e-3)

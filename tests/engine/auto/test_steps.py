"""The arithmetic of a shared step, against plain dense versions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import Ridge

from pkb.cohort.simulation import simulate
from pkb.engine.auto.background import Candidate
from pkb.engine.auto.background import Ridge as Background
from pkb.engine.auto.boosting import Booster, Problem
from pkb.engine.auto.curved import Parts, is_promising, normal_score, screen, shortlist
from pkb.engine.auto.descent import Descent
from pkb.engine.auto.linear import gene_weights
from pkb.engine.compute.workers import Workers
from pkb.engine.evidence import membership
from pkb.engine.kernels import CurvedKernel, Features
from pkb.engine.likelihood.losses import SquaredLoss
from pkb.engine.likelihood.objective import Covariates
from pkb.engine.recipe import Measured, TrainingData
from pkb.model.genes import centred
from pkb.model.presets import make_recipe
from pkb.settings import Settings
from tests.engine.auto.cohorts import cohort
from tests.engine.dense_solver import dense_loss
from tests.engine.problems import KINDS


def standardised(table):
    return stats.zscore(table.to_numpy())


def features_of(data):
    columns = [data.expression.columns.get_indexer(genes) for genes in data.pathways.values()]
    return Features(standardised(data.expression), columns, np.ones(data.expression.shape[1]))


def booster_for(data, shortlist=None, **settings):
    design, places = standardised(data.clinical), np.arange(data.expression.shape[1])
    measured = Measured(*centred(data.expression), design, places)
    training = TrainingData(features_of(data), design, data.outcome.loss(), None, measured)
    return Booster(Problem(training, make_recipe(Settings(**settings)), Workers(1)), shortlist)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("penalty", ["l1", "l2"])
@pytest.mark.parametrize("kernel", ["rbf", "poly3"])
def test_stored_score_repeats_the_run_and_its_weights_the_fall_in_loss(kind, penalty, kernel):
    data = simulate(2, kind, n_pathways=5, n_samples=150)
    data.expression.iloc[0, 0] = 40  # far enough to be clipped
    booster = booster_for(data, shortlist=np.arange(4), penalty=penalty, kernel=kernel)
    whole = booster.runs[-1]
    seen = [whole.score]
    for _ in range(10):
        booster.step()
        seen.append(whole.score)
    booster.ledger.keep()
    fitted, inputs = booster.score(), (standardised(data.expression), standardised(data.clinical))
    assert fitted.alphas.any()
    np.testing.assert_allclose(fitted.staged(*inputs), seen, atol=1e-4)
    np.testing.assert_allclose(fitted.total(*inputs), seen[-1], atol=1e-4)

    if kind == "continuous":
        falls = -np.diff([dense_loss(data.outcome, score) for score in seen])
        named = fitted.gains.sum(axis=1)
        assert (named <= 1.05 * falls / falls.sum()).all()
        assert (named >= 0.7 * falls / falls.sum()).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_fold_learns_nothing_from_its_own_outcomes(kind, monkeypatch):
    """But for the strength of the covariates' prior, which is fixed here."""
    monkeypatch.setattr(
        "pkb.engine.auto.boosting.shrunk_covariates", lambda x: Covariates.of(x.design, x.loss)
    )
    data = simulate(2, kind, n_pathways=5, n_samples=100)
    first = booster_for(data, shortlist=np.arange(3))
    rows = np.arange(100)
    strata = data.outcome.loss().strata
    held_out = np.setdiff1d(rows[strata == strata[0]], first.runs[0].rows)
    rows[held_out] = held_out[::-1]
    second = booster_for(replace(data, outcome=data.outcome.take(rows)), shortlist=np.arange(3))
    for _ in range(10):
        first.step()
        second.step()
    np.testing.assert_allclose(second.runs[0].score, first.runs[0].score, atol=1e-3)


def test_whole_step_is_the_penalised_least_squares_fit_along_its_direction():
    random = np.random.default_rng(0)
    design, direction = random.normal(size=(80, 2)), random.normal(size=80)
    values = design @ [2, -1] + direction + random.normal(size=80)
    run = Descent(
        SquaredLoss(values),
        Covariates(np.c_[design, np.ones(80)], np.array([8.0, 8, 0])),
        np.arange(80),
    )
    start = Ridge(4).fit(design, values)
    np.testing.assert_allclose(run.score, start.predict(design), atol=1e-3)

    ridge = np.r_[run.covariates.ridge, 2 * 30]
    columns = np.c_[design, np.ones(80), direction]
    expected = np.linalg.solve(2 * columns.T @ columns + np.diag(ridge), 2 * columns.T @ values)
    run.residuals()
    assert run.step(direction, penalty=30, learning_rate=1) == pytest.approx(expected[-1], 1e-3)
    np.testing.assert_allclose(run.score, columns @ expected, atol=1e-2)


@pytest.mark.parametrize("kind", KINDS)
def test_the_average_scores_as_its_two_models_do(kind):
    data = simulate(1, kind, n_pathways=5, n_samples=100)
    booster, inputs = (
        booster_for(data),
        (standardised(data.expression), standardised(data.clinical)),
    )
    for _ in range(10):
        booster.step()
    ridge, alone = Background.fit(booster.problem, lambda: False), booster.score()
    averaged = Candidate(booster, ridge, 0.3).score()
    expected = 0.7 * alone.total(*inputs) + 0.3 * ridge.scores.mean(axis=0)
    np.testing.assert_allclose(averaged.total(*inputs), expected, atol=1e-4)
    ends = averaged.staged(*inputs)[[0, -1]]
    np.testing.assert_allclose(ends, [alone.staged(*inputs)[0], expected], atol=1e-4)


def test_a_pathway_gains_by_its_merit_and_a_shared_gene_goes_to_the_better_one():
    members, ones = membership([np.arange(3), np.arange(2, 6), np.arange(6, 8)], 8), np.ones(8)
    weights = gene_weights(members, np.array([6.0, 3.0, 0.0]), ones, 2 * ones, ones, 3).toarray()
    assert weights[1, 2] == 0
    assert weights @ (2 * ones) ** 2 == pytest.approx([6**4 + 81, 2 * 81 * 3 / 4, 81])


def test_normal_score_matches_the_chi_squared_tail():
    for freedom in (1, 5, 50):
        quantile = stats.chi2.ppf(stats.norm.cdf(2.5), freedom)
        assert normal_score(quantile / freedom, 2 / freedom) == pytest.approx(2.5, abs=0.05)


def test_parts_of_a_kernel_match_dense_projections():
    points, kernel = np.random.default_rng(0).normal(0, 0.5, (40, 4)), CurvedKernel("rbf", 0.2)
    matrix = kernel.between(points, points)
    removed = np.c_[np.ones(40), matrix.mean(axis=1)]
    projection = np.eye(40) - removed @ np.linalg.pinv(removed)
    parts = Parts.of(kernel, [points], 40)
    np.testing.assert_allclose(parts.rest[0], projection @ matrix @ projection, atol=1e-6)
    np.testing.assert_allclose(
        parts.distance[0] * np.sqrt(40), stats.zscore(removed[:, 1]), atol=1e-4
    )


@pytest.mark.parametrize("n_samples", [120, 600])
def test_screening_finds_an_interaction_and_seldom_anything_in_noise(n_samples):
    features = features_of(cohort(n_samples=n_samples, has_signal=False))
    random = np.random.default_rng(0)

    def screened(residuals):
        with Workers(1) as workers:
            return screen(features, residuals.astype(np.float32), workers, lambda done: None)

    assert sum(is_promising(screened(random.normal(size=n_samples))) for _ in range(8)) <= 4
    evidence = screened(features.values[:, features.columns[0][:2]].prod(axis=1))
    assert is_promising(evidence)
    assert 0 in shortlist(evidence, 3)

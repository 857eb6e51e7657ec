import numpy as np
import pytest

from pkb.engine.compute.workers import Workers
from pkb.engine.paper.booster import Booster
from pkb.engine.paper.stopping import CrossValidation, OutOfBag
from pkb.engine.splits import hold_out, make_folds, other_rows
from tests.engine.dense_solver import dense_loss
from tests.engine.problems import KINDS, make_case


def advance(rule, steps):
    with Workers(1) as workers:
        workers.finish(rule.tasks(steps))
    rule.settle()


def finished(rule, steps=10):
    while not rule.is_finished:
        advance(rule, steps)
    return rule


@pytest.mark.parametrize("kind", KINDS)
def test_curves_are_held_out_losses_and_end_fifty_after_the_best(kind):
    case = make_case(kind, "l2", "poly2")
    folds = make_folds(case.problem.loss.strata, 3, 0)
    rule = finished(CrossValidation(case.problem, folds, 1000))
    assert rule.best == np.argmin(np.mean(rule.curves, axis=0)) > 0
    assert rule.iteration == rule.best + 50

    alone = Booster(case.problem, other_rows(folds[1], 60))
    for _ in range(rule.best):
        alone.step()
    held_out = dense_loss(case.outcome.take(folds[1]), alone.score[folds[1]])
    assert rule.curves[1][rule.best] == pytest.approx(held_out)


def test_size_of_a_round_changes_nothing():
    problem = make_case("survival", "l2").problem
    folds = make_folds(problem.loss.strata, 3, 0)
    small, large = (finished(CrossValidation(problem, folds, 1000), steps) for steps in (1, 37))
    assert small.curves == large.curves


@pytest.mark.parametrize("norm", ["l1", "l2"])
@pytest.mark.parametrize("kind", KINDS)
def test_out_of_bag_curve_falls_and_stops(kind, norm):
    rule = finished(OutOfBag(make_case(kind, norm, "poly2").problem, None, 0, 60))
    assert rule.best_loss < rule.mean_curve[0]
    assert rule.iteration == min(rule.best + 50, 60)


@pytest.mark.parametrize("seed", range(5))
def test_folds_and_splits_keep_strata_in_proportion(seed):
    random = np.random.default_rng(seed)
    strata = (random.random(random.integers(20, 200)) < 0.2).astype(int)
    folds = make_folds(strata, 3, seed)
    assert sorted(np.concatenate(folds)) == list(range(len(strata)))
    assert np.ptp([strata[rows].sum() for rows in folds]) <= 1
    held = hold_out(strata, 0.3, random)
    assert len(set(held)) == round(0.3 * len(strata))
    assert abs(strata[held].sum() - 0.3 * strata.sum()) <= 1

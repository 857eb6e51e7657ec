"""The published algorithm from end to end: kernels, λ, stopping and the refit."""

import numpy as np

from pkb.engine.arrays import Floats
from pkb.engine.compute.workers import Task, Workers
from pkb.engine.learning_curves import Reporter
from pkb.engine.likelihood.objective import Covariates
from pkb.engine.paper.booster import Booster, Problem
from pkb.engine.paper.kernel_store import KernelStore
from pkb.engine.paper.score import StepwiseScore
from pkb.engine.paper.step import StepPenalty
from pkb.engine.paper.stopping import CrossValidation, OutOfBag, StoppingRule
from pkb.engine.paper.strength import LambdaRule
from pkb.engine.recipe import Recipe, TrainingData
from pkb.engine.record import TrainingRecord
from pkb.engine.splits import make_folds

N_FOLDS = 3
# Kernel entries that a thread builds between reports, and in a round of boosting.
_BATCH_ENTRIES = 1e7
_ROUND_ENTRIES = 2e8


def train(
    data: TrainingData, recipe: Recipe, workers: Workers, reporter: Reporter
) -> tuple[StepwiseScore, TrainingRecord]:
    problem = _prepare(data, recipe, workers, reporter)
    rule: StoppingRule
    if recipe.stopping == "oob":
        rule = OutOfBag(problem, data.groups, recipe.seed, recipe.max_iterations)
    else:
        folds = make_folds(data.loss.strata, N_FOLDS, recipe.seed, data.groups)
        rule = CrossValidation(problem, folds, recipe.max_iterations)
    booster = _boost(rule, workers, reporter)
    errors = booster.path.sketch_errors[: rule.best] or [0.0]
    record = TrainingRecord.of(
        recipe,
        rule,
        kernel=recipe.kernel.name,
        penalty_lambda=problem.penalty.lam,
        approximation_error=float(np.mean(errors)) if problem.store.is_sketched else None,
    )
    return StepwiseScore.from_booster(booster, rule.best, data.design.shape[1]), record


def _prepare(data: TrainingData, recipe: Recipe, workers: Workers, reporter: Reporter) -> Problem:
    store = KernelStore(data.features, recipe.kernel, recipe.budget_bytes, recipe.seed)
    covariates = Covariates.of(data.design, data.loss)
    rule = LambdaRule(data.loss, covariates, recipe.norm)
    measures: list[Floats] = []

    def build(pathways: range) -> Task:
        for pathway in pathways:
            store.fill(pathway)
            # Measured at once, while the kernel is still in the processor's cache.
            if recipe.lam is None:
                measures.append(rule.measure(store[pathway]))
        yield

    threads, count = workers.threads, len(store)
    batch = threads * max(1, int(_BATCH_ENTRIES / store.size**2))
    for first in range(0, count, batch):
        reporter.preparing("Comparing samples within each pathway", first / count)
        end = min(first + batch, count)
        workers.finish(build(range(first + k, end, threads)) for k in range(threads))

    # A percentile does not depend on the order in which the threads finished.
    penalty = StepPenalty(recipe.norm, recipe.lam or recipe.multiplier * rule.published(measures))
    return Problem(data.loss, covariates, store, penalty, recipe.learning_rate)


def _boost(rule: StoppingRule, workers: Workers, reporter: Reporter) -> Booster:
    """The run on all samples follows the best iteration, so a stop has a model at hand."""
    store = rule.problem.store
    booster = Booster(rule.problem, np.arange(store.size))
    entries = len(store) * store.size**2
    steps = 10 if entries < _ROUND_ENTRIES / 10 else 5 if entries < _ROUND_ENTRIES else 1

    def follow(target: int) -> Task:
        for _ in range(min(target - len(booster.path.pathways), 2 * steps)):
            booster.step()
            yield

    while True:
        is_over = rule.is_finished or reporter.should_stop()
        is_done = is_over and len(booster.path.pathways) >= rule.best
        if is_done or reporter.is_due:
            latest = dict(zip(booster.path.pathways, booster.path.weights, strict=True))
            weights = np.zeros(len(store))
            weights[list(latest)] = list(latest.values())
            reporter.boosting(rule, weights)
        if is_done:
            return booster
        workers.finish([follow(rule.best), *([] if is_over else rule.tasks(steps))])
        rule.settle()

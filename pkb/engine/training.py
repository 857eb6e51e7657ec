"""The whole algorithm: kernels, the race, stopping, the refit and the all-gene term."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from pkb.engine import all_genes
from pkb.engine.arrays import Floats
from pkb.engine.booster import Booster
from pkb.engine.kernels import Features
from pkb.engine.losses import Loss
from pkb.engine.preparation import prepare
from pkb.engine.race import Race
from pkb.engine.recipe import Candidate, Recipe
from pkb.engine.record import TrainingRecord
from pkb.engine.score import FittedScore
from pkb.engine.splits import make_folds
from pkb.engine.stopping import PATIENCE, CrossValidation, OutOfBag, StoppingRule
from pkb.engine.workers import Task, Workers
from pkb.errors import StoppedError
from pkb.progress import Monitor, Progress

N_FOLDS = 3
_REPORT_SECONDS = 0.1
_LEADERS_SHOWN = 15
# Kernel entries in a round of work between looks at the Stop button.
_ROUND_ENTRIES = 2e8


def train(
    features: Features,
    design: Floats,
    loss: Loss,
    recipe: Recipe,
    names: list[str],
    monitor: Monitor,
) -> tuple[FittedScore, TrainingRecord]:
    """`design` holds the standardised covariates, and `names` the pathways' names for progress."""
    with Workers(recipe.threads) as workers:
        return _Training(features, design, loss, recipe, names, monitor, workers).run()


class _Training:
    def __init__(
        self,
        features: Features,
        design: Floats,
        loss: Loss,
        recipe: Recipe,
        names: list[str],
        monitor: Monitor,
        workers: Workers,
    ) -> None:
        self.features, self.design, self.loss, self.recipe = features, design, loss, recipe
        self.names, self.monitor, self.workers = names, monitor, workers
        self.folds = make_folds(loss.strata, N_FOLDS, recipe.seed)
        entries = len(names) * len(loss) ** 2
        self.steps = 10 if entries < _ROUND_ENTRIES / 10 else 5 if entries < _ROUND_ENTRIES else 1
        self.is_stopped = False
        self.shown = Progress("", 0.0)
        self.shown_at = -np.inf

    def run(self) -> tuple[FittedScore, TrainingRecord]:
        recipe = self.recipe
        candidate, validation, race = self._race()
        problem = validation.problem
        rule: StoppingRule = validation
        if recipe.stopping == "oob" and not self.is_stopped:
            rule = OutOfBag(problem, recipe.seed, recipe.max_iterations)
        booster = self._boost(rule)
        fitted = FittedScore.from_booster(booster, rule.best, self.design.shape[1])

        cv_loss = rule.best_loss
        if not recipe.as_published:
            self._show(replace(self.shown, message="Adding all genes together", fraction=0.97))
            # Out-of-bag stopping leaves no fold scores of its own.
            while not (validation.is_finished or self._should_stop()):
                self.workers.finish(validation.tasks(self.steps))
                validation.settle()
            fitted, cv_loss = self._add_all_genes(fitted, validation)
        errors = booster.path.sketch_errors[: rule.best] or [0.0]
        return fitted, TrainingRecord(
            kernel=candidate.kernel.name,
            penalty=recipe.norm,
            learning_rate=recipe.learning_rate,
            penalty_lambda=problem.penalty.lam,
            penalty_multiplier=None if recipe.lam else candidate.multiplier,
            stopping="cv" if rule is validation else "oob",
            fold_losses=rule.curves,
            best_iteration=rule.best,
            race=race.contestants(),
            ended="converged" if rule.has_converged else "limit" if rule.is_finished else "stopped",
            cv_loss=cv_loss,
            approximation_error=float(np.mean(errors)) if problem.store.is_sketched else None,
        )

    def _race(self) -> tuple[Candidate, CrossValidation, Race]:
        recipe = self.recipe
        inputs = self.features, self.design, self.loss, recipe, self.workers
        problems = prepare(*inputs, self._report_preparation)
        race = Race(
            [candidate.label for candidate in recipe.candidates],
            [CrossValidation(p, self.folds, recipe.max_iterations) for p in problems],
        )
        del problems  # or a dropped candidate's kernels would stay in memory
        while not race.is_decided:
            if self._should_stop():
                race.concede()
                break
            self.workers.finish(race.tasks(self.steps))
            race.settle()
            if self._is_due():
                left = len(race.running)
                fraction = 0.1 + 0.4 * (1 - left / len(recipe.candidates))
                message = f"Racing candidates: {left} of {len(recipe.candidates)} left"
                leaders = self._leaders(race.running[race.leader].boosters)
                self._show(Progress(message, fraction, leaders=leaders, race=race.contestants()))
        self.shown = replace(self.shown, race=race.contestants())
        return recipe.candidates[race.leader], race.running[race.leader], race

    def _report_preparation(self, done: float) -> None:
        if self._should_stop():
            raise StoppedError("Stopped before the first iteration, so there is no model.")
        self._show(Progress("Comparing samples within each pathway", 0.1 * done))

    def _boost(self, rule: StoppingRule) -> Booster:
        """The run on all samples follows the best iteration, so a stop has a model at hand."""
        booster = Booster(rule.problem, np.arange(len(self.loss)))

        def follow(target: int) -> Task:
            for _ in range(min(target - len(booster.path.pathways), 2 * self.steps)):
                booster.step()
                yield

        while True:
            is_over = rule.is_finished or self._should_stop()
            is_refitted = len(booster.path.pathways) >= rule.best
            if self._is_due() or (is_over and is_refitted):
                self._show(self._progress(rule, booster))
            if is_over and is_refitted:
                return booster
            self.workers.finish([follow(rule.best), *([] if is_over else rule.tasks(self.steps))])
            rule.settle()

    def _add_all_genes(
        self, fitted: FittedScore, validation: CrossValidation
    ) -> tuple[FittedScore, float]:
        fit = partial(all_genes.fit_all_genes, self.features, self.design, self.loss, self.folds)
        linear = all_genes.average(self.workers.each(fit, all_genes.FOCUS_POWERS))
        share, cv_loss = all_genes.choose_blend(
            self.loss, self.folds, validation.best_scores(), linear.fold_scores
        )
        blended = fitted.blend(share, linear.baseline, linear.coefficients, linear.gene_slopes)
        return blended, cv_loss

    def _progress(self, rule: StoppingRule, booster: Booster) -> Progress:
        # The end is unknown: at least PATIENCE more, and as many again while the loss falls.
        waited = (rule.iteration - rule.best) / PATIENCE
        end = min(rule.best * (2 - waited) + PATIENCE, max(rule.max_iterations, 1))
        return Progress(
            f"Iteration {rule.iteration}; best so far {rule.best}",
            0.1 + 0.85 * max(rule.iteration / end, rule.iteration / (rule.iteration + 500)),
            [list(curve) for curve in rule.curves],
            rule.best,
            self._leaders([booster]),
            self.shown.race,
        )

    def _leaders(self, boosters: list[Booster]) -> dict[str, float]:
        weights = np.zeros(len(self.names))
        for booster in boosters:
            latest = dict(zip(booster.path.pathways, booster.path.weights, strict=True))
            weights[list(latest)] += np.array(list(latest.values())) / len(boosters)
        heaviest = np.argsort(-weights, kind="stable")[:_LEADERS_SHOWN]
        return {self.names[m]: float(weights[m]) for m in heaviest if weights[m] > 0}

    def _is_due(self) -> bool:
        return time.monotonic() - self.shown_at >= _REPORT_SECONDS

    def _show(self, progress: Progress) -> None:
        self.shown = replace(progress, fraction=max(progress.fraction, self.shown.fraction))
        # The first points of a curve are sent at once.
        if progress.race or len(progress.fold_losses[0] if progress.fold_losses else []) > 1:
            self.shown_at = time.monotonic()
        self.monitor.report(self.shown)

    def _should_stop(self) -> bool:
        self.is_stopped = self.is_stopped or self.monitor.should_stop()
        return self.is_stopped

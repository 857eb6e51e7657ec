"""The runs that judge how long to boost. They step together with the run on all samples."""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.auto.descent import Descent
from pkb.engine.learning_curves import Bags, LearningCurves
from pkb.engine.likelihood.objective import Covariates
from pkb.engine.recipe import Recipe, TrainingData
from pkb.engine.splits import make_folds, other_rows

N_FOLDS = 5
# Per unit of learning rate: the fall of the loss, relative to its start, that is worth waiting for.
_LEAST_IMPROVEMENT = 1e-3
# Iterations without a new best, at the usual learning rate or above; slower ones wait longer.
_PATIENCE, _USUAL_RATE = 10, 0.05


class Judges(LearningCurves):
    """Call `prepare` before each step of the `runs`, and `observe` after it."""

    def __init__(self, runs: list[Descent], starts: list[float], recipe: Recipe) -> None:
        tolerance = _LEAST_IMPROVEMENT * recipe.learning_rate
        super().__init__(starts, recipe.max_iterations, tolerance)
        self.runs, self._learning_rate = runs, recipe.learning_rate

    @property
    def patience(self) -> int:
        return round(_PATIENCE * max(_USUAL_RATE / self._learning_rate, 1))

    def prepare(self) -> None:
        pass

    def observe(self) -> None:
        for curve, loss in zip(self.curves, self._losses(), strict=True):
            curve.append(loss)
        self.settle()
        # A faint signal still ranks samples better than no genes at all.
        self.best = max(self.best, 1)

    @abstractmethod
    def _losses(self) -> list[float]: ...


def inner_folds(data: TrainingData, seed: int) -> list[Indices]:
    # Replicates within one single block have nobody to be kept apart from.
    groups = data.groups if data.groups is not None and data.groups.any() else None
    return [fold for fold in make_folds(data.loss.strata, N_FOLDS, seed, groups) if len(fold)]


class CrossValidation(Judges):
    """A fold's loss is what its samples add to the loss of those that its run learns from.

    That is their own loss, except under Cox's, where it keeps the risk sets whole (Verweij and van
    Houwelingen).
    """

    def __init__(
        self, data: TrainingData, recipe: Recipe, covariates: Covariates, folds: list[Indices]
    ) -> None:
        self._loss = loss = data.loss
        self.runs = [Descent(loss, covariates, other_rows(fold, len(loss))) for fold in folds]
        self._own_losses = [loss.take(run.rows) for run in self.runs]
        super().__init__(self.runs, self._losses(), recipe)

    def losses_of(self, scores: Iterable[Floats]) -> list[float]:
        """For each fold, from the score that a model without it gives to every sample."""
        fold_size = len(self._loss) / len(self.runs)
        return [
            max(self._loss.value(score) - own.value(score[run.rows]), 0) / fold_size
            for score, run, own in zip(scores, self.runs, self._own_losses, strict=True)
        ]

    def _losses(self) -> list[float]:
        return self.losses_of(run.score for run in self.runs)


class OutOfBag(Judges):
    """One run whose every step learns from a bootstrap sample and is judged on the rest."""

    def __init__(self, data: TrainingData, recipe: Recipe, covariates: Covariates) -> None:
        self._loss, size = data.loss, len(data.loss)
        self._bags = Bags(size, data.groups, recipe.seed)
        run = Descent(data.loss, covariates, np.arange(size))
        super().__init__([run], [data.loss.value(run.score) / size], recipe)

    def prepare(self) -> None:
        bag, self._rest = self._bags.draw()
        self._before = self.runs[0].score[self._rest]
        self.runs[0].learn_from(bag)

    def _losses(self) -> list[float]:
        loss, after = self._loss.take(self._rest), self.runs[0].score[self._rest]
        change = loss.value(after) - loss.value(self._before)
        return [self.curves[0][-1] + change / max(len(self._rest), 1)]

"""Rules for how long to boost. Each yields loss curves on samples that its runs did not see."""

from abc import ABC, abstractmethod

import numpy as np

from pkb.engine.arrays import Indices
from pkb.engine.compute.workers import Task
from pkb.engine.learning_curves import Bags, LearningCurves
from pkb.engine.paper.booster import Booster, Problem
from pkb.engine.splits import other_rows

PATIENCE = 50
# Smaller changes of the loss, relative to its start, are rounding.
_LEAST_IMPROVEMENT = 1e-9


class StoppingRule(LearningCurves, ABC):
    """Run the independent `tasks`, call `settle`, and repeat until `is_finished`."""

    def __init__(self, problem: Problem, starts: list[float], max_iterations: int) -> None:
        super().__init__(starts, max_iterations, _LEAST_IMPROVEMENT)
        self.problem = problem

    @property
    def patience(self) -> int:
        return PATIENCE

    def tasks(self, steps: int) -> list[Task]:
        """A round up to the next multiple of `steps`; the first is one step, to show at once."""
        steps = steps - self.iteration % steps if self.iteration else 1
        # Never beyond the earliest possible end, so the size of a round cannot change a result.
        steps = min(steps, min(self.best + self.patience, self.max_iterations) - self.iteration)
        return [self._advance(run, steps) for run in range(len(self.curves))]

    @abstractmethod
    def _advance(self, run: int, steps: int) -> Task: ...


class CrossValidation(StoppingRule):
    """One run per fold, in lockstep."""

    def __init__(self, problem: Problem, folds: list[Indices], max_iterations: int) -> None:
        self.folds = folds
        self.boosters = [Booster(problem, other_rows(rows, len(problem.loss))) for rows in folds]
        self._losses = [problem.loss.take(rows) for rows in folds]
        starts = [self._observe(run) for run in range(len(folds))]
        super().__init__(problem, starts, max_iterations)

    def _advance(self, run: int, steps: int) -> Task:
        for _ in range(steps):
            self.boosters[run].step()
            self.curves[run].append(self._observe(run))
            yield

    def _observe(self, run: int) -> float:
        score = self.boosters[run].score[self.folds[run]]
        return self._losses[run].value(score) / len(score)


class OutOfBag(StoppingRule):
    """One run whose every step learns from a bootstrap sample and is judged on the rest.

    The curve adds up those judgements. Samples out of one bag were in earlier ones, so it shows
    where to stop, not how well the model predicts.
    """

    def __init__(
        self, problem: Problem, groups: Indices | None, seed: int, max_iterations: int
    ) -> None:
        self._size = len(problem.loss)
        self.booster = Booster(problem, np.arange(self._size))
        self._bags = Bags(self._size, groups, seed)
        start = problem.loss.value(self.booster.score) / self._size
        super().__init__(problem, [start], max_iterations)

    def _advance(self, run: int, steps: int) -> Task:
        curve = self.curves[run]
        for _ in range(steps):
            bag, rest = self._bags.draw()
            loss, before = self.problem.loss.take(rest), self.booster.score[rest]
            self.booster.learn_from(bag)
            self.booster.step()
            change = loss.value(self.booster.score[rest]) - loss.value(before)
            curve.append(curve[-1] + change / max(len(rest), 1))
            yield

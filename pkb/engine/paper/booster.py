"""One boosting run."""

from dataclasses import dataclass, field

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.objective import Covariates, Objective
from pkb.engine.paper.kernel_store import KernelStore
from pkb.engine.paper.step import StepPenalty, StepSearch


@dataclass(frozen=True, eq=False)
class Problem:
    """What runs on different samples share."""

    loss: Loss
    covariates: Covariates
    store: KernelStore
    penalty: StepPenalty
    learning_rate: float


@dataclass
class Path:
    """By iteration: the pathway chosen, its added β and its weight after that.

    The covariates' `coefficients` and the score's `means` also hold iteration 0.
    """

    coefficients: list[Floats]
    means: list[float]
    pathways: list[int] = field(default_factory=list)
    betas: list[Floats] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    sketch_errors: list[float] = field(default_factory=list)


class Booster:
    """Learns from the samples at `rows`, from the best constant on, and scores them all."""

    def __init__(self, problem: Problem, rows: Indices) -> None:
        self.problem = problem
        self.learn_from(rows)
        start = np.zeros(len(problem.covariates.ridge))
        self.score = np.full(len(problem.loss), problem.loss.take(rows).start())
        self.path = Path([start], [float(self.score.mean())])
        self._totals: dict[int, Floats] = {}

    def learn_from(self, rows: Indices) -> None:
        problem = self.problem
        self.objective = Objective.of(problem.loss, problem.covariates, rows)
        design = problem.covariates.design
        self.search = StepSearch(problem.store, self.objective, design, problem.penalty)

    def step(self) -> None:
        path, point = self.path, self.objective.point(self.score, self.path.coefficients[-1])
        pathway, increment = self.search.best(point)
        length = self.problem.learning_rate * increment.length
        self.score = self.score + length * increment.change

        beta = length * increment.beta
        total = self._totals[pathway] = self._totals.get(pathway, 0) + beta
        ranked_gain = self.search.starts.gains[pathway]
        path.pathways.append(pathway)
        path.betas.append(beta)
        path.weights.append(float((total * total).sum()) ** 0.5)
        path.coefficients.append(path.coefficients[-1] + length * increment.gamma)
        path.means.append(float(self.score.sum()) / len(beta))
        path.sketch_errors.append(
            abs(increment.gain - ranked_gain) / max(increment.gain, ranked_gain, 1e-300)
        )

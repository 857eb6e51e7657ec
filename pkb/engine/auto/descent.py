"""One run's score, and the part of a step that involves the loss and the covariates."""

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.objective import (
    Covariates,
    Objective,
    line_search,
    localise,
    profile_direction,
)
from pkb.engine.likelihood.tuning import covariate_prior
from pkb.engine.recipe import TrainingData


def shrunk_covariates(data: TrainingData) -> Covariates:
    """With the same prior as in the models that PKB is compared with."""
    loss, design = data.loss, np.c_[data.design, np.ones(len(data.loss))]
    is_category = np.array([len(np.unique(column)) == 2 for column in data.design.T], bool)
    copies = 1.0 if data.groups is None else len(loss) / len(np.unique(data.groups))
    ridge, _ = covariate_prior(loss, design, is_category, copies)
    free = Covariates.of(data.design, loss)
    return Covariates(free.design, free.ridge + ridge[: len(free.ridge)])


class Descent:
    """Learns from the samples at `rows`, starting from the covariates' fit, and scores them all."""

    def __init__(self, loss: Loss, covariates: Covariates, rows: Indices) -> None:
        self._loss, self.covariates = loss, covariates
        self.learn_from(rows)
        self.coefficients = covariates.fit(loss, rows)
        self.score = covariates.design @ self.coefficients

    def learn_from(self, rows: Indices) -> None:
        """A row that is listed twice counts twice."""
        self.rows = rows
        self._objective = Objective.of(self._loss, self.covariates, rows)

    def residuals(self) -> Floats:
        """Minus the loss's gradient, with the covariates profiled out; 0 outside `rows`."""
        self._point = self._objective.point(self.score, self.coefficients)
        self._quad = localise(self._objective, self._point)
        own = -self._quad.residual[: len(self.rows)]
        return np.bincount(self.rows, own, len(self.score)).astype(float, copy=False)

    def step(self, fitted: Floats, penalty: float, learning_rate: float) -> float:
        """Move along `fitted` (n,) from where `residuals` was last asked; return the length.

        `penalty` is the curvature that the L2 penalty adds, per unit of the loss's own.
        """
        quad, n = self._quad, len(self.rows)
        own = np.zeros(len(quad.residual))
        own[:n] = fitted[self.rows]
        descent = -quad.residual @ own
        curvature = own @ quad.expansion.hessian_dot(own) - np.square(quad.absorbed @ own).sum()
        added = penalty * quad.expansion.diagonal[:n].mean()
        if not (descent > 0 and curvature + added > 0):
            return 0.0
        newton = descent / (curvature + added)
        direction = profile_direction(quad, newton * own[:n])
        best = line_search(self._objective, self._point, direction, 0.0, added * newton**2)
        length = min(learning_rate * best, 1.0)
        self.coefficients = self.coefficients + length * direction[n:]
        self.score = self.score + length * (
            newton * fitted + self.covariates.design @ direction[n:]
        )
        return length * newton

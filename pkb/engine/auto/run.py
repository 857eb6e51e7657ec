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
from pkb.engine.likelihood.ridge import fit_linear

# The prior precision of the covariates' effects is estimated, starting from this value, which
# counts as much as _PRIOR_COVARIATES covariates.
_USUAL_PRECISION = 32.0
_PRIOR_COVARIATES = 1.5
# Twice the marginal likelihood's choice, since genes share the covariates' signal.
_CAUTION = 2.0
_STARTING_UPDATES = 8


class Run:
    """Learns from the samples at `rows`, starting from the covariates' fit, and scores them all."""

    def __init__(self, loss: Loss, design: Floats, rows: Indices) -> None:
        self._loss, self._free = loss, Covariates.of(design, loss, 0)
        self._unit_ridge = Covariates.of(design, loss, 1).ridge - self._free.ridge
        self.design, self._precision = self._free.design, _USUAL_PRECISION
        self.coefficients: Floats = np.zeros(self.design.shape[1])
        self.learn_from(rows)
        own_loss, own_design = loss.take(rows), self.design[rows]
        for _ in range(_STARTING_UPDATES if design.shape[1] else 1):
            self.coefficients = fit_linear(own_loss, own_design, self._ridge, self.coefficients)
            self.score = self.design @ self.coefficients
            self._expand()
            self._shrink()

    def learn_from(self, rows: Indices) -> None:
        """A row that is listed twice counts twice."""
        self.rows = rows
        self._objective = Objective.of(self._loss, self._free, rows)

    def residuals(self) -> Floats:
        """Minus the loss's gradient, with the covariates profiled out; 0 outside `rows`."""
        self._expand()
        own = -self._quad.residual[: len(self.rows)]
        return np.bincount(self.rows, own, len(self.score)).astype(float, copy=False)

    @property
    def curvatures(self) -> Floats:
        """The Hessian's diagonal at `rows`."""
        return self._quad.expansion.diagonal[: len(self.rows)]

    def step(self, fitted: Floats, penalty: float, learning_rate: float) -> float:
        """Move along `fitted` (n,) from where `residuals` was last asked; return the length.

        `penalty` is the curvature that the L2 penalty adds, per unit of the loss's own.
        """
        quad, n = self._quad, len(self.rows)
        own = np.zeros(len(quad.residual))
        own[:n] = fitted[self.rows]
        descent = -quad.residual @ own
        curvature = own @ quad.expansion.hessian_dot(own) - np.square(quad.absorbed @ own).sum()
        added = penalty * self.curvatures.mean()
        if not (descent > 0 and curvature + added > 0):
            return 0.0
        newton = descent / (curvature + added)
        direction = profile_direction(quad, newton * own[:n])
        best = line_search(self._objective, self._point, direction, 0.0, added * newton**2)
        length = min(learning_rate * best, 1.0)
        self._shrink()
        self.coefficients = self.coefficients + length * direction[n:]
        self.score = self.score + length * (newton * fitted + self.design @ direction[n:])
        return length * newton

    @property
    def _ridge(self) -> Floats:
        return self._free.ridge + self._precision * self._unit_ridge

    def _expand(self) -> None:
        self._objective = self._objective._replace(ridge=self._ridge)
        self._point = self._objective.point(self.score, self.coefficients)
        self._quad = localise(self._objective, self._point)

    def _shrink(self) -> None:
        """MacKay's update of the precision: well-determined effects over their squared size."""
        n, is_shrunk = len(self.rows), self._unit_ridge > 0
        posterior_variances = np.square(self._quad.basis[:, n:]).sum(axis=0)
        determined = (1 - self._objective.ridge * posterior_variances)[is_shrunk].sum()
        size = self._unit_ridge @ self.coefficients**2
        if self._loss.is_quadratic:
            gradient = self._quad.expansion.gradient[:n]
            size /= max(np.mean(gradient**2) / 2, 1e-12 * size, 1e-300)
        self._precision = float(
            (determined + _PRIOR_COVARIATES)
            / (size / _CAUTION + _PRIOR_COVARIATES / _USUAL_PRECISION)
        )

"""The link between one score and the outcome, given the covariates."""

import numpy as np
import pandas as pd
from scipy.linalg import orth

from pkb.analysis.effects.slopes import NEGLIGIBLE, Contrast
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.ridge import fit_linear
from pkb.model.covariates import CovariateEncoder

# A normal prior with a deviation of 5 keeps an effect finite where a score separates the outcome.
_RIDGE = 0.04
UNKNOWN = Contrast(np.nan, np.nan, np.nan)


class Regression:
    """Linear, logistic or Cox regression on the covariates, and on one more column at a time.

    An effect is a log hazard ratio, a log odds ratio, or a change in deviations of the outcome.
    """

    def __init__(self, outcome: Outcome, covariates: Floats) -> None:
        if outcome.kind == "continuous":
            outcome = Outcome("continuous", outcome.values / (outcome.values.std() or 1))
        self.outcome, self.covariates, self.loss = outcome, covariates, outcome.loss()
        size = len(outcome)
        self._basis = orth(covariates - covariates.mean(axis=0), NEGLIGIBLE)
        ones = np.ones((size, int(self.loss.has_intercept)))
        self._design = np.hstack([ones, self._basis * size**0.5])
        self._start = fit_linear(self.loss, self._design, _RIDGE)
        self.freedom = size - self._design.shape[1] - 1

    def take(self, rows: Indices) -> "Regression":
        return Regression(self.outcome.take(rows), self.covariates[rows])

    def residuals(self) -> Floats:
        """What the covariates leave unexplained; higher means a higher value or risk."""
        residuals = -self.loss.expand(self._design @ self._start).gradient
        return residuals - residuals.mean()

    def adjust(self, values: Floats) -> Floats:
        """Columns without what the covariates explain, scaled to deviation 1, or else 0."""
        centred = values - values.mean(axis=0)
        left = centred - self._basis @ (self._basis.T @ centred)
        deviation = left.std(axis=0)
        size = np.abs(values).max(axis=0, initial=0)
        return left / np.where(deviation > NEGLIGIBLE * size, deviation, np.inf)

    def effect(self, score: Floats) -> Contrast:
        """Per unit of `score`; UNKNOWN if it cannot be estimated."""
        if self.freedom < 1 or not self.adjust(score).any():
            return UNKNOWN
        design = np.column_stack([self._design, score])
        weights = fit_linear(self.loss, design, _RIDGE, np.r_[self._start, 0])
        expansion = self.loss.expand(design @ weights)
        information = design.T @ expansion.hessian_dot(design) + _RIDGE * np.eye(len(weights))
        inverse = np.linalg.inv(information)
        variance = inverse[-1, -1]
        if self.outcome.kind == "continuous":
            # HC3, for a measurement's noise need not be the same at every score.
            pulls = design @ inverse
            leverage = np.minimum(expansion.diagonal * (pulls * design).sum(axis=1), 0.99)
            variance = np.sum((pulls[:, -1] * expansion.gradient / (1 - leverage)) ** 2)
        return Contrast(float(weights[-1]), float(np.sqrt(variance)), self.freedom)


def own_covariates(clinical: pd.DataFrame) -> Floats:
    """Coded afresh: another cohort may have categories that training lacked."""
    return CovariateEncoder.fit(clinical).transform(clinical)

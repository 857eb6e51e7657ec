"""Regression slopes with honest errors. `focal` (n, k) holds the columns whose slopes are wanted.

`fixed` (n, q) is an orthonormal basis of all else that is allowed for, and `units` (g, n) adds up
the samples of each patient or block; it is None where samples are independent.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.special and scipy.optimize, which are slow, only at their first use
from scipy import sparse

from pkb.analysis.effects.stratified import StratifiedLoss
from pkb.analysis.performance.metrics import Z_95
from pkb.engine.arrays import Floats
from pkb.engine.likelihood.derivatives import Expansion
from pkb.engine.likelihood.ridge import fit_linear

NEGLIGIBLE = 1e-7
# It keeps a separated fit finite, and moves no other by a digit that is shown.
RIDGE = 1e-5
# Beyond this error in a log ratio, the likelihood is too lopsided for Wald's interval.
LOPSIDED = 1.0
_STEPS = 2.0 ** np.arange(-1, 6)


class Effect(NamedTuple):
    """A slope with its 95% interval. Under separation, it and one end are infinite."""

    value: float
    low: float
    high: float
    p: float


class Contrast(NamedTuple):
    """A weighted sum of slopes, which follows Student's law with this error."""

    value: float
    error: float
    freedom: float

    @property
    def p(self) -> float:
        if not (self.error > 0 and self.freedom > 0):
            return np.nan
        return float(2 * scipy.special.stdtr(self.freedom, -abs(self.value) / self.error))

    def effect(self, level: float = 0.95) -> Effect:
        margin = float(scipy.special.stdtrit(self.freedom, (1 + level) / 2)) * self.error
        return Effect(self.value, self.value - margin, self.value + margin, self.p)


class Slopes(ABC):
    """values (k,); precisions (k,), up to a common factor; influence (n, k), of each sample."""

    values: Floats
    precisions: Floats
    influence: Floats
    units: sparse.csr_array | None

    @abstractmethod
    def contrast(self, weights: Floats) -> Contrast: ...

    def effect(self, place: int) -> Effect:
        return self.contrast(np.eye(len(self.values))[place]).effect()

    def plain_errors(self, weights: Floats) -> Floats:
        """The sandwich estimate for each column of weights, which `contrast` can only raise."""
        return np.linalg.norm(self._by_unit(self.influence @ weights), axis=0)

    def _by_unit(self, values: Floats) -> Floats:
        return values if self.units is None else self.units @ values

    def _corrected(self, weights: Floats, pulls: Floats, basis: Floats) -> Contrast:
        """The sandwich made unbiased for few units, and Satterthwaite's degrees of freedom.

        After Bell and McCaffrey (2002); for independent samples it is HC2. `pulls` (n,) is how
        each sample's noise moves the contrast, and `basis` spans the whole design.
        """
        own, fitted = self._by_unit(pulls**2), self._by_unit(pulls[:, None] * basis)
        left = own - (fitted**2).sum(axis=1)
        factors = own / np.where(left > NEGLIGIBLE * own, left, np.inf)
        variance = factors @ self._by_unit(self.influence @ weights) ** 2
        fitted *= np.sqrt(factors)[:, None]
        shared = np.sum((fitted.T @ fitted) ** 2) - np.sum((fitted**2).sum(axis=1) ** 2)
        freedom = (factors @ left) ** 2 / (np.sum((factors * left) ** 2) + shared + 1e-300)
        return Contrast(float(self.values @ weights), float(np.sqrt(variance)), float(freedom))


class LinearSlopes(Slopes):
    """Least squares. The noise may differ from level to level, and from score to score."""

    def __init__(
        self, response: Floats, focal: Floats, fixed: Floats, units: sparse.csr_array | None
    ) -> None:
        own, triangle = np.linalg.qr(focal - fixed @ (fixed.T @ focal))
        self.units, self._basis = units, np.hstack([fixed, own])
        self._pulls = own @ np.linalg.inv(triangle).T
        self.values, self.precisions = response @ self._pulls, 1 / (self._pulls**2).sum(axis=0)
        residuals = response - self._basis @ (self._basis.T @ response)
        is_exact = np.linalg.norm(residuals) <= NEGLIGIBLE * np.linalg.norm(response)
        self.influence = self._pulls * residuals[:, None] * (not is_exact)

    def contrast(self, weights: Floats) -> Contrast:
        return self._corrected(weights, self._pulls @ weights, self._basis)


class LikelihoodSlopes(Slopes):
    """Logistic or Cox regression, at the maximum of the likelihood.

    With `from_common`, the slopes are one Newton step from the best common slope, so that their
    contrasts are score tests. Those hold under separation, where Wald's have no power.
    """

    def __init__(
        self,
        loss: StratifiedLoss,
        focal: Floats,
        fixed: Floats,
        units: sparse.csr_array | None,
        from_common: bool = False,
    ) -> None:
        self.units, self._loss, self._from_common, k = units, loss, from_common, focal.shape[1]
        self._design = design = np.hstack([focal, fixed * len(loss) ** 0.5])
        if from_common:
            common = fit_linear(loss, np.c_[focal.sum(axis=1), design[:, k:]], RIDGE)
            self._weights = np.r_[np.full(k, common[0]), common[1:]]
        else:
            self._weights = fit_linear(loss, design, RIDGE)
        score = design @ self._weights
        self._expansion = expansion = loss.expand(score)
        inverse = np.linalg.inv(self._information(expansion))[:, :k]
        self._covariance, self._directions = inverse[:k], design @ inverse
        self.values = self._weights[:k] - from_common * expansion.gradient @ self._directions
        self.precisions = 1 / self._covariance.diagonal()
        self.influence = loss.score_residuals(score, self._directions)

    def contrast(self, weights: Floats) -> Contrast:
        """Tests and repeated samples take the larger of the model's error and the sandwich."""
        error = float(np.sqrt(weights @ self._covariance @ weights))
        if self.units is not None:
            pulls = np.sqrt(self._expansion.diagonal) * (self._directions @ weights)
            robust = self._corrected(weights, pulls, self._basis)
            return robust._replace(error=max(robust.error, error))
        if self._from_common:
            error = max(error, float(self.plain_errors(weights)))
        return Contrast(float(self.values @ weights), error, np.inf)

    def effect(self, place: int) -> Effect:
        is_lopsided = self.precisions[place] < LOPSIDED**-2
        return self._inverted(place) if is_lopsided else super().effect(place)

    @cached_property
    def _basis(self) -> Floats:
        # Cox's baseline hazards take the place of an intercept for each level.
        design = np.c_[self._design, np.eye(self._loss.levels.max() + 1)[self._loss.levels]]
        return scipy.linalg.orth(np.sqrt(self._expansion.diagonal)[:, None] * design, NEGLIGIBLE)

    def _inverted(self, place: int) -> Effect:
        """The slopes that the score test does not reject. In it, a patient counts as one sample.

        Near separation it covers better than the profile likelihood, whose near end is too far out.
        """
        loss, design, value = self._loss, self._design, float(self.values[place])
        others = np.delete(design, place, axis=1)
        share = 1 if self.units is None else self.units.shape[0] / len(loss)

        def fitted_at(slope: float) -> Floats:
            offset = slope * design[:, place]
            held = StratifiedLoss(loss.whole, loss.levels, offset)
            return offset + others @ fit_linear(held, others, RIDGE)

        def statistic(slope: float) -> float:
            expansion = loss.expand(fitted_at(slope))
            variance = np.linalg.inv(self._information(expansion))[place, place]
            return float(share * (expansion.gradient @ design[:, place]) ** 2 * variance)

        is_separated = loss.value(fitted_at(1.5 * value)) < loss.value(fitted_at(value))
        ends = []
        for way in (-1, 1):
            steps = (
                ()
                if is_separated and way * value > 0
                else value + way * _STEPS * max(abs(value), 1)
            )
            far = next((slope for slope in steps if statistic(slope) > Z_95**2), None)
            if far is None:
                ends.append(way * np.inf)
            else:
                ends.append(
                    scipy.optimize.brentq(lambda x: statistic(x) - Z_95**2, value, far, xtol=1e-4)
                )
        p = float(scipy.special.chdtrc(1, statistic(0)))
        return Effect(value * np.inf if is_separated else value, ends[0], ends[1], p)

    def _information(self, expansion: Expansion) -> Floats:
        design = self._design
        return design.T @ expansion.hessian_dot(design) + RIDGE * np.eye(design.shape[1])

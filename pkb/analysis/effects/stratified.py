"""A logistic or Cox loss as effect sizes need it: with strata, an offset, and each sample's say."""

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.derivatives import Expansion
from pkb.engine.likelihood.losses import CoxLoss, Loss


class StratifiedLoss(Loss):
    """Under Cox's loss, each of the `levels` (n,) has a baseline hazard of its own."""

    def __init__(self, loss: Loss, levels: Indices, offset: Floats | None = None) -> None:
        self.whole, self.levels, self.strata = loss, levels, loss.strata
        self.has_intercept, self.values = loss.has_intercept, loss.values
        self._offset = np.zeros(len(loss)) if offset is None else offset
        apart = 0 * levels if loss.has_intercept else levels
        members = [np.flatnonzero(apart == level) for level in np.unique(apart)]
        self._parts = [(rows, loss.take(rows)) for rows in members]

    def take(self, rows: Indices) -> Loss:
        return StratifiedLoss(self.whole.take(rows), self.levels[rows], self._offset[rows])

    def start(self) -> float:
        return self.whole.start()

    def value(self, score: Floats) -> float:
        score = score + self._offset
        return sum(part.value(score[rows]) for rows, part in self._parts)

    def expand(self, score: Floats) -> Expansion:
        """A stratum's first share is 1, which restarts the running means: so they can be joined."""
        score = score + self._offset
        gradient, diagonal, orders, shares, events = np.empty(len(self)), score.copy(), [], [], []
        for rows, part in self._parts:
            own = part.expand(score[rows])
            gradient[rows], diagonal[rows] = own.gradient, own.diagonal
            orders.append(rows[own.order])
            shares.append(own.share)
            events.append(own.events)
        joined = np.concatenate(orders), np.concatenate(shares), np.concatenate(events)
        return Expansion(gradient, diagonal, *joined)

    def score_residuals(self, score: Floats, columns: Floats) -> Floats:
        """(n, k): each sample's part of the likelihood's slope by the columns' coefficients.

        For survival these are Lin and Wei's (1989), which count its time in others' risk sets.
        """
        expansion = self.expand(score)
        if self.has_intercept:
            return -expansion.gradient[:, None] * columns
        surprises, score = columns.copy(), score + self._offset
        for rows, part in self._parts:
            assert isinstance(part, CoxLoss)
            ordered = rows[part.order]
            risks = np.exp(np.maximum(score[ordered] - score[rows].max(), -600))[:, None]
            means = np.cumsum(risks * columns[ordered], axis=0) / np.cumsum(risks, axis=0)
            last_tied = np.searchsorted(-part.time[part.order], -part.time, side="right") - 1
            surprises[rows] -= means[last_tied]
        return self.values[:, None] * surprises - expansion.hessian_dot(columns)

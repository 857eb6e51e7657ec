"""The losses' gradients and Hessians, compiled. Everything here costs O(n) a vector."""

from typing import NamedTuple

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.compute.vectors import compiled, zeros

SQUARED, LOGISTIC, COX = range(3)
_LEAST_CURVATURE = 1e-12


class Targets(NamedTuple):
    """A loss as compiled code sees it. `values` holds y, ±1 or the event indicator.

    For Cox, `order` lists the samples from the latest time down, and `events` counts the events
    whose risk set ends at each of them. For the other losses both are empty.
    """

    form: int
    values: Floats
    order: Indices
    events: Floats


class Expansion(NamedTuple):
    """Gradient and Hessian at one score. The Hessian is never formed.

    It is diag(`diagonal`) for independent samples. Cox's subtracts Σ_k events_k · p_k p_kᵀ, where
    p_k is the softmax of the score over the first k + 1 samples of `order`. As
    p_k = (1 − share_k) p_(k−1) + share_k e_k, products cost O(n) and never overflow.
    """

    gradient: Floats
    diagonal: Floats
    order: Indices
    share: Floats
    events: Floats

    def hessian_dot(self, vectors: Floats) -> Floats:
        """H·v for one vector (n,) or for the columns of a matrix (n, k)."""
        rows = np.array(np.atleast_2d(vectors.T), dtype=float, order="C")
        out = np.empty_like(rows)
        _hessian_dot_rows(self, rows, out)
        return out.T.reshape(vectors.shape)


@compiled
def expand(targets: Targets, ridge: Floats, point: Floats) -> Expansion:
    """Of the loss on the first entries of `point`, plus ½ Σ ridge·w² on the rest."""
    values, order = targets.values, targets.order
    n = len(values)
    gradient, diagonal, share = zeros(len(point)), zeros(len(point)), zeros(len(order))
    if targets.form == SQUARED:
        for i in range(n):
            gradient[i], diagonal[i] = 2 * (point[i] - values[i]), 2.0
    elif targets.form == LOGISTIC:
        for i in range(n):
            odds = np.exp(-abs(point[i]))
            miss = (odds if values[i] * point[i] > 0 else 1.0) / (1 + odds)
            gradient[i], diagonal[i] = -values[i] * miss, odds / (1 + odds) ** 2
    else:
        peak, risk = -np.inf, 0.0
        for k in range(n):
            score = point[order[k]]
            if score > peak:
                peak, risk = score, risk * np.exp(peak - score)
            own = np.exp(score - peak)
            risk += own
            share[k] = own / risk
        carried = 0.0
        for k in range(n - 1, -1, -1):
            i = order[k]
            carried += targets.events[k]
            diagonal[i] = share[k] * carried
            gradient[i] = diagonal[i] - values[i]
            carried *= 1 - share[k]
    for j in range(len(ridge)):
        gradient[n + j], diagonal[n + j] = ridge[j] * point[n + j], ridge[j]
    return Expansion(gradient, diagonal, order, share, targets.events)


@compiled
def hessian_dot(expansion: Expansion, vector: Floats, out: Floats) -> None:
    _, diagonal, order, share, events = expansion
    mean = 0.0
    for k in range(len(order)):
        mean = (1 - share[k]) * mean + share[k] * vector[order[k]]
        out[order[k]] = events[k] * mean
    carried = 0.0
    for k in range(len(order) - 1, -1, -1):
        i = order[k]
        carried += out[i]
        out[i] = diagonal[i] * vector[i] - share[k] * carried
        carried *= 1 - share[k]
    for i in range(len(order), len(vector)):
        out[i] = diagonal[i] * vector[i]


@compiled
def _hessian_dot_rows(expansion: Expansion, rows: Floats, out: Floats) -> None:
    for row in range(len(rows)):
        hessian_dot(expansion, rows[row], out[row])


@compiled
def half_dual_distances(expansion: Expansion, centre: Floats, points: Floats) -> Floats:
    """½ vᵀH⁺v for each v = a column of `points` minus `centre`, with v in the range of H.

    Cox's uᵀHu is a weighted sum of squares of each u_k's distance from the running mean before
    it, so its dual norm is a weighted sum of squares too.
    """
    _, diagonal, order, share, _ = expansion
    out, later = zeros(points.shape[1]), zeros(points.shape[1])
    for k in range(len(centre) - 1, -1, -1):
        i, pull = (order[k], share[k]) if k < len(order) else (k, 0.0)
        weight = 0.5 / max((1 - pull) * diagonal[i], _LEAST_CURVATURE)
        carry = 1.0 if k < len(order) else 0.0
        row, shift = points[i], centre[i]
        for m in range(len(out)):
            v = row[m] - shift
            out[m] += weight * (v + pull * later[m]) ** 2
            later[m] += carry * v
    return out

"""One logistic or Cox regression for each of many scores, all taking their steps together."""

import numpy as np

from pkb.analysis.effects.slopes import RIDGE
from pkb.engine.arrays import Floats
from pkb.engine.compute.vectors import compiled, zeros
from pkb.engine.likelihood.derivatives import Targets, expand, hessian_dot
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.ridge import fit_linear

_MOST_STEPS = 12
# What one more step would add to the log likelihood.
_SETTLED = 1e-13


def many_slopes(loss: Loss, scores: Floats, fixed: Floats) -> tuple[Floats, Floats]:
    """The slope of each column of `scores` (n, m) beside `fixed` (n, q), and its Wald error.

    The steps are plain Newton's. Both are NaN for a score whose steps do not settle.
    """
    count, size = scores.shape[1], 1 + fixed.shape[1]
    weights = np.tile(np.r_[0.0, fit_linear(loss, fixed, RIDGE)], (count, 1))
    design, columns = np.zeros((size, len(loss))), np.array(scores.T, float, order="C")
    design[1:] = fixed.T
    found, open_ = np.full((2, count), np.nan), np.arange(count)
    for _ in range(_MOST_STEPS):
        gradients, hessians = np.empty((len(open_), size)), np.empty((len(open_), size, size))
        _derivatives(loss.targets, design, columns[open_], weights, gradients, hessians)
        gradients += RIDGE * weights
        covariances = np.linalg.inv(hessians + RIDGE * np.eye(size))
        steps = np.einsum("mij,mj->mi", covariances, gradients)
        gains = np.einsum("mi,mi->m", steps, gradients)
        weights = weights - steps
        settled = (np.abs(gains) < _SETTLED) & (covariances[:, 0, 0] > 0)
        found[:, open_[settled]] = weights[settled, 0], covariances[settled, 0, 0] ** 0.5
        goes_on = ~settled & np.isfinite(gains)
        open_, weights = open_[goes_on], weights[goes_on]
    return found[0], found[1]


@compiled
def _derivatives(
    targets: Targets,
    design: Floats,
    columns: Floats,
    weights: Floats,
    gradients: Floats,
    hessians: Floats,
) -> None:
    """Each of the `columns` (m, n) takes its turn as the first row of `design` (k, n)."""
    products = np.empty_like(design)
    for m in range(len(columns)):
        for i in range(design.shape[1]):
            design[0, i] = columns[m, i]
        expansion = expand(targets, zeros(0), np.dot(weights[m], design))
        for row in range(len(design)):
            hessian_dot(expansion, design[row], products[row])
        np.dot(design, expansion.gradient, gradients[m])
        np.dot(design, products.T, hessians[m])

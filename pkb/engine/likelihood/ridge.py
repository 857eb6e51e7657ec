"""Linear models with a ridge penalty, and perhaps a lasso penalty too, for any loss."""

import numpy as np

from pkb.engine.arrays import Floats
from pkb.engine.compute.vectors import compiled
from pkb.engine.likelihood.derivatives import Expansion
from pkb.engine.likelihood.losses import Loss

_MAX_SWEEPS = 300


def fit_linear(
    loss: Loss,
    design: Floats,
    penalties: Floats | float,
    start: Floats | None = None,
    *,
    l1: Floats | None = None,
    rough: bool = False,
) -> Floats:
    """Minimise loss(design·w) + ½ Σ penalties_j w_j² + Σ l1_j |w_j| by damped Newton steps.

    The caller supplies an intercept column where the loss has one. `rough` is for the many fits
    along a path: it ends sooner, and without `l1` never forms the Hessian.
    """
    ridge = np.broadcast_to(np.asarray(penalties, dtype=float), design.shape[1])
    weights = np.zeros(design.shape[1]) if start is None else start
    tolerance = 1e-4 if rough else 1e-9

    def size(candidate: Floats) -> float:
        return 0.0 if l1 is None else float(l1 @ np.abs(candidate))

    def value(candidate: Floats, score: Floats) -> float:
        return loss.value(score) + 0.5 * float(ridge @ candidate**2) + size(candidate)

    score = _times(design, weights)
    current = value(weights, score)
    squares = np.einsum("ij,ij->j", design, design)
    step: Floats
    for _ in range(50):
        expansion, enough = loss.expand(score), tolerance * abs(current)
        gradient = _times(design.T, expansion.gradient) + ridge * weights
        if l1 is not None:
            hessian, moved = _hessian(design, expansion, ridge), weights.copy()
            _descend(hessian, gradient.copy(), l1, moved, 1e-3 * enough)
            step = moved - weights
        elif rough:
            step = _conjugate_gradients(design, squares, expansion, ridge, gradient, enough / 10)
        else:
            step = -np.linalg.solve(_hessian(design, expansion, ridge), gradient)
        expected = size(weights) - size(weights + step) - float(gradient @ step)
        if expected <= enough:
            return weights + step
        length, change = 1.0, _times(design, step)
        while (reached := value(weights + length * step, score + length * change)) > (
            current - 1e-4 * length * expected
        ):
            length /= 2
            if length < 1e-8:
                return weights
        weights, score, current = weights + length * step, score + length * change, reached
    return weights


def _times(matrix: Floats, vector: Floats) -> Floats:
    """In the matrix's precision: single is twice as fast, and serves a rough fit."""
    return (matrix @ vector.astype(matrix.dtype if matrix.dtype == np.float32 else float)).astype(
        float
    )


def _hessian(design: Floats, expansion: Expansion, ridge: Floats) -> Floats:
    hessian = design.T @ expansion.hessian_dot(design)
    # The floor keeps collinear and separating columns solvable.
    floor = 1e-10 * hessian.diagonal().max(initial=0) + 1e-12
    return hessian + np.diag(ridge + floor)


def _conjugate_gradients(
    design: Floats,
    squares: Floats,
    expansion: Expansion,
    ridge: Floats,
    gradient: Floats,
    enough: float,
) -> Floats:
    """Newton's step, in few products when the columns, with these `squares`, are nearly orthogonal.

    It ends when about `enough` is left to gain.
    """
    diagonal = expansion.diagonal.mean() * squares + ridge + 1e-12
    step, residual = np.zeros(len(gradient)), -gradient
    direction = residual / diagonal
    first = error = float(residual @ direction)
    for _ in range(_MAX_SWEEPS):
        if error <= max(1e-4 * first, enough):
            break
        product = (
            _times(design.T, expansion.hessian_dot(_times(design, direction))) + ridge * direction
        )
        length = error / max(float(direction @ product), 1e-300)
        step, residual = step + length * direction, residual - length * product
        previous, error = error, float(residual @ (residual / diagonal))
        direction = residual / diagonal + error / previous * direction
    return step


@compiled
def _descend(hessian: Floats, slope: Floats, l1: Floats, point: Floats, tolerance: float) -> None:
    """Minimise a quadratic plus Σ l1_j |point_j| in place; `slope` is its gradient at `point`."""
    for _ in range(_MAX_SWEEPS):
        gain = 0.0
        for j in range(len(point)):
            curvature = hessian[j, j]
            if curvature <= 0:
                continue
            pull = curvature * point[j] - slope[j]
            change = (max(pull - l1[j], 0.0) + min(pull + l1[j], 0.0)) / curvature - point[j]
            if change != 0:
                point[j] += change
                for k in range(len(point)):
                    slope[k] += change * hessian[j, k]
                gain += curvature * change * change
        if gain <= tolerance:
            return

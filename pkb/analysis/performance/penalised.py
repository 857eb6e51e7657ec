"""Ridge and lasso for any of the three losses, with the penalty chosen by cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from pkb.analysis.performance.metrics import headline
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats, Indices
from pkb.engine.derivatives import Expansion
from pkb.engine.losses import Loss
from pkb.engine.splits import other_rows
from pkb.engine.vectors import compiled
from pkb.errors import StoppedError

_TOLERANCE = 1e-7
_MAX_STEPS = 60
_MAX_SWEEPS = 300
_NEW_GENES_A_STEP = 50
# The path is left once the held-out errors are this far above their best, this many penalties on.
_CLEARLY_WORSE = 1.03
_PATIENCE = 3


@dataclass(frozen=True, eq=False)
class Penalty:
    """Σ ½ · l2_j · β_j² + l1_j · |β_j|, with one entry per column."""

    l2: Floats
    l1: Floats

    def __call__(self, coefficients: Floats) -> float:
        return float(self.l2 @ coefficients**2 / 2 + self.l1 @ np.abs(coefficients))


def minimise(loss: Loss, design: Floats, penalty: Penalty, start: Floats) -> Floats:
    """The coefficients with the least loss plus penalty, by damped proximal Newton steps."""
    newton_step = _lasso_step if penalty.l1.any() else _ridge_step
    coefficients, score = start, design @ start
    value = loss.value(score) + penalty(coefficients)
    for _ in range(_MAX_STEPS):
        expansion = loss.expand(score)
        gradient = expansion.gradient @ design + penalty.l2 * coefficients
        step = newton_step(design, expansion, gradient, penalty, coefficients, _TOLERANCE * value)
        shift = design @ step
        for length in 0.5 ** np.arange(30):
            trial = loss.value(score + length * shift) + penalty(coefficients + length * step)
            if trial <= value:
                break
        else:
            break
        coefficients, score = coefficients + length * step, score + length * shift
        gain, value = value - trial, trial
        if gain <= 100 * _TOLERANCE * value:
            break
    return coefficients


def fit_tuned(
    outcome: Outcome,
    design: Floats,
    path: Sequence[Penalty],
    start: Floats,
    folds: Sequence[Indices],
    should_stop: Callable[[], bool] = lambda: False,
) -> Floats:
    """Follow `path` from its heaviest penalty, and fit all rows with the best one in `folds`.

    The best lies midway between the choices of the held-out loss, which a few extreme samples can
    push too heavy, and of the headline metric, which is noisy when it rests on ranks.
    """

    def advance(part: Loss, rows: Floats, penalty: Penalty, previous: Floats) -> Floats:
        if should_stop():
            raise StoppedError("Stopped before the model was fitted.")
        return minimise(part, rows, penalty, previous)

    loss = outcome.loss()
    kept = [other_rows(held_out, len(loss)) for held_out in folds]
    parts = [loss.take(rows) for rows in kept]
    fits = [start] * len(folds)
    scores = np.empty(len(loss))
    errors: list[tuple[float, float]] = []
    for position, penalty in enumerate(path):
        for fold, held_out in enumerate(folds):
            fits[fold] = advance(parts[fold], design[kept[fold]], penalty, fits[fold])
            scores[held_out] = design[held_out] @ fits[fold]
        errors.append((loss.value(scores), 1 - headline(outcome, scores)))
        choices, least = np.argmin(errors, axis=0), np.min(errors, axis=0)
        if position - choices.max() >= _PATIENCE and np.all(errors[-1] > _CLEARLY_WORSE * least):
            break
    for penalty in path[: (choices.sum() + 1) // 2 + 1]:
        start = advance(loss, design, penalty, start)
    return start


def _ridge_step(
    design: Floats,
    expansion: Expansion,
    gradient: Floats,
    penalty: Penalty,
    coefficients: Floats,
    tolerance: float,
) -> Floats:
    """Conjugate gradients, which need few products when the columns are nearly orthogonal."""
    shape = (len(gradient), len(gradient))
    diagonal = np.einsum("i,ij,ij->j", expansion.diagonal, design, design) + penalty.l2 + 1e-12
    hessian = LinearOperator(
        shape, lambda v: expansion.hessian_dot(design @ v) @ design + penalty.l2 * v, dtype=float
    )
    scaling = LinearOperator(shape, lambda v: v / diagonal, dtype=float)
    return cg(hessian, -gradient, rtol=1e-3, maxiter=_MAX_SWEEPS, M=scaling)[0]


def _lasso_step(
    design: Floats,
    expansion: Expansion,
    gradient: Floats,
    penalty: Penalty,
    coefficients: Floats,
    tolerance: float,
) -> Floats:
    """Coordinate descent over the columns in use and those that most want to enter."""
    in_use = (coefficients != 0) | (penalty.l1 == 0)
    pull = np.where(in_use, 0, np.abs(gradient) - penalty.l1)
    entering = np.argsort(-pull, kind="stable")[:_NEW_GENES_A_STEP]
    working = np.concatenate([np.flatnonzero(in_use), entering[pull[entering] > 0]])
    columns = design[:, working]
    hessian = columns.T @ expansion.hessian_dot(columns) + np.diag(penalty.l2[working])
    moved = coefficients[working]
    _descend(hessian, gradient[working], penalty.l1[working], moved, tolerance)
    step = np.zeros(len(coefficients))
    step[working] = moved - coefficients[working]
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

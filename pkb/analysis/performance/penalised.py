"""Ridge and lasso for any of the three losses, with the penalty chosen by cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pkb.analysis.performance.metrics import headline
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.ridge import fit_linear
from pkb.engine.splits import other_rows
from pkb.errors import StoppedError

_NEW_GENES_A_ROUND = 50
_MOST_ROUNDS = 50
# A column enters once its pull exceeds its penalty by this factor; less moves no prediction.
_ENTRY_MARGIN = 1.01
# The path is left once the held-out errors are this far above their best, this many penalties on.
_CLEARLY_WORSE = 1.03
_PATIENCE = 3
# Held-out log likelihoods within this of the best cannot be told from it.
_INDISTINGUISHABLE = 1.0


@dataclass(frozen=True, eq=False)
class Penalty:
    """Σ ½ · l2_j · β_j² + l1_j · |β_j|, with one entry per column."""

    l2: Floats
    l1: Floats


def fit_rows(loss: Loss, design: Floats, rows: Indices, penalty: Penalty, start: Floats) -> Floats:
    """Fit `design[rows]`, whose loss is given. A lasso works on the few columns that matter."""
    if not penalty.l1.any():
        return fit_linear(loss, design[rows], penalty.l2, start, rough=True)
    coefficients, residual = start, np.zeros(len(design))
    for round_ in range(_MOST_ROUNDS):
        used = np.flatnonzero((coefficients != 0) | (penalty.l1 == 0))
        residual[rows] = loss.expand((design[:, used] @ coefficients[used])[rows]).gradient
        excess = np.abs(residual @ design) - _ENTRY_MARGIN * penalty.l1
        excess[used] = 0
        entering = np.flatnonzero(excess > 0)
        if round_ and not len(entering):
            break
        working = np.r_[used, entering[np.argsort(-excess[entering])[:_NEW_GENES_A_ROUND]]]
        l2, l1, previous = penalty.l2[working], penalty.l1[working], coefficients[working]
        coefficients = np.zeros(len(start))
        columns = design[:, working][rows]
        coefficients[working] = fit_linear(loss, columns, l2, previous, l1=l1, rough=True)
    return coefficients


def fit_tuned(
    outcome: Outcome,
    design: Floats,
    path: Sequence[Penalty],
    start: Floats,
    folds: Sequence[Indices],
    should_stop: Callable[[], bool] = lambda: False,
) -> Floats:
    """Follow `path` from its heaviest penalty, and average the folds' fits at the best one.

    The average is steadier than one fit to all rows, above all for the lasso.
    """
    loss = outcome.loss()
    kept = [other_rows(held_out, len(loss)) for held_out in folds]
    parts = [loss.take(rows) for rows in kept]
    fits, means = [start] * len(folds), []
    scores = np.empty(len(loss))
    errors: list[tuple[float, float]] = []
    for position, penalty in enumerate(path):
        for fold, held_out in enumerate(folds):
            if should_stop():
                raise StoppedError("Stopped before the model was fitted.")
            fits[fold] = fit_rows(parts[fold], design, kept[fold], penalty, fits[fold])
            used = np.flatnonzero(fits[fold])
            scores[held_out] = design[np.ix_(held_out, used)] @ fits[fold][used]
        means.append(np.mean(fits, axis=0))
        errors.append((loss.value(scores), 1 - headline(outcome, scores)))
        choices, least = np.argmin(errors, axis=0), np.min(errors, axis=0)
        if position - choices.max() >= _PATIENCE and np.all(errors[-1] > _CLEARLY_WORSE * least):
            break
    return means[_best_position(loss, np.array(errors))]


def _best_position(loss: Loss, errors: Floats) -> int:
    """Held-out loss alone chooses too heavily: a few extreme samples push it, and where the signal
    is weak it lets no gene in. So take the lightest penalty that it cannot tell from its best, or
    the one midway to the headline metric's choice, whichever is lighter.
    """
    misfits = np.array([loss.negative_log_likelihood(value / len(loss)) for value in errors[:, 0]])
    lightest = np.flatnonzero(misfits <= misfits.min() + _INDISTINGUISHABLE).max()
    return int(max(lightest, (errors.argmin(axis=0).sum() + 1) // 2))

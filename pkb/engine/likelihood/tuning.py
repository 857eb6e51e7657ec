"""Ridge and lasso for any of the three losses, with the penalty chosen by cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pkb.engine.arrays import Flags, Floats, Indices
from pkb.engine.compute.panels import to_genes
from pkb.engine.likelihood.derivatives import Expansion
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.ridge import fit_linear
from pkb.engine.splits import other_rows
from pkb.errors import StoppedError

# Penalties on covariates are counted in imaginary samples that show no effect. A rare category can
# separate the outcome, so each gets a few of its own; a common one hardly notices.
_SAMPLES_A_CATEGORY = 5.0
_SHRINKAGES = np.geomspace(3000, 0.1, 16)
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


def covariate_prior(
    loss: Loss, design: Floats, is_category: Flags, copies: float
) -> tuple[Floats, Floats]:
    """The likeliest ridge of standardised covariates, and their fit averaged over all ridges.

    Ridges count by their marginal likelihood. The intercept is the last column of `design`, and
    `copies` samples of one patient say no more than one does.
    """
    unit = copies * loss.expand(np.full(len(loss), loss.start())).diagonal.mean()
    guard = _SAMPLES_A_CATEGORY * is_category * np.ptp(design[:, :-1], axis=0) ** 2
    fits: list[Floats] = [np.zeros(design.shape[1])]
    ridges, misfits = [], []
    for shrinkage in _SHRINKAGES if len(guard) else [0.0]:
        # Cox's loss ignores the intercept, which a penalty then holds at zero.
        ridge = np.r_[unit * (guard + shrinkage) + 1e-12, 0.0 if loss.has_intercept else 1.0]
        fitted = fit_linear(loss, design, ridge, fits[-1])
        hessian = design.T @ loss.expand(design @ fitted).hessian_dot(design) + np.diag(ridge)
        misfit = loss.negative_log_likelihood(
            (loss.value(design @ fitted) + ridge @ fitted**2 / 2) / len(loss)
        )
        complexity = (np.linalg.slogdet(hessian)[1] - np.log(ridge[:-1]).sum()) / 2
        ridges.append(ridge)
        fits.append(fitted)
        misfits.append(misfit / copies + complexity)
    likelihoods = np.exp(min(misfits) - np.array(misfits))
    return ridges[likelihoods.argmax()], np.average(fits[1:], axis=0, weights=likelihoods)


class Components:
    """Ridge is the same on the genes' principal components, of which there are at most n."""

    def __init__(self, genes: Floats) -> None:
        self._genes, self._is_wide = genes, genes.shape[1] > len(genes)
        products = genes @ genes.T if self._is_wide else genes.T @ genes
        variances, vectors = np.linalg.eigh(products.astype(float))
        real = variances > max(100 * np.finfo(genes.dtype).eps, 1e-10) * variances[-1]
        self._variances, self._vectors = variances[real], vectors[:, real]
        scales = np.sqrt(self._variances)
        self.training = self._vectors * scales if self._is_wide else genes @ self._vectors

    def strengths(self, start: Expansion) -> Floats:
        """From a penalty that flattens the largest component to one that spares a typical one."""
        heaviest, lightest = 100 * self._variances[-1], 1e-3 * np.median(self._variances)
        curvature = max(float(start.diagonal.mean()), 1e-3)
        return curvature * heaviest * 0.5 ** np.arange(np.log2(heaviest / lightest))

    def slopes(self, coefficients: Floats) -> Floats:
        """The genes', from the components'."""
        if not self._is_wide:
            return self._vectors @ coefficients
        by_sample = self._vectors @ (coefficients / np.sqrt(self._variances))
        return np.einsum("i,ij->j", by_sample, self._genes)  # @ would copy them in double precision


def fit_lassos(
    losses: Sequence[Loss],
    design: Floats,
    rows: Sequence[Indices],
    penalty: Penalty,
    starts: Sequence[Floats],
) -> list[Floats]:
    """Fit `design[rows[k]]`, whose loss is `losses[k]`, on the few columns that matter.

    The fits go round by round together, for the search of all columns is most of the work.
    """
    fits, unsettled = list(starts), list(range(len(starts)))
    for round_ in range(_MOST_ROUNDS):
        residuals = np.zeros((len(unsettled), len(design)))
        used = [np.flatnonzero((fits[k] != 0) | (penalty.l1 == 0)) for k in unsettled]
        for k, own, residual in zip(unsettled, used, residuals, strict=True):
            residual[rows[k]] = losses[k].expand((design[:, own] @ fits[k][own])[rows[k]]).gradient
        excesses = np.abs(to_genes(residuals, design)) - _ENTRY_MARGIN * penalty.l1
        for k, own, excess in zip(unsettled.copy(), used, excesses, strict=True):
            excess[own] = 0
            entering = np.flatnonzero(excess > 0)
            if round_ and not len(entering):
                unsettled.remove(k)
                continue
            working = np.r_[own, entering[np.argsort(-excess[entering])[:_NEW_GENES_A_ROUND]]]
            l2, l1, previous = penalty.l2[working], penalty.l1[working], fits[k][working]
            columns, fits[k] = design[:, working][rows[k]], np.zeros(design.shape[1])
            fits[k][working] = fit_linear(losses[k], columns, l2, previous, l1=l1, rough=True)
        if not unsettled:
            break
    return fits


def fit_tuned(
    loss: Loss,
    design: Floats,
    path: Sequence[Penalty],
    start: Floats,
    folds: Sequence[Indices],
    should_stop: Callable[[], bool] = lambda: False,
) -> Floats:
    """Follow `path` from its heaviest penalty, and give each fold's fit at the best one.

    Their average is steadier than one fit to all rows, above all for the lasso.
    """
    kept = [other_rows(held_out, len(loss)) for held_out in folds]
    parts = [loss.take(rows) for rows in kept]
    is_lasso = path[0].l1.any()
    own = [] if is_lasso else [design[rows] for rows in kept]
    fits = [start] * len(folds)
    along: list[Floats] = []
    scores = np.empty(len(loss))
    errors: list[tuple[float, float]] = []
    for position, penalty in enumerate(path):
        if is_lasso:
            fits = fit_lassos(parts, design, kept, penalty, fits)
        for fold, held_out in enumerate(folds):
            if should_stop():
                raise StoppedError("Stopped before the model was fitted.")
            if not is_lasso:
                # A ridge path is smooth, so its last move is a good guess at the next.
                guess = 2 * fits[fold] - along[-2][fold] if position > 1 else fits[fold]
                fits[fold] = fit_linear(parts[fold], own[fold], penalty.l2, guess, rough=True)
            used = np.flatnonzero(fits[fold]) if is_lasso else slice(None)
            scores[held_out] = design[:, used][held_out] @ fits[fold][used].astype(design.dtype)
        along.append(np.array(fits))
        errors.append((loss.value(scores), loss.error(scores)))
        choices, least = np.argmin(errors, axis=0), np.min(errors, axis=0)
        if position - choices.max() >= _PATIENCE and np.all(errors[-1] > _CLEARLY_WORSE * least):
            break
    return along[_best_position(loss, np.array(errors))]


def _best_position(loss: Loss, errors: Floats) -> int:
    """Held-out loss alone chooses too heavily: a few extreme samples push it, and where the signal
    is weak it lets no gene in. So take the lightest penalty that it cannot tell from its best, or
    the one midway to the headline metric's choice, whichever is lighter.
    """
    misfits = np.array([loss.negative_log_likelihood(value / len(loss)) for value in errors[:, 0]])
    lightest = np.flatnonzero(misfits <= misfits.min() + _INDISTINGUISHABLE).max()
    return int(max(lightest, (errors.argmin(axis=0).sum() + 1) // 2))

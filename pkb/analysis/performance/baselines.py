"""The linear models that PKB has to beat: covariates alone, and ridge or lasso with the genes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from pkb.analysis.performance.penalised import Penalty, fit_tuned
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.engine.derivatives import Expansion
from pkb.engine.losses import Loss
from pkb.engine.ridge import fit_linear
from pkb.engine.splits import make_folds
from pkb.model.covariates import CovariateEncoder
from pkb.progress import SILENT, Monitor

Baseline = Literal["covariates", "ridge", "lasso"]

METHODS = ("pkb", *get_args(Baseline))

_FOLDS = 10
# A rare category can separate the outcome, and an unguarded fit then runs off to infinity. Each
# category gets this many imaginary samples that show no effect; a common one hardly notices.
_IMAGINARY_SAMPLES = 5.0
# Numbers are left alone, but for the trace of a penalty that collinear ones need.
_TRACE = 0.1


@dataclass(frozen=True, eq=False)
class _GenePart:
    """The genes' columns for training and test samples, and (l2, l1) penalties, heaviest first."""

    training: Floats
    test: Floats
    strengths: list[tuple[float, float]]


def baseline_scores(
    name: Baseline, training: Dataset, test: Dataset, seed: int = 0, monitor: Monitor = SILENT
) -> Floats:
    """Fit a baseline to `training` and score `test`, whose outcome is not looked at.

    Ridge and lasso see every gene of every pathway, and penalise the genes alone.
    """
    loss = training.outcome.loss()
    encoder = CovariateEncoder.fit(training.clinical)
    fixed, fixed_test = (
        np.column_stack([np.ones(len(part.samples)), encoder.transform(part.clinical)])
        for part in (training, test)
    )
    guard = _covariate_guard(encoder, loss)
    start = fit_linear(loss, fixed, guard)
    if name == "covariates":
        return fixed_test @ start
    x, x_test = _standardised_genes(training, test)
    if x.size == 0:
        return fixed_test @ start

    genes = _GENE_PARTS[name](x, x_test, loss.expand(fixed @ start))
    ones = np.ones(genes.training.shape[1])
    path = [
        Penalty(np.r_[guard, l2 * ones], np.r_[0 * guard, l1 * ones]) for l2, l1 in genes.strengths
    ]
    folds = make_folds(loss.strata, min(_FOLDS, len(loss)), seed, training.group_codes)
    design = np.hstack([fixed, genes.training])
    coefficients = fit_tuned(
        training.outcome, design, path, np.r_[start, 0 * ones], folds, monitor.should_stop
    )
    return np.hstack([fixed_test, genes.test]) @ coefficients


def all_baseline_scores(
    training: Dataset, test: Dataset, seed: int = 0, monitor: Monitor = SILENT
) -> dict[str, Floats]:
    return {
        name: baseline_scores(name, training, test, seed, monitor) for name in get_args(Baseline)
    }


def _covariate_guard(encoder: CovariateEncoder, loss: Loss) -> Floats:
    """A ridge penalty for the intercept and each covariate column, whatever the genes' penalty."""
    one_sample = loss.expand(np.full(len(loss), loss.start())).diagonal.mean()
    samples = [
        _TRACE if part.level is None else _IMAGINARY_SAMPLES / part.sd**2 for part in encoder.parts
    ]
    # Cox's loss ignores the intercept, which a penalty then holds at zero.
    return np.r_[0.0 if loss.has_intercept else 1.0, one_sample * np.array(samples)]


def _standardised_genes(training: Dataset, test: Dataset) -> tuple[Floats, Floats]:
    """Scaled by the training samples, with their mean where a value is missing."""
    genes = pd.Index(sorted({gene for members in training.pathways.values() for gene in members}))
    x, x_test = (part.expression[genes].to_numpy(float) for part in (training, test))
    varies = np.fmax.reduce(x) > np.fmin.reduce(x)
    x, x_test = x[:, varies], x_test[:, varies]
    mean, deviation = np.nanmean(x, axis=0), np.nanstd(x, axis=0)
    x, x_test = (np.nan_to_num((part - mean) / deviation) for part in (x, x_test))
    return np.ascontiguousarray(x), x_test


def _ridge_part(x: Floats, x_test: Floats, expansion: Expansion) -> _GenePart:
    """Ridge is the same on the principal components, of which there are at most n."""
    wide = x.shape[1] > len(x)
    variances, vectors = eigh(x @ x.T if wide else x.T @ x)
    real = variances > 1e-10 * variances[-1]
    variances, vectors = variances[real], vectors[:, real]
    axes = x.T @ (vectors / np.sqrt(variances)) if wide else vectors
    # From a penalty that flattens the largest component to one that spares a typical one.
    heaviest, lightest = 100 * variances[-1], 1e-3 * np.median(variances)
    strengths = heaviest * 0.5 ** np.arange(np.log2(heaviest / lightest))
    curvature = max(float(expansion.diagonal.mean()), 1e-3)
    return _GenePart(x @ axes, x_test @ axes, [(curvature * l2, 0.0) for l2 in strengths])


def _lasso_part(x: Floats, x_test: Floats, expansion: Expansion) -> _GenePart:
    first_entry = max(float(np.abs(expansion.gradient @ x).max()), 1e-12)
    strengths = first_entry * np.geomspace(1, 0.01, 40)
    return _GenePart(x, x_test, [(0.0, l1) for l1 in strengths])


_GENE_PARTS: dict[str, Callable[[Floats, Floats, Expansion], _GenePart]] = {
    "ridge": _ridge_part,
    "lasso": _lasso_part,
}

"""Each gene's score test, given the covariates, for any loss.

The classical test divides the score by the model's variance. That fails when a few samples carry
a gene and the residuals are lopsided: a gene expressed only in the first patient to die has a
score near 1 and a variance near 1/n. There the variance is raised to two thirds of the model's
plus a third of the observed one, Σ (gene · residual)². The mixture keeps a sum's tail near or
under the normal one however skewed its terms, and caps z² at about 3 for each carrier.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.derivatives import Expansion
from pkb.engine.likelihood.losses import Loss

_NEGLIGIBLE = 1e-10
# The normal tail is judged where a gene starts to pass an FDR, and kept if within this factor.
_DECISIVE_Z = 4.0
_TOLERATED_FACTOR = 1.5


class GeneScores(NamedTuple):
    """One entry a gene. A gene that is constant or a copy of the covariates has infinite
    information and variance, so that its effect and statistic are 0.

    score: minus the loss's slope along the gene; positive if the gene goes up with the outcome.
    information: the loss's curvature along the gene, with the covariates refitted.
    variance: of the score where the gene adds nothing; safe for sparse genes and rare classes.
    adjusted: the genes (n, p) with the covariates regressed out, in the precision they came in.
        `-gradient @ adjusted` is the score at any other gradient.
    classical: the variance that the model alone gives.
    doubt: how far that is distrusted, from 0 to 1.
    """

    score: Floats
    information: Floats
    variance: Floats
    adjusted: Floats
    classical: Floats
    doubt: Floats

    @property
    def statistic(self) -> Floats:
        """Standard normal where the gene adds nothing."""
        return self.score / np.sqrt(self.variance)

    def statistics_at(self, residuals: Floats) -> Floats:
        """(k, p), for k rearrangements (k, n) of minus the gradient. Samples count one by one."""
        precision, doubtful = self.adjusted.dtype, np.flatnonzero(self.doubt)
        unit = _unit(residuals)
        scaled, classical = (residuals / unit).astype(precision), self.classical / unit**2
        statistics = scaled @ self.adjusted
        statistics *= (classical**-0.5).astype(precision)
        squares = self.adjusted[:, doubtful] ** 2 / classical[doubtful].astype(precision)
        doubt = self.doubt[doubtful].astype(precision)
        statistics[:, doubtful] /= np.sqrt(_inflation(scaled**2 @ squares, doubt))
        return statistics


def score_genes(
    loss: Loss, expansion: Expansion, design: Floats, genes: Floats, groups: Indices | None = None
) -> GeneScores:
    """Test the columns of `genes` (n, p), which should be centred, at the covariates' own fit.

    `design` (n, q) holds an intercept column where the loss has one. Samples that share a number
    in `groups` count as one patient.
    """
    n_samples, precision = len(genes), genes.dtype
    residuals = -expansion.gradient
    basis, regress = covariate_regression(loss, expansion, design)
    adjusted = basis.astype(precision) @ (regress.astype(precision) @ genes)
    np.subtract(genes, adjusted, out=adjusted)
    squares = adjusted * adjusted

    score = (residuals.astype(precision) @ adjusted).astype(float)
    if loss.has_intercept:
        information = (expansion.diagonal.astype(precision) @ squares).astype(float)
    else:
        information = np.einsum("ij,ij->j", adjusted, expansion.hessian_dot(adjusted))
    size = np.einsum("ij,ij->j", genes, genes) * expansion.diagonal.mean()
    information[information <= _NEGLIGIBLE * size] = np.inf

    kept = max(n_samples - design.shape[1], 1) / n_samples
    dispersion = np.mean(residuals**2) / (2 * kept) if loss.is_quadratic else 1.0
    classical = information * max(dispersion, np.finfo(float).tiny)
    unit = _unit(residuals)
    scaled = (residuals / unit).astype(precision)
    observed = (scaled**2 @ squares).astype(float) * unit**2 / kept
    doubt = _doubt(adjusted, squares, scaled)
    variance = classical * _inflation(observed / classical, doubt)
    if groups is not None:
        by_patient = sparse.csr_array((scaled, (groups, np.arange(n_samples)))) @ adjusted
        clustered = np.einsum("ij,ij->j", by_patient, by_patient).astype(float) * unit**2 / kept
        design_effect = np.divide(clustered, observed, np.ones_like(score), where=observed > 0)
        variance = np.maximum(variance * np.maximum(design_effect, 1), clustered)
    return GeneScores(score, information, variance, adjusted, classical, doubt)


def covariate_regression(loss: Loss, expansion: Expansion, design: Floats) -> tuple[Floats, Floats]:
    """`basis` (n, k) and `regress` (k, n): basis @ regress @ x is what the covariates explain of x.

    The regression is weighted by the Hessian. Cox's ignores constants, so there the basis gains a
    column for the mean, weighted by each sample's expected events.
    """
    weighted = expansion.hessian_dot(design).T
    regress = linalg.pinvh(weighted @ design) @ weighted if design.shape[1] else weighted
    if loss.has_intercept:
        return design, regress
    mean = expansion.diagonal / max(expansion.diagonal.sum(), np.finfo(float).tiny)
    basis = np.column_stack([design - mean @ design, np.ones(len(design))])
    return basis, np.vstack([regress, mean])


def _unit(residuals: Floats) -> float:
    """In this unit, the residuals' powers neither overflow nor vanish in single precision."""
    return float(np.abs(residuals).max()) or 1.0


def _inflation(observed_over_classical: Floats, doubt: Floats) -> Floats:
    return 1 + doubt * np.maximum(observed_over_classical - 1, 0) / 3


def _doubt(adjusted: Floats, squares: Floats, residuals: Floats) -> Floats:
    """0 for a gene whose score has a normal tail, rising to 1 where it has not.

    Over shuffles of the samples, the score's skewness and kurtosis are the products of the gene's
    and the residuals', and they give the log of the factor by which the normal tail errs.
    """
    n_samples = len(residuals)
    column = residuals[:, None].astype(float)
    skewness, kurtosis = _shape(adjusted, squares)
    residual_skewness, residual_kurtosis = _shape(column, column**2)
    # Whatever the residuals, a normal gene has a normal score: forgive its sampling error.
    skewness = np.maximum(skewness - 2 * np.sqrt(6 / n_samples), 0)
    residual_kurtosis = np.abs(residual_kurtosis)
    kurtosis = np.maximum(kurtosis - 2 * np.sqrt(24 / n_samples), 0)
    error = skewness * residual_skewness / np.sqrt(n_samples) * _DECISIVE_Z**3 / 6
    error += kurtosis * residual_kurtosis / n_samples * _DECISIVE_Z**4 / 24
    return np.clip(error / np.log(_TOLERATED_FACTOR) - 1, 0, 1)


def _shape(values: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The size of each column's skewness, and its excess kurtosis."""
    n_samples = len(values)
    mean, second = (powers.mean(axis=0).astype(float) for powers in (values, squares))
    third = np.einsum("ij,ij->j", squares, values).astype(float) / n_samples
    fourth = np.einsum("ij,ij->j", squares, squares).astype(float) / n_samples
    fourth += mean * (6 * mean * second - 4 * third - 3 * mean**3)
    third += mean * (2 * mean**2 - 3 * second)
    variance = np.maximum(second - mean**2, 1e-100)
    return np.abs(third) / variance**1.5, fourth / variance**2 - 3

"""The outcome as the covariates alone explain it, and other outcomes that they could have given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import linalg

from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats, Indices
from pkb.engine.likelihood.association import GeneScores, covariate_regression, score_genes
from pkb.engine.likelihood.ridge import fit_linear
from pkb.model.covariates import CovariateEncoder
from pkb.model.genes import standardised

_BLOCK_CELLS = 1_000_000
_RIDGE = 1e-9  # Keeps the fit finite when a rare covariate level separates the outcome.
_NEGLIGIBLE = 1e-10
_STRATA = 10
_STRATUM_PATIENTS = 3, 15
_LEAST_KEPT = 0.05


class NullModel:
    """The one fit from which every test follows."""

    def __init__(self, dataset: Dataset) -> None:
        self.loss = loss = dataset.outcome.loss()
        self.groups = dataset.group_codes
        covariates = CovariateEncoder.fit(dataset.clinical).transform(dataset.clinical)
        # An orthogonal basis drops collinear covariates, and its width is their true rank.
        basis = linalg.orth(covariates - covariates.mean(axis=0), 1e-7) * np.sqrt(len(loss))
        self.design = np.column_stack([np.ones((len(loss), int(loss.has_intercept))), basis])
        self.fitted = self.design @ fit_linear(loss, self.design, _RIDGE)
        self.expansion = loss.expand(self.fitted)
        self.freedom = len(loss) - self.design.shape[1] - 1
        start = loss.value(np.full(len(loss), loss.start()))
        self.is_saturated = self.freedom < 1 or loss.value(self.fitted) <= _NEGLIGIBLE * start

    def score(self, genes: Floats) -> GeneScores:
        return score_genes(self.loss, self.expansion, self.design, genes, self.groups)

    def residuals(self, n_draws: int, random: np.random.Generator) -> Floats:
        """(1 + n_draws, n): the observed residuals, then draws in which no gene plays a part.

        The genes stay where they are, so every draw keeps their co-expression.
        """
        basis, regress = covariate_regression(self.loss, self.expansion, self.design)
        observed = -self.expansion.gradient
        observed = observed - observed @ basis @ regress
        # Fitting the covariates shrank each residual, and each draw will be shrunk in its turn.
        kept = 1 - np.einsum("ij,ji->i", basis, regress)
        errors = observed / np.sqrt(np.clip(kept, _LEAST_KEPT, 1))
        draws = np.empty((n_draws, len(errors)))
        for rows in self._strata():
            draws[:, rows] = _exchange(errors[rows], n_draws, random)
        draws -= draws @ basis @ regress
        lengths = np.maximum(linalg.norm(draws, axis=1, keepdims=True), np.finfo(float).tiny)
        return np.vstack([observed, draws / lengths * linalg.norm(observed)])

    def _strata(self) -> Iterator[Indices]:
        """Tables of rows (patients, samples each), of patients who may exchange their residuals.

        A residual's spread and skew depend on what the covariates predict, so such patients have
        about the same prediction, and as many samples.
        """
        patient = np.arange(len(self.fitted)) if self.groups is None else self.groups
        by_patient = np.argsort(patient, kind="stable")
        sizes = np.bincount(patient)[patient[by_patient]]
        for size in np.unique(sizes):
            rows = by_patient[sizes == size].reshape(-1, size)
            # Rounded, so that patients with the same covariates tie whatever their last digits.
            fitted = (self.fitted[rows].mean(axis=1) - self.fitted.mean()).astype(np.float32)
            below = np.searchsorted(np.sort(fitted), fitted)
            n_strata = max(len(rows) // np.clip(len(rows) // _STRATA, *_STRATUM_PATIENTS), 1)
            stratum = below * n_strata // len(rows)
            for number in np.unique(stratum):
                yield rows[stratum == number]


def _exchange(errors: Floats, n_draws: int, random: np.random.Generator) -> Floats:
    """Shuffles (n_draws, patients, samples) of whole patients, and of each patient's own samples.

    No shuffle moves the stratum's mean, which would carry a real effect into every draw. It gets
    a random sign instead, and so does a patient who has nobody to change places with.
    """
    mean = errors.mean()
    order = random.permuted(np.tile(np.arange(len(errors)), (n_draws, 1)), axis=1)
    shuffled = (errors - mean)[order]
    if errors.shape[1] > 1:
        shuffled = random.permuted(shuffled, axis=2)
    return shuffled + mean * random.choice([-1.0, 1.0], (n_draws, 1, 1))


def gene_blocks(expression: pd.DataFrame, precision: type = float) -> Iterator[Floats]:
    """The standardised genes, some columns at a time, so that memory stays small."""
    width = max(1, _BLOCK_CELLS // len(expression))
    for first in range(0, expression.shape[1], width):
        yield standardised(expression.iloc[:, first : first + width]).astype(precision, order="C")

"""Ordinary enrichment: test each gene alone, then count the best genes in each pathway.

It describes the whole cohort and never feeds a model, so it uses every sample.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import linalg, stats

from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.engine.ridge import fit_linear
from pkb.errors import PKBError, StoppedError
from pkb.model.covariates import CovariateEncoder
from pkb.progress import SILENT, Monitor, Progress

if TYPE_CHECKING:
    from pkb.model.fitting import Fit

HIT_FRACTION = 0.2
SIGNIFICANCE = 0.05
LEAST_MEASURED = 0.5
"""A gene measured in a smaller share of the samples is not tested."""

_BLOCK_CELLS = 2_000_000
_RIDGE = 1e-9  # Keeps the fit finite when a rare covariate level separates the outcome.
_NEGLIGIBLE = 1e-10


def gene_associations(
    dataset: Dataset, fit: "Fit | None" = None, monitor: Monitor = SILENT
) -> dict[str, pd.DataFrame]:
    """The table "genes": each gene's link to the outcome, given the covariates, best first.

    `effect` is per standard deviation of the gene: the regression coefficient for a continuous
    outcome, else the one-step estimate of the log odds or log hazard ratio. A gene that cannot
    be tested has no `p`. The fit is accepted as by every task, and plays no part.
    """
    null = _CovariatesOnly(dataset)
    n_samples, n_genes = dataset.expression.shape
    width = max(1, _BLOCK_CELLS // n_samples)
    blocks = []
    for first in range(0, n_genes, width):
        if monitor.should_stop():
            raise StoppedError("Stopped before every gene was tested.")
        monitor.report(Progress(f"Testing {n_genes:,} genes", first / n_genes))
        values = dataset.expression.iloc[:, first : first + width].to_numpy(dtype=float)
        measured = np.isfinite(values).sum(axis=0)
        standardised = _standardise(values) * (measured >= LEAST_MEASURED * n_samples)
        blocks.append(null.test(standardised).assign(samples=measured))
    genes = pd.concat(blocks, ignore_index=True)
    genes.insert(0, "gene", dataset.expression.columns)
    tested = genes["p"].notna()
    if not tested.any():
        raise PKBError(
            "No gene can be tested: each is constant, mostly missing or a copy of the covariates, "
            "or the covariates leave nothing to explain. Use fewer covariates or more samples."
        )
    genes.insert(4, "fdr", pd.Series(_fdr(genes.loc[tested, "p"]), genes.index[tested]))
    # Ranking by the statistic keeps the order where p-values underflow to zero.
    genes = genes.sort_values("statistic", key=lambda column: -column.abs(), kind="stable")
    return {"genes": genes.reset_index(drop=True)}


def hit_genes(genes: pd.DataFrame, hit_fraction: float = HIT_FRACTION) -> pd.Index:
    """That share of the tested genes which has the smallest p-values, best first."""
    if not 0 < hit_fraction < 1:
        raise PKBError(f"The hit fraction is {hit_fraction}. Make it above 0 and below 1.")
    tested = genes.loc[genes["p"].notna(), "gene"]
    return pd.Index(tested.iloc[: max(1, round(hit_fraction * len(tested)))])


def pathway_enrichment(
    genes: pd.DataFrame,
    pathways: Mapping[str, Sequence[str]],
    hit_fraction: float = HIT_FRACTION,
) -> pd.DataFrame:
    """One-sided Fisher tests against all tested genes, one row per pathway, smallest p first."""
    tested = set(genes.loc[genes["p"].notna(), "gene"].tolist())
    hits = set(hit_genes(genes, hit_fraction).tolist())
    sizes = np.array([len(tested.intersection(members)) for members in pathways.values()])
    found = np.array([len(hits.intersection(members)) for members in pathways.values()])
    expected = sizes * len(hits) / len(tested)
    # A library repeats few (hits, size) pairs many times, and the tail sum is slow.
    pairs, pair_of = np.unique([found, sizes], axis=1, return_inverse=True)
    p = stats.hypergeom.sf(pairs[0] - 1, len(tested), len(hits), pairs[1])[pair_of.ravel()]
    table = pd.DataFrame(
        {
            "pathway": list(pathways),
            "tested_genes": sizes,
            "hits": found,
            "expected_hits": expected,
            "fold_enrichment": found / np.where(sizes > 0, expected, np.nan),
            "p": p,
            "fdr": _fdr(p),
        }
    )
    return table.sort_values("p", kind="stable", ignore_index=True)


class _CovariatesOnly:
    """The one fit from which every gene's score test follows."""

    def __init__(self, dataset: Dataset) -> None:
        loss = dataset.outcome.loss()
        covariates = CovariateEncoder.fit(dataset.clinical).transform(dataset.clinical)
        # An orthogonal basis drops collinear covariates, and its width is their true rank.
        basis = linalg.orth(covariates - covariates.mean(axis=0), 1e-7) * np.sqrt(len(loss))
        self.design = np.column_stack([np.ones((len(loss), int(loss.has_intercept))), basis])
        ridge = np.full(self.design.shape[1], _RIDGE)
        score = self.design @ fit_linear(loss, self.design, ridge)
        self.expansion = loss.expand(score)
        weighted = self.expansion.hessian_dot(self.design).T
        self.regress = linalg.pinvh(weighted @ self.design) @ weighted
        self.is_least_squares = dataset.outcome.kind == "continuous"
        self.residual_loss = loss.value(score)
        self.freedom = len(loss) - self.design.shape[1] - 1
        start = loss.value(np.full(len(loss), loss.start()))
        self.is_saturated = self.freedom < 1 or self.residual_loss <= _NEGLIGIBLE * start

    def test(self, genes: Floats) -> pd.DataFrame:
        """Effect, statistic and p for the standardised columns of `genes` (n, p)."""
        adjusted = genes - self.design @ (self.regress @ genes)
        score = -self.expansion.gradient @ adjusted
        information = np.einsum("ij,ij->j", adjusted, self.expansion.hessian_dot(adjusted))
        untestable = information <= _NEGLIGIBLE * self.expansion.diagonal.sum()
        information[untestable | self.is_saturated] = np.nan
        statistic = score / np.sqrt(information)
        if self.is_least_squares:
            # The loss is quadratic, so adding the gene lowers it by exactly statistic² / 2.
            left = np.maximum(self.residual_loss - statistic**2 / 2, 1e-15 * self.residual_loss)
            statistic *= np.sqrt(max(self.freedom, 1) / (2 * np.where(left > 0, left, np.nan)))
            tail = stats.t.sf(np.abs(statistic), self.freedom)
        else:
            tail = stats.norm.sf(np.abs(statistic))
        return pd.DataFrame({"effect": score / information, "statistic": statistic, "p": 2 * tail})


def _standardise(values: Floats) -> Floats:
    """Mean 0 and deviation 1 by column; missing cells and constant columns become 0."""
    present = np.isfinite(values)
    counts = present.sum(axis=0)
    mean = np.where(present, values, 0).sum(axis=0) / np.maximum(counts, 1)
    centred = np.where(present, values - mean, 0)
    deviation = np.sqrt((centred**2).sum(axis=0) / np.maximum(counts - 1, 1))
    return centred / np.where(deviation > _NEGLIGIBLE * np.abs(mean), deviation, np.inf)


def _fdr(p: "Floats | pd.Series") -> Floats:
    return stats.false_discovery_control(np.clip(p, 0, 1))

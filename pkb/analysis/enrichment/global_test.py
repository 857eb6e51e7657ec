"""Do the genes, taken together, carry any information beyond the covariates?"""

import numpy as np

from pkb.analysis.enrichment.membership import membership_matrix
from pkb.analysis.enrichment.null_model import NullModel, gene_blocks
from pkb.analysis.enrichment.resampled_p import counted_p, every_counted_p
from pkb.cohort.dataset import Dataset

DRAWS = 999
_LARGEST_SQUARE = 9.0


def genes_p(dataset: Dataset, seed: int = 0, n_draws: int = DRAWS) -> float | None:
    """A p-value of at least 1 / (1 + n_draws), or None if nothing can be tested.

    It looks for three kinds of signal: many genes with a little each (the sum of z²), a few
    with much (the largest z²), and pathways whose genes stray from their means in either
    direction (the sum of z² over the pathways' mean squares). The three are merged within each
    draw, so looking thrice is paid for.
    """
    null = NullModel(dataset)
    if null.is_saturated:
        return None
    residuals = null.residuals(n_draws, np.random.default_rng(seed))
    members = membership_matrix(dataset.pathways, dataset.expression.columns).tocsc()
    total, largest = np.zeros((2, len(residuals)))
    spread = np.zeros((members.shape[0], residuals.shape[1]), dtype=np.float32)
    first = 0
    for genes in gene_blocks(dataset.expression, np.float32):
        squares = null.score(genes).statistics_at(residuals) ** 2
        total += squares.sum(axis=1)
        largest = np.maximum(largest, squares.max(axis=1))
        last = first + genes.shape[1]
        spread += members[:, first:last] @ np.minimum(genes.T**2, _LARGEST_SQUARE, order="C")
        first = last
    if not total.any():
        return None
    spread -= spread.mean(axis=1, keepdims=True)
    straying = (null.score(spread.T).statistics_at(residuals) ** 2).sum(axis=1)
    merged = sum(1 / every_counted_p(values) for values in (total, largest, straying))
    return float(counted_p(np.asarray(merged)))

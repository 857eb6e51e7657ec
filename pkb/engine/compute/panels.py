"""Products of a few rows with a large table of genes."""

import numpy as np

from pkb.engine.arrays import Floats

CACHED_CELLS = 100_000
"""Of a panel of genes that stays in the processor's cache. BLAS is up to thrice as fast on one."""


def panels(genes: Floats) -> list[slice]:
    width = max(CACHED_CELLS // len(genes), 1)
    return [slice(first, first + width) for first in range(0, genes.shape[1], width)]


def to_genes(residuals: Floats, genes: Floats) -> Floats:
    """residuals (k, n) @ genes (n, p), which are column-major."""
    columns = np.ascontiguousarray(residuals.T, genes.dtype)
    return np.vstack([genes[:, own].T @ columns for own in panels(genes)]).T.astype(float, "C")


def to_samples(slopes: Floats, genes: Floats) -> Floats:
    """slopes (k, p) @ genesᵀ."""
    slopes = slopes.astype(genes.dtype)
    return np.sum([slopes[:, own] @ genes[:, own].T for own in panels(genes)], axis=0)

"""Finds samples whose expression is so alike that they may be one patient's."""

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats, Indices
from pkb.io.report import Log

LOOKALIKE_WARNING = (
    "Pairs of samples have near-identical expression. If they come from one patient, name the "
    "column that says so (--group), or held-out performance will be too good"
)
_FEWEST_GENES = 15
_FEWEST_SAMPLES = 12
_MOST_GENES = 1000
_MOST_PRODUCTS = 4e10
_BLOCK = 1000
# A pair is judged against the tenth nearest sample, as a tight subtype is not one patient.
_NEIGHBOUR = 10


def report_lookalikes(expression: pd.DataFrame, groups: pd.Series | None, log: Log) -> None:
    names = expression.index
    patients = np.arange(len(names)) if groups is None else pd.factorize(groups)[0]
    pairs = find_lookalikes(expression.to_numpy(), patients)
    log.add_list(
        "warning",
        LOOKALIKE_WARNING,
        (f"{names[first]} and {names[second]}" for first, second in pairs),
    )


def find_lookalikes(values: Floats, patients: Indices) -> list[tuple[int, int]]:
    """Each sample with its nearest of another patient, where that is far nearer than the rest."""
    n = len(values)
    profiles = _profiles(values, min(_MOST_GENES, int(_MOST_PRODUCTS / n**2)))
    if n < _FEWEST_SAMPLES or profiles.shape[1] < _FEWEST_GENES:
        return []
    # With few genes, unrelated samples come close by chance.
    limit = 0.12 if profiles.shape[1] < 50 else 0.2
    squares, rank, pairs = np.sum(profiles**2, axis=1), min(_NEIGHBOUR, n // 2), set()
    for start in range(0, n, _BLOCK):
        rows = np.arange(start, min(start + _BLOCK, n))
        distances = squares[rows, None] + squares - 2 * profiles[rows] @ profiles.T
        usual = np.partition(distances, rank, axis=1)[:, rank]
        distances[patients[rows, None] == patients] = np.inf
        nearest = distances.argmin(axis=1)
        is_close = distances[rows - start, nearest] < limit * usual
        for row, other in zip(rows[is_close], nearest[is_close], strict=True):
            pairs.add((int(min(row, other)), int(max(row, other))))
    return sorted(pairs)


def _profiles(values: Floats, n_genes: int) -> np.ndarray:
    """The most variable genes, standardised, with 0 where a value is missing."""
    some = values[:: 1 + len(values) // 200]
    spread = np.nan_to_num(pd.DataFrame(some).std().to_numpy())
    top = np.argsort(-spread)[: min(n_genes, np.count_nonzero(spread))]
    block = values[:, top]
    scores = np.clip((block - np.nanmean(block, axis=0)) / spread[top], -10, 10)
    return np.nan_to_num(scores).astype(np.float32)

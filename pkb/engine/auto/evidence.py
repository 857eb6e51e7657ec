"""How far a pathway's genes stand out, as a z-score that is comparable between pathways."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pkb.engine.arrays import Floats, Indices

# Of |z|³ for a standard normal z: the mean, and the variance relative to the mean's square.
_NULL_MEAN = 2 * np.sqrt(2 / np.pi)
_NULL_VARIANCE = 15 / _NULL_MEAN**2 - 1
# Genes without signal that join every comparison, so a set can be judged in a library of one.
_PSEUDO_GENES = 5


def normal_score(ratio: Floats, variance: Floats | float) -> Floats:
    """For a skewed statistic with null mean 1: Wilson and Hilferty's cube root, from 0 up."""
    ninth = np.maximum(variance, 1e-12) / 9
    return np.maximum((np.cbrt(ratio) - 1 + ninth) / np.sqrt(ninth), 0)


def merit(evidence: Floats) -> Floats:
    """What shares of a step are in proportion to: evidence of 4 counts 16 times that of 2."""
    return np.square(np.square(evidence))


NULL_MERIT = 1.5
"""The mean merit where evidence is chance."""


class FadingMean:
    """A mean over the iterations so far that keeps `retention` of its past at each update."""

    def __init__(self, retention: float) -> None:
        self._retention = retention
        self._mean: Floats | None = None

    def update(self, latest: Floats) -> Floats:
        past = latest if self._mean is None else self._mean
        self._mean = past + (1 - self._retention) * (latest - past)
        return self._mean


class Evidence(NamedTuple):
    """By pathway and run (m, k).

    competitive: against the other genes of the library.
    self_contained: against genes without signal.
    excess: the share of the pathway's signal that as many other genes would not carry.
    """

    competitive: Floats
    self_contained: Floats
    excess: Floats


class GeneSets:
    """The library as a 0/1 matrix (m, p), with the noise that co-expression adds to each set.

    `null_statistics` (p, draws) are the genes' z-scores for outcomes of pure noise.
    """

    def __init__(self, columns: Sequence[Indices], null_statistics: Floats) -> None:
        ends = np.cumsum([0, *map(len, columns)])
        shape = len(columns), len(null_statistics)
        self.members = sparse.csr_array((np.ones(ends[-1]), np.concatenate(columns), ends), shape)
        self.containing = sparse.csr_array(self.members.T)
        self.sizes = np.diff(ends)[:, None]
        self._others = shape[1] - self.sizes + _PSEUDO_GENES
        self._sampling = 1 / self.sizes + 1 / self._others

        signal = np.abs(null_statistics) ** 3 / _NULL_MEAN
        inside, outside = self._means(signal, 1)
        contrasts = (inside - outside) / (signal.mean(axis=0) + 1e-6)
        variance = contrasts.var(axis=1, keepdims=True)
        self._co_expression = np.maximum(variance - _NULL_VARIANCE * self._sampling, 0)

    def evidence(self, squares: Floats) -> Evidence:
        """From the genes' squared z-scores (p, k). A gene's signal is |z|³."""
        signal = squares * np.sqrt(squares) / _NULL_MEAN
        inside, outside = self._means(signal, 1)
        _, outside_square = self._means(signal * signal, 1 + _NULL_VARIANCE)
        # Two things are chance: which genes a set happens to hold, and the noise that its genes
        # share. The second matters less the stronger the signal.
        between_genes = np.maximum(outside_square / outside**2 - 1, 0) * self._sampling
        between_samples = self._co_expression / np.maximum(squares.mean(axis=0), 1) ** 2
        return Evidence(
            normal_score(inside / outside, between_genes + between_samples),
            normal_score(inside, _NULL_VARIANCE / self.sizes + self._co_expression),
            1 - outside / np.maximum(inside, outside),
        )

    def _means(self, values: Floats, null: float) -> tuple[Floats, Floats]:
        """Within each set, and outside it."""
        within = self.members @ values
        rest = np.maximum(values.sum(axis=0) - within, 0) + _PSEUDO_GENES * null
        return within / self.sizes, rest / self._others

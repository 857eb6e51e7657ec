"""The linear part of a step: a kernel Σ_g v_g x_g x_gᵀ whose gene weights v follow the evidence."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pkb.engine.arrays import Floats
from pkb.engine.compute.panels import to_genes, to_samples

MERIT_POWER = 4
"""A pathway's part of a step goes by this power of its evidence."""
GENE_POWER = 2
"""Within a pathway, a gene's weight goes by this power of its t."""

_TINY = 1e-30


def soft_threshold(values: Floats, threshold: Floats | float) -> Floats:
    return np.sign(values) * np.maximum(np.abs(values) - threshold, 0)


def gene_weights(
    members: sparse.csr_array,
    evidence: Floats,
    statistics: Floats,
    scores: Floats,
    given: Floats,
    floor: float,
) -> sparse.csr_array:
    """What each pathway gives to each of its genes (m, p). A gene's v is the sum of its column.

    A gene lowers the loss at the rate v·score². `given` are the user's own weights. Every pathway
    also gets the part that an evidence of `floor` would earn.
    """
    merits = np.maximum(evidence, 0) ** MERIT_POWER + floor**MERIT_POWER
    within = given * (np.abs(statistics) + 0.001) ** GENE_POWER
    # So a pathway that keeps all its genes gains in proportion to its merit, whatever its size.
    scales = merits / (members @ (within * scores**2) + _TINY)
    return sparse.diags_array(scales) @ _owners(members, evidence) @ sparse.diags_array(within)


def _owners(members: sparse.csr_array, evidence: Floats) -> sparse.csr_array:
    """A gene goes to the best set that holds it, so thirty cell-cycle sets count once."""
    genes, claims = members.indices, evidence.repeat(np.diff(members.indptr))
    best = np.full(members.shape[1], -np.inf)
    np.maximum.at(best, genes, claims)
    wins = 1.0 * np.isclose(claims, best[genes], rtol=1e-5, atol=0)
    ties = np.bincount(genes, wins)[genes]
    return sparse.csr_array((wins / ties, genes, members.indptr), members.shape)


@dataclass(frozen=True, eq=False)
class LinearStep:
    """A direction for each of k runs.

    slopes, scores: each gene's (k, p); their product is how fast it lowers the loss.
    parts: each gene's part of the step (k, p), by which that fall is credited.
    fitted: the change of the samples' scores (k, n).
    diagonal: the kernel's mean diagonal (k,).
    """

    slopes: Floats
    scores: Floats
    parts: Floats
    fitted: Floats
    diagonal: Floats


class LinearLearner:
    """`genes` (n, p) are standardised, and `weights` (k, p) are each run's v.

    An L1 `threshold` silences genes with a smaller z-score.
    """

    def __init__(self, genes: Floats, weights: Floats, threshold: float) -> None:
        self._genes, self._weights, self._threshold = genes, weights, threshold
        self._parts: Floats | None = None

    def propose(self, residuals: Floats) -> LinearStep:
        """`residuals` (k, n) are 0 where a run does not learn."""
        kept = scores = to_genes(residuals, self._genes)
        if self._threshold:
            deviations = np.linalg.norm(residuals, axis=1, keepdims=True)
            kept = soft_threshold(scores, self._threshold * deviations)
        weights, parts = self._weigh(scores**2)
        slopes = weights * kept
        fitted = to_samples(slopes, self._genes)
        return LinearStep(slopes, scores, parts, fitted, weights.sum(axis=1))

    def _weigh(self, squares: Floats) -> tuple[Floats, Floats]:
        """v, and the genes' parts: every step is divided as the evidence divided the first."""
        weights = _with_unit_gain(self._weights, squares)
        if self._parts is None:
            self._parts = weights * squares
        return weights, self._parts


class FollowingLearner(LinearLearner):
    """Beside curves, half of the weights follow the residuals, so that a pathway is still found
    whose straight part shows only once the curves are fitted.
    """

    def __init__(
        self, genes: Floats, weights: Floats, threshold: float, members: sparse.csr_array
    ) -> None:
        super().__init__(genes, weights, threshold)
        self._members, self._squares = members, MeanSoFar()

    def _weigh(self, squares: Floats) -> tuple[Floats, Floats]:
        squares, members = self._squares.update(squares), self._members
        sizes, spread = members.sum(axis=1), squares.std(axis=1, keepdims=True) + _TINY
        excess = (squares - squares.mean(axis=1, keepdims=True)) @ members.T / spread
        merits = np.maximum(excess / np.sqrt(sizes), 0.01) ** MERIT_POWER
        following = squares * ((merits / (squares**2 @ members.T + _TINY)) @ members)
        weights = (
            _with_unit_gain(self._weights, squares) + _with_unit_gain(following, squares)
        ) / 2
        return weights, weights * squares


class MeanSoFar:
    def __init__(self) -> None:
        self._total: Floats = np.zeros(())
        self._count = 0

    def update(self, latest: Floats) -> Floats:
        self._total, self._count = self._total + latest, self._count + 1
        return self._total / self._count


def _with_unit_gain(weights: Floats, squares: Floats) -> Floats:
    """The floor keeps a run finite that has nothing left to learn."""
    return weights / (np.einsum("kp,kp->k", weights, squares + 1e-16)[:, None] + 1e-200)

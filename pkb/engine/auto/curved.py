"""The non-linear part of a step, for a shortlist of pathways.

A pathway's kernel offers two learners, each with its own evidence: its row means, which measure
how far a sample is from the typical one, and the rest of it, which holds the interactions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.auto.linear import MERIT_POWER, MeanSoFar, soft_threshold
from pkb.engine.compute.workers import Workers
from pkb.engine.evidence import membership
from pkb.engine.kernels import CurvedKernel, Features, Kernel

_SCREENING_KERNEL = CurvedKernel("poly2")
# Screening compares samples within blocks of this size, so its cost is linear in the samples.
_SCREENING_BLOCK = 256
_STACK, _STACKS_PER_REPORT = 8, 25
# Lenient, since a false alarm costs only time: the folds have the last word.
_SCREENING_LEVEL = 0.25
_SHORTLIST_ENTRIES = 2.5e7
_SHORTEST_SHORTLIST, _LONGEST_SHORTLIST = 8, 64
# A learner with a smaller share of the merit is left out of the step, and so out of the model.
_LEAST_SHARE = 2e-3
_TINY = 1e-30


def normal_score(ratio: Floats, variance: Floats | float) -> Floats:
    """For a skewed statistic with null mean 1: Wilson and Hilferty's cube root, from 0 up."""
    ninth = np.maximum(variance, 1e-12) / 9
    return np.maximum((np.cbrt(ratio) - 1 + ninth) / np.sqrt(ninth), 0)


class Parts(NamedTuple):
    """Kernels taken apart. Each part has a first axis more, for the pathways.

    means: the plain kernel's row means (n,).
    distance: those, centred and scaled to unit length: `means` minus their mean, over `length`.
    rest: the kernel (n, n) with a constant and the distance projected out of both sides.
    leak: the plain kernel times the distance, which that projection removes (n,).
    diagonal, off_diagonal: of `rest`, its diagonal and each row's sum of other squares (n,).
    """

    means: Floats
    distance: Floats
    length: Floats
    rest: Floats
    leak: Floats
    diagonal: Floats
    off_diagonal: Floats

    @classmethod
    def of(cls, kernel: Kernel, pathways: Sequence[Floats], n: int) -> "Parts":
        """From each pathway's `n` points. A stack spares Python's overhead on small kernels."""
        matrices = np.empty((len(pathways), n, n), np.float32)
        for matrix, points in zip(matrices, pathways, strict=True):
            single = points.astype(np.float32)
            kernel.between(single, single, out=matrix)
        means = matrices @ np.full(n, 1 / n, np.float32)
        distance = means - means.mean(axis=1, keepdims=True)
        length = np.linalg.norm(distance, axis=1)
        length[length <= 1e-4 * np.linalg.norm(means, axis=1) + _TINY] = np.inf
        distance /= length[:, None]
        basis = np.stack([np.full_like(distance, n**-0.5), distance], axis=1)
        products = basis @ matrices
        half = products - 0.5 * (products @ basis.mT) @ basis
        for matrix, left, right in zip(
            matrices, np.hstack([basis, half]), np.hstack([half, basis]), strict=True
        ):
            matrix -= left.T @ right
        diagonal = np.maximum(matrices.diagonal(axis1=1, axis2=2), 0)
        off_diagonal = np.maximum(np.vecdot(matrices, matrices) - diagonal**2, 0)
        return cls(means, distance, length, matrices, products[:, 1], diagonal, off_diagonal)

    def null_moments(self, residuals: Floats) -> Floats:
        """Of rᵀ·rest·r, the mean and variance; of distance·r, the variance. All (..., k).

        They hold for random signs of the residuals (k, n), so unequal noise is no evidence.
        """
        squares = (residuals * residuals).T.astype(float)
        total = self.off_diagonal.sum(axis=-1, keepdims=True) + _TINY
        variance = 2 * (self.off_diagonal @ squares) ** 2 / total
        return np.stack([self.diagonal @ squares, variance, self.distance**2 @ squares]) + _TINY


def _evidence(statistics: Floats, moments: Floats) -> Floats:
    """From (rᵀ·rest·r, (distance·r)²) and their `null_moments`."""
    mean, variance, distance_variance = moments
    # A kernel with no more than its diagonal says nothing, however exactly.
    relative = np.maximum(variance / mean**2, 1e-6)
    return np.stack(
        [
            normal_score(statistics[0] / mean, relative),
            normal_score(statistics[1] / distance_variance, 2),
        ]
    )


def _clear_merit(evidence: Floats) -> Floats:
    """Curves are easily fitted to noise, so the first unit of evidence earns nothing."""
    return np.maximum(evidence - 1, 0) ** MERIT_POWER


def shortlist_length(n_samples: int, n_pathways: int, budget_bytes: float) -> int:
    """The most pathways whose kernels are stored."""
    entries = n_samples**2
    wanted = np.clip(_SHORTLIST_ENTRIES / entries, _SHORTEST_SHORTLIST, _LONGEST_SHORTLIST)
    return max(1, int(min(wanted, n_pathways, budget_bytes / (4 * entries))))


def shortlist(evidence: Floats, length: int) -> Indices:
    """The best pathways of a `screen`."""
    return np.sort(np.argsort(-(evidence**MERIT_POWER).sum(axis=0), kind="stable")[:length])


def is_promising(evidence: Floats) -> bool:
    """Whether the best of a `screen` stands out, allowing for their number."""
    return bool(evidence.max() > NormalDist().inv_cdf(1 - _SCREENING_LEVEL / evidence.size))


def screen(
    features: Features, residuals: Floats, workers: Workers, report: Callable[[float], None]
) -> Floats:
    """Both learners' evidence for every pathway (2, m), from a quadratic kernel; none is kept."""
    count, measure = len(features.columns), partial(_screen_stack, features, residuals)
    stacks = [range(first, min(first + _STACK, count)) for first in range(0, count, _STACK)]
    evidence = []
    for first in range(0, len(stacks), _STACKS_PER_REPORT):
        report(first / len(stacks))
        evidence += workers.each(measure, stacks[first : first + _STACKS_PER_REPORT])
    return np.hstack(evidence)


def _screen_stack(features: Features, residuals: Floats, pathways: range) -> Floats:
    points = [features.coordinates(pathway) for pathway in pathways]
    blocks = -(-len(residuals) // _SCREENING_BLOCK)
    statistics, moments = np.zeros((2, len(points))), np.zeros((3, len(points)))
    for block in range(blocks):
        own = residuals[block::blocks] - residuals[block::blocks].mean()
        parts = Parts.of(_SCREENING_KERNEL, [x[block::blocks] for x in points], len(own))
        statistics += parts.rest @ own @ own, parts.distance @ own
        moments += parts.null_moments(own[None])[..., 0]
    statistics[1] **= 2
    return _evidence(statistics, moments)


@dataclass(frozen=True, eq=False)
class CurvedStep:
    """A direction for each of k runs, on s pathways.

    fitted: the change of the samples' scores (k, n).
    diagonal: the mean diagonal of the kernel behind it (k,).
    share: the part of the whole step that it deserves, and is scaled to (k,).
    alphas: for the last run, the coefficients of each pathway's plain kernel (s, n).
    descents: for the last run, how fast each pathway lowers the loss (s,).
    """

    fitted: Floats
    diagonal: Floats
    share: Floats
    alphas: Floats
    descents: Floats


class CurvedLearner:
    """Holds the kernels of the `pathways`. An L1 `threshold` silences smaller z-scores."""

    def __init__(
        self, features: Features, kernel: Kernel, pathways: Indices, threshold: float
    ) -> None:
        self.pathways, self.threshold = pathways, threshold
        self._members = membership([features.columns[m] for m in pathways], len(features.weights))
        points = [features.coordinates(pathway) for pathway in pathways]
        self.parts = Parts.of(kernel, points, len(features.values))
        self._statistics, self._merits, self._rival = MeanSoFar(), MeanSoFar(), MeanSoFar()

    def propose(self, residuals: Floats, linear_scores: Floats) -> CurvedStep:
        """A learner's merit is its mean so far, so a pathway found early is fitted to the end."""
        parts, (count, n, _) = self.parts, self.parts.rest.shape
        products = (parts.rest.reshape(-1, n) @ residuals.T).reshape(count, n, -1)
        quadratic = np.maximum(np.einsum("snk,kn->sk", products, residuals), 0).astype(float)
        along = (parts.distance @ residuals.T).astype(float)
        latest, moments = np.stack([quadratic, along**2]), parts.null_moments(residuals)
        merits = self._merits.update(_clear_merit(_evidence(latest, moments)))
        sizes = np.diff(self._members.indptr)[:, None]
        squares = linear_scores.T**2 / (np.einsum("kn,kn->k", residuals, residuals) + _TINY)
        straight = _clear_merit(normal_score(self._members @ squares / sizes, 2 / sizes))
        shares = merits / (
            merits.sum(axis=(0, 1)) + self._rival.update(straight).sum(axis=0) + _TINY
        )
        shares[shares < _LEAST_SHARE] = 0
        rest_weights, distance_weights = shares / (self._statistics.update(latest) + _TINY)

        coefficients = np.broadcast_to(residuals.T, products.shape)
        kept = along
        if self.threshold:
            spread = np.sqrt(np.mean(np.square(products, dtype=float), axis=1)) + _TINY
            sparse = soft_threshold(products / spread[:, None], self.threshold)
            coefficients = (sparse * (quadratic / (n * spread))[:, None]).astype(np.float32)
            products = parts.rest @ coefficients
            kept = soft_threshold(along, self.threshold * np.sqrt(moments[2]))
        pulls = distance_weights * kept
        fitted = np.einsum("snk,sk->kn", products, rest_weights) + pulls.T @ parts.distance
        diagonal = (parts.diagonal.sum(axis=1) @ rest_weights + distance_weights.sum(axis=0)) / n
        descents = (
            rest_weights[:, -1] * (products[..., -1] @ residuals[-1]) + (pulls * along)[:, -1]
        )
        alphas = self._plain(coefficients[..., -1] * rest_weights[:, -1:], pulls[:, -1])
        return CurvedStep(fitted, diagonal, shares.sum(axis=(0, 1)), alphas, descents)

    def _plain(self, coefficients: Floats, pulls: Floats) -> Floats:
        """α with Kα = rest·coefficients + pulls·distance, up to a constant."""
        parts = self.parts
        alphas = coefficients - coefficients.mean(axis=1, keepdims=True)
        alphas -= parts.distance * np.einsum("sn,sn->s", parts.distance, alphas)[:, None]
        missing = pulls - np.einsum("sn,sn->s", parts.leak, alphas)
        return alphas + (missing / parts.length / alphas.shape[1])[:, None]

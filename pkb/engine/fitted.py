"""The fitted score: a baseline, the covariates, a term for each pathway, and a background."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.kernels import Features, Kernel

_BLOCK_ROWS = 1024


@dataclass(frozen=True, eq=False)
class FittedScore(ABC):
    """Every term averages zero over the training samples. T is the number of iterations.

    Kernel step s adds K(x, training)·alphas[s] − offsets[s] to the term of pathways[s].
    `baselines` (T + 1,) and `coefficients` (T + 1, q) are totals from iteration 0 on.
    `gene_slopes` (p,) is the linear background, which is credited to no pathway.
    """

    kernel: Kernel
    features: Features
    pathways: Indices
    alphas: Floats
    offsets: Floats
    baselines: Floats
    coefficients: Floats
    gene_slopes: Floats

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """Of every pathway (m,)."""

    @abstractmethod
    def weight_paths(self) -> Floats:
        """The weights from iteration 0 on (T + 1, weighted)."""

    @abstractmethod
    def steps_taken(self) -> Indices:
        """How many iterations added to each pathway (m,)."""

    @abstractmethod
    def staged(self, values: Floats, design: Floats) -> Floats:
        """The score after each iteration (T + 1, samples)."""

    @property
    def weighted(self) -> Indices:
        """The pathways with a weight, heaviest first."""
        order = np.argsort(-self.weights, kind="stable")
        return order[self.weights[order] > 0]

    def background(self, values: Floats) -> Floats:
        return values @ self.gene_slopes

    def pathway_term(self, pathway: int, values: Floats) -> Floats:
        steps = self.pathways == pathway
        if not steps.any():
            return np.zeros(len(values))
        total = self._expand(pathway, values, self.alphas[steps].sum(axis=0)[None])[0]
        return total - self.offsets[steps].sum()

    def pathway_gradient(self, pathway: int, values: Floats) -> Floats:
        """The term's derivative by each of the pathway's genes."""
        features, steps = self.features, self.pathways == pathway
        if not steps.any():
            return np.zeros((len(values), len(features.columns[pathway])))
        points, anchors = features.coordinates(pathway, values), features.coordinates(pathway)
        alpha = self.alphas[steps].sum(axis=0)
        return self.kernel.gradient(points, anchors, alpha) * features.stretch(pathway)

    def total(self, values: Floats, design: Floats) -> Floats:
        linear = self.baselines[-1] + design @ self.coefficients[-1] + self.background(values)
        return sum((self.pathway_term(pathway, values) for pathway in self.weighted), linear)

    def kernel_steps(self, values: Floats) -> Floats:
        """What each kernel step adds (steps, samples)."""
        added = np.zeros((len(self.pathways), len(values)))
        for pathway in np.intersect1d(self.weighted, self.pathways):
            steps = self.pathways == pathway
            added[steps] = self._expand(pathway, values, self.alphas[steps])
            added[steps] -= self.offsets[steps, None]
        return added

    def _expand(self, pathway: int, values: Floats, alphas: Floats) -> Floats:
        points = self.features.coordinates(pathway, values)
        anchors = self.features.coordinates(pathway)
        out = np.empty((len(alphas), len(points)))
        for first in range(0, len(points), _BLOCK_ROWS):
            block = slice(first, first + _BLOCK_ROWS)
            out[:, block] = alphas @ self.kernel.between(anchors, points[block])
        return out

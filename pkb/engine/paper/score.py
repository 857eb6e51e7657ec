"""The score as a sum of one kernel expansion a step, as the published algorithm leaves it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.fitted import FittedScore
from pkb.engine.paper.booster import Booster


@dataclass(frozen=True, eq=False)
class StepwiseScore(FittedScore):
    """One kernel term an iteration. `weight_path` (T,) is its pathway's ‖β‖₂ after that step.

    `gene_slopes` is zero, except in automatic models of format 1, where it is there from the start.
    """

    weight_path: Floats

    @classmethod
    def from_booster(cls, booster: Booster, iterations: int, n_covariates: int) -> "StepwiseScore":
        store, path = booster.problem.store, booster.path
        pathways = np.array(path.pathways[:iterations], dtype=np.int64)
        alphas = np.reshape(path.betas[:iterations], (iterations, store.size))
        return cls(
            kernel=store.kernel,
            features=store.features,
            pathways=pathways,
            alphas=alphas,
            offsets=np.einsum("tn,tn->t", alphas, store.means[pathways]),
            weight_path=np.array(path.weights[:iterations]),
            baselines=np.array(path.means[: iterations + 1]),
            coefficients=np.array(path.coefficients[: iterations + 1])[:, :n_covariates],
            gene_slopes=np.zeros(store.features.values.shape[1]),
        )

    @cached_property
    def weights(self) -> Floats:
        """‖β‖₂ of every pathway (m,)."""
        weights = np.zeros(len(self.features.columns))
        for pathway, weight in zip(self.pathways, self.weight_path, strict=True):
            weights[pathway] = weight
        return weights

    def weight_paths(self) -> Floats:
        paths = np.zeros((len(self.baselines), len(self.weighted)))
        column = {pathway: index for index, pathway in enumerate(self.weighted)}
        for step, (pathway, weight) in enumerate(zip(self.pathways, self.weight_path, strict=True)):
            if pathway in column:
                paths[step + 1 :, column[pathway]] = weight
        return paths

    def steps_taken(self) -> Indices:
        return np.bincount(self.pathways[self.alphas.any(axis=1)], minlength=len(self.weights))

    def staged(self, values: Floats, design: Floats) -> Floats:
        added = np.vstack([self.background(values), self.kernel_steps(values)])
        return self.baselines[:, None] + self.coefficients @ design.T + added.cumsum(axis=0)

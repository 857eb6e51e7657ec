"""The authors' automatic λ, from the kernels and the loss at the starting score."""

import numpy as np

from pkb.engine.arrays import Floats
from pkb.engine.likelihood.derivatives import half_dual_distances
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.objective import Covariates, Objective, Quadratic, localise
from pkb.engine.paper.solvers import Matrix, kernel_dot, lanczos

_LANCZOS_STEPS = 12
_FALLBACK = 0.01


class LambdaRule:
    """`measure` each pathway's kernel, then turn the list of measures into λ."""

    def __init__(self, loss: Loss, covariates: Covariates, norm: str) -> None:
        self.n, self.norm = len(loss), norm
        objective = Objective.of(loss, covariates, np.arange(self.n))
        point = objective.point(np.full(self.n, loss.start()), np.zeros(len(covariates.ridge)))
        self.start: Quadratic = localise(objective, point)
        self._probe = np.random.default_rng(0).standard_normal(self.n)

    def measure(self, kernel: Matrix) -> Floats:
        """For L1, |Kr|. For L2, a small matrix with KAK's top eigenvalue."""
        start = self.start
        if self.norm == "l1":
            slopes = np.empty(self.n)
            kernel_dot(kernel, start.rows, start.residual, start.rows, slopes)
            return np.abs(slopes)
        reduced = np.zeros((_LANCZOS_STEPS, _LANCZOS_STEPS))
        lanczos(kernel, start, self._probe, reduced)
        return reduced

    def published(self, measures: list[Floats]) -> float:
        """The authors' rule. For L2 it depends on the outcome's units."""
        if self.norm == "l1":
            lam = np.percentile(measures, 85) / self.n
        else:
            start, bound = self.start, 0.1 * np.sqrt(self.n)
            origin = np.zeros((len(start.residual), 1))
            unexplained = np.sqrt(half_dual_distances(start.expansion, start.residual, origin)[0])
            spread = np.percentile(np.sqrt(_top_eigenvalues(measures) / 2), 85)
            lam = spread * (unexplained - bound) / (bound * self.n)
        return float(lam) if lam > 0 else _FALLBACK


def _top_eigenvalues(matrices: list[Floats]) -> Floats:
    return np.maximum(np.linalg.eigvalsh(np.array(matrices))[:, -1], 0)

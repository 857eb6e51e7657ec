"""One iteration's choice of pathway, and its increment."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.compute.vectors import compiled, dot, zeros
from pkb.engine.likelihood.derivatives import half_dual_distances
from pkb.engine.likelihood.objective import (
    Objective,
    Quadratic,
    line_search,
    localise,
    profile_direction,
)
from pkb.engine.paper.kernel_store import KernelStore
from pkb.engine.paper.solvers import Matrix, kernel_dot, solve_l1, solve_l2

# Duality gaps, as shares of the gain: for ranking pathways, and for the winner's increment.
_RANKING_GAP = 1e-4
_INCREMENT_GAP = 1e-7


@dataclass(frozen=True)
class StepPenalty:
    """N·λ·‖β‖₁ or N·λ·‖β‖₂², for a run on N samples."""

    norm: str
    lam: float


class WarmStarts(NamedTuple):
    """Each pathway's last β (m, n), θ (one column each), penalty*(Kθ) and gain."""

    betas: Floats
    duals: Floats
    conjugates: Floats
    gains: Floats


class Increment(NamedTuple):
    """A step at length 1, and its best `length`. `beta` and the score's `change` cover all samples.

    `gain` is the fall of the penalised objective.
    """

    beta: Floats
    gamma: Floats
    change: Floats
    length: float
    gain: float


class StepSearch:
    """Finds the best of all pathways, remembering enough of each to pass over most of them."""

    def __init__(
        self, store: KernelStore, objective: Objective, design: Floats, penalty: StepPenalty
    ) -> None:
        self.store, self.objective, self.design = store, objective, design
        strength = float(len(objective.rows) * penalty.lam)
        # One of the two is None, so Numba compiles only the solver in use.
        self.strengths = (strength, None) if penalty.norm == "l1" else (None, strength)
        self.starts = WarmStarts(
            np.zeros((len(store), len(objective.rows))),
            np.zeros((objective.directions.shape[1], len(store))),
            np.full(len(store), np.inf),
            np.zeros(len(store)),
        )
        self.solved = 0
        self._everyone = np.arange(store.size, dtype=np.int64)

    def best(self, point: Floats) -> tuple[int, Increment]:
        """The pathway with the largest gain, solved on its exact kernel."""
        quad, (l1, l2) = localise(self.objective, point), self.strengths
        pathway, solved = _search(self.store.stack, quad, l1, l2, self.starts)
        self.solved += solved
        kernel, beta = self.store.whole(pathway), self.starts.betas[pathway].copy()
        return pathway, _increment(
            kernel, quad, l1, l2, beta, self.objective, point, self.design, self._everyone
        )


@compiled
def _solve(
    kernel: Matrix,
    quad: Quadratic,
    l1: float | None,
    l2: float | None,
    beta: Floats,
    dual: Floats,
    rival: float,
    gap: float,
) -> tuple[float, float]:
    if l1 is not None:
        return solve_l1(kernel, quad, l1, beta, dual), 0.0
    if l2 is not None:
        return solve_l2(kernel, quad, l2, beta, dual, rival, gap)
    return 0.0, 0.0


@compiled
def _search(
    stack: Matrix,
    quad: Quadratic,
    l1: float | None,
    l2: float | None,
    starts: WarmStarts,
) -> tuple[int, int]:
    """The winner, and how many pathways had to be solved to be sure of it."""
    bounds = half_dual_distances(quad.expansion, quad.residual, starts.duals)
    for m in range(len(bounds)):
        bounds[m] += starts.conjugates[m]
    dual, winner, best, solved = zeros(len(quad.residual)), 0, -np.inf, 0
    while True:
        # Likely winners go first, so that the others meet a high bar.
        m, promise = -1, -np.inf
        for other in range(len(bounds)):
            if bounds[other] > best and starts.gains[other] > promise:
                m, promise = other, starts.gains[other]
        if m < 0:
            break
        kernel = Matrix(stack.values[m], stack.remainder[m], stack.scale[m])
        starts.gains[m], starts.conjugates[m] = _solve(
            kernel, quad, l1, l2, starts.betas[m], dual, best, _RANKING_GAP
        )
        for i in range(len(dual)):
            starts.duals[i, m] = dual[i]
        bounds[m], solved = -np.inf, solved + 1
        if starts.gains[m] > best:
            winner, best = m, starts.gains[m]
    return winner, solved


@compiled
def _increment(
    kernel: Matrix,
    quad: Quadratic,
    l1: float | None,
    l2: float | None,
    beta: Floats,
    objective: Objective,
    point: Floats,
    design: Floats,
    everyone: Indices,
) -> Increment:
    rows, dual = quad.rows, zeros(len(point))
    gain, _ = _solve(kernel, quad, l1, l2, beta, dual, -np.inf, _INCREMENT_GAP)
    change, spread, fitted = zeros(len(everyone)), zeros(len(everyone)), zeros(len(rows))
    kernel_dot(kernel, rows, beta, everyone, change)
    for i in range(len(rows)):
        fitted[i] = change[rows[i]]
        spread[rows[i]] += beta[i]
    direction = profile_direction(quad, fitted)
    gamma = direction[len(rows) :]
    for i in range(len(everyone)):
        change[i] += dot(gamma, design[i])
    length = line_search(objective, point, direction, 0.0, 0.0)
    return Increment(spread, gamma, change, length, gain)

"""The score that shared steps leave, and the ledger from which it is made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pkb.engine.arrays import Floats, Indices
from pkb.engine.auto.curved import CurvedLearner, CurvedStep
from pkb.engine.auto.descent import Descent
from pkb.engine.auto.linear import LinearStep
from pkb.engine.evidence import membership
from pkb.engine.fitted import FittedScore
from pkb.engine.kernels import Features, Kernel

LIMIT = 5.0
"""Standardised expression is clipped here, so that one extreme value cannot decide a score."""
# A pathway with a smaller weight, and no kernel term, stays in the background.
_LEAST_WEIGHT = 5e-4


def clipped(values: Floats) -> Floats:
    return np.clip(values, -LIMIT, LIMIT)


class ClippedFeatures(Features):
    def coordinates(self, pathway: int, values: Floats | None = None) -> Floats:
        values = self.values if values is None else values
        return clipped(values[:, self.columns[pathway]]) * self.stretch(pathway)


@dataclass(frozen=True, eq=False)
class SharedScore(FittedScore):
    """A pathway's term is linear in its genes, plus any kernel steps.

    centres: the clipped genes' training means (p,).
    member_slopes: the slopes of each pathway's genes, one pathway after another.
    step_slopes: what each iteration added to each gene's slope in the whole score (T, p).
    iterations: the iteration of each kernel step, from 1.
    gains: each iteration's part of each pathway's weight (T, m).
    """

    centres: Floats
    member_slopes: Floats
    step_slopes: Floats
    iterations: Indices
    gains: Floats

    @cached_property
    def weights(self) -> Floats:
        """Each pathway's share of the steps, which count by the fall in loss that they brought."""
        return self.gains.sum(axis=0)

    def weight_paths(self) -> Floats:
        return np.vstack([np.zeros(len(self.weighted)), self.gains[:, self.weighted]]).cumsum(0)

    def steps_taken(self) -> Indices:
        return np.count_nonzero(self.gains, axis=0)

    def background(self, values: Floats) -> Floats:
        return (clipped(values) - self.centres) @ self.gene_slopes

    def pathway_term(self, pathway: int, values: Floats) -> Floats:
        genes = self.features.columns[pathway]
        linear = (clipped(values[:, genes]) - self.centres[genes]) @ self._slopes[pathway]
        return linear + super().pathway_term(pathway, values)

    def pathway_gradient(self, pathway: int, values: Floats) -> Floats:
        is_free = np.abs(values[:, self.features.columns[pathway]]) < LIMIT
        return is_free * (self._slopes[pathway] + super().pathway_gradient(pathway, values))

    def staged(self, values: Floats, design: Floats) -> Floats:
        added = np.zeros((len(self.baselines), len(values)))
        added[1:] = self.step_slopes @ (clipped(values) - self.centres).T
        np.add.at(added, self.iterations, self.kernel_steps(values))
        return self.baselines[:, None] + self.coefficients @ design.T + added.cumsum(axis=0)

    @cached_property
    def _slopes(self) -> list[Floats]:
        return np.split(self.member_slopes, np.cumsum([len(c) for c in self.features.columns])[:-1])


class Ledger:
    """What each step of the run on all samples added, and which pathway is credited with it.

    `credits` has the share of each gene's slope that each pathway gets (m, p).
    """

    def __init__(
        self, run: Descent, credits: sparse.csr_array, curved: CurvedLearner | None
    ) -> None:
        self._run, self._credits, self._curved = run, credits, curved
        self._shortlist = np.empty(0, np.int64) if curved is None else curved.pathways
        self._coefficients, self._means = [run.coefficients], [run.score.mean()]
        self._slopes: list[Floats] = []
        self._alphas: list[Floats] = []
        self._gains: list[Floats] = []
        self._totals: list[tuple[float, float]] = []
        self._kept = 0

    def add(self, linear: LinearStep, length: float, curved: CurvedStep | None) -> None:
        alphas: Floats = np.empty((0, len(self._run.score)))
        share = 1 if curved is None else 1 - curved.share[-1]
        slopes = length * share * linear.slopes[-1].astype(float)
        falls = slopes @ linear.scores[-1] * linear.parts[-1]
        gains, curved_falls = self._credits @ falls, np.zeros(0)
        if curved is not None:
            alphas, curved_falls = length * curved.alphas, length * np.maximum(curved.descents, 0)
            alphas[curved_falls == 0] = 0
            gains[self._shortlist] += curved_falls
        self._slopes.append(slopes)
        self._alphas.append(alphas)
        self._gains.append(gains)
        self._totals.append((falls.sum() + curved_falls.sum(), curved_falls.sum()))
        self._coefficients.append(self._run.coefficients)
        self._means.append(self._run.score.mean())

    def keep(self) -> None:
        """Make the steps so far the model."""
        self._kept = len(self._gains)

    @property
    def curved_share(self) -> float:
        return sum(curved for _, curved in self._totals[: self._kept]) / self._total

    def gains(self) -> Floats:
        """`SharedScore.gains`."""
        gains = np.reshape(self._gains[: self._kept], (-1, self._credits.shape[0])) / self._total
        is_named = gains.sum(axis=0) >= _LEAST_WEIGHT
        for alphas in self._alphas[: self._kept]:
            is_named[self._shortlist] |= alphas.any(axis=1)
        return gains * is_named

    def score(self, kernel: Kernel, features: Features, centres: Floats, q: int) -> SharedScore:
        """`q` is the number of covariate columns."""
        kept, (n, p), gains = self._kept, features.values.shape, self.gains()
        step_slopes = np.reshape(self._slopes[:kept], (kept, p))
        members = membership(features.columns, p).tocoo()
        credits = self._credits[members.row, members.col] * (gains.sum(axis=0) != 0)[members.row]
        member_slopes = credits * step_slopes.sum(axis=0)[members.col]
        alphas = np.reshape(self._alphas[:kept], (kept, len(self._shortlist), n))
        steps, places = np.nonzero(alphas.any(axis=2))
        means = np.empty((0, n)) if self._curved is None else self._curved.parts.means
        credited = np.bincount(members.col, member_slopes, p)
        return SharedScore(
            kernel=kernel,
            features=features,
            pathways=self._shortlist[places],
            alphas=alphas[steps, places],
            offsets=np.einsum("sn,sn->s", alphas[steps, places], means[places]),
            baselines=np.array(self._means[: kept + 1]),
            coefficients=np.array(self._coefficients[: kept + 1])[:, :q],
            gene_slopes=step_slopes.sum(axis=0) - credited,
            centres=centres,
            member_slopes=member_slopes,
            step_slopes=step_slopes,
            iterations=steps + 1,
            gains=gains,
        )

    @property
    def _total(self) -> float:
        return float(sum(total for total, _ in self._totals[: self._kept])) or 1.0

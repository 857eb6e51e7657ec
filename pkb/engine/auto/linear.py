"""The linear part of a step: a kernel Σ_g v_g x_g x_gᵀ whose gene weights v follow the evidence."""

from dataclasses import dataclass

import numpy as np

from pkb.engine.arrays import Floats
from pkb.engine.auto.evidence import NULL_MERIT, Evidence, FadingMean, GeneSets, merit

# Beside 1 for all genes alike: the parts of the strongest genes and of the pathways, where nothing
# stands out more than by chance. Each grows with what does stand out, up to _MOST_GROWTH times.
_STRONG_GENES_PART = 0.7
_PATHWAYS_PART = 0.5
_MOST_GROWTH = 10
_NULL_SIXTH_MOMENT = 15
# Sets that share a gene divide it by this power of their evidence: near-ties share, others lose.
_CLAIM_POWER = 12
_LEAST_EVIDENCE = 0.05
# At this evidence, a pathway is credited with half of what the diffuse parts concentrate in it.
_HALF_CREDIT = 1.5
_TINY = 1e-200


def soft_threshold(values: Floats, threshold: Floats | float) -> Floats:
    return np.sign(values) * np.maximum(np.abs(values) - threshold, 0)


@dataclass(frozen=True, eq=False)
class LinearStep:
    """A direction for each of k runs.

    slopes, scores: each gene's (p, k); their product is how fast it lowers the loss.
    fitted: the change of the samples' scores (k, n).
    diagonal: the kernel's mean diagonal (k,).
    evidence: each pathway's, against genes without signal (m, k).
    credits: for the last run, the share of a gene's slope that goes to each pathway that holds
    it, in the order of `GeneSets.members`.
    """

    slopes: Floats
    scores: Floats
    fitted: Floats
    diagonal: Floats
    evidence: Floats
    credits: Floats


class LinearLearner:
    """`genes` (n, p) are standardised, and `variances` (p, k) are their scores' in each run.

    `given` holds the user's gene weights. Unless `is_broad`, only pathways learn. An L1
    `threshold` silences genes with a smaller z-score.
    """

    def __init__(
        self,
        genes: Floats,
        variances: Floats,
        sets: GeneSets,
        given: Floats,
        is_broad: bool,
        retention: float,
        threshold: float,
    ) -> None:
        self.genes, self.variances, self.sets, self.threshold = genes, variances, sets, threshold
        self._given, self._is_broad = given[:, None], is_broad
        self._squares = FadingMean(retention)

    def propose(self, residuals: Floats, noise: Floats) -> LinearStep:
        """`residuals` (k, n) are 0 where a run does not learn; `noise` (k,) is their variance."""
        scores = (residuals @ self.genes).T.astype(float, order="C")
        squares = self._squares.update(scores * scores / self.variances) / noise + 1e-30
        evidence = self.sets.evidence(squares)
        weights, credits = self._gene_weights(squares, evidence)
        weights /= self.variances * noise
        kept = scores
        if self.threshold:
            deviations = np.sqrt(np.minimum(self.variances, 1 / _TINY) * noise)
            kept = soft_threshold(scores, self.threshold * deviations)
        slopes = weights * kept
        fitted = slopes.T.astype(np.float32) @ self.genes.T
        diagonal = weights.sum(axis=0)
        return LinearStep(slopes, scores, fitted, diagonal, evidence.self_contained, credits)

    def _gene_weights(self, squares: Floats, evidence: Evidence) -> tuple[Floats, Floats]:
        """v, scaled so that Σ v z² = 1, and the last run's credits."""
        sets, merits = self.sets, merit(evidence.competitive) + 1e-12
        relative = squares / squares.mean(axis=0)

        def scaled(weights: Floats) -> Floats:
            return 1 / np.maximum(np.einsum("gk,gk->k", weights, squares), _TINY)

        diffuse, diffuse_part = np.zeros_like(squares), np.zeros(squares.shape[1])
        if self._is_broad:
            even = np.broadcast_to(self._given, squares.shape)
            strong = even * relative * relative
            sixth_moment = np.einsum("gk,gk,gk->k", relative, relative, relative) / len(relative)
            strong_part = _STRONG_GENES_PART * _growth(sixth_moment / _NULL_SIXTH_MOMENT)
            diffuse = even * scaled(even) + strong * (strong_part * scaled(strong))
            diffuse_part = 1 + strong_part

        # A pathway's part of the step depends on its evidence, not on its size. A gene that is in
        # thirty sets counts once.
        within = self._given * relative
        densities = merits / merits.max(axis=0) / (sets.members @ (within * squares))
        claims = np.maximum(evidence.competitive, _LEAST_EVIDENCE) ** _CLAIM_POWER
        all_claims = sets.containing @ claims + _TINY
        pathways = within * (sets.containing @ (claims * densities)) / all_claims
        pathways_part = _PATHWAYS_PART * _growth(merits.mean(axis=0) / NULL_MERIT)
        scale = pathways_part * scaled(pathways)
        weights = diffuse + pathways * scale

        concentrated = evidence.excess * merits / (merits + _HALF_CREDIT**4)
        gene, repeats = sets.members.indices, sets.sizes[:, 0]
        per_claim = 1 / np.maximum(all_claims[:, -1] * weights[:, -1], 1e-280)
        own = (claims * densities * scale)[:, -1].repeat(repeats) * (within[:, -1] * per_claim)[
            gene
        ]
        shared = (claims * concentrated)[:, -1].repeat(repeats) * (diffuse[:, -1] * per_claim)[gene]
        return weights / (diffuse_part + pathways_part), own + shared


def _growth(times_chance: Floats) -> Floats:
    return np.minimum(times_chance, _MOST_GROWTH)

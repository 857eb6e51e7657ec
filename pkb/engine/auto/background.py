"""The background: a tuned ridge regression of all the library's genes, averaged with the pathways.

Most outcomes have some signal that no pathway holds, and two models that err differently do
better together than either alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from pkb.engine.arrays import Floats
from pkb.engine.auto.boosting import Booster, Problem
from pkb.engine.auto.score import SharedScore
from pkb.engine.auto.stopping import CrossValidation
from pkb.engine.likelihood.tuning import Components, Penalty, fit_tuned

_SHARES = np.linspace(0.025, 0.975, 20)
PRIOR_POWER = 4
"""The share has a prior in proportion to this power of share·(1 − share)."""


@dataclass(frozen=True, eq=False)
class Ridge:
    """slopes: of the genes (p,). coefficients: of the covariates.

    scores: of all samples, by each fold's fit (folds, n). The model is those fits' mean.
    """

    slopes: Floats
    coefficients: Floats
    scores: Floats

    @classmethod
    def fit(cls, problem: Problem, should_stop: Callable[[], bool]) -> "Ridge":
        loss, start = problem.data.loss, problem.start()[1][-1]
        components, q = Components(problem.genes), start.covariates.design.shape[1]
        ones = np.ones(components.training.shape[1])
        path = [
            Penalty(np.r_[start.covariates.ridge, strength * ones], np.zeros(q + len(ones)))
            for strength in components.strengths(loss.expand(start.score))
        ]
        design = np.hstack([start.covariates.design, components.training], dtype=np.float32)
        first = np.r_[start.coefficients, 0 * ones]
        fits = fit_tuned(loss, design, path, first, problem.folds, should_stop)
        mean = fits.mean(axis=0)
        return cls(components.slopes(mean[q:]), mean[:q], fits @ design.T)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A boosted model, of whose average with the `ridge` the latter has this `share`."""

    booster: Booster
    ridge: Ridge | None = None
    share: float = 0.0

    @property
    def loss(self) -> float:
        """The judges'. Out-of-bag stopping has no folds to try the average on."""
        judges, ridge = self.booster.judges, self.ridge
        if ridge is None or not isinstance(judges, CrossValidation):
            return judges.best_loss
        own = self.booster.fold_scores
        return fmean(judges.losses_of(own + self.share * (ridge.scores - own)))

    def averaged_with(self, ridge: Ridge | None) -> "Candidate":
        """The share is its posterior mean: near a half, unless the folds clearly favour a side."""
        if ridge is None:
            return self
        misfit = self.booster.problem.data.loss.negative_log_likelihood
        misfits = np.array([misfit(Candidate(self.booster, ridge, x).loss) for x in _SHARES])
        weights = (_SHARES * (1 - _SHARES)) ** PRIOR_POWER * np.exp(misfits.min() - misfits)
        return Candidate(self.booster, ridge, float(np.average(_SHARES, weights=weights)))

    def score(self) -> SharedScore:
        """The ridge is spread evenly over the iterations, so that every stage is a whole model."""
        score, ridge, share = self.booster.score(), self.ridge, self.share
        if ridge is None:
            return score
        steps, q = len(score.gains), score.coefficients.shape[1]

        def path(own: Floats, end: Floats | float) -> Floats:
            return (1 - share) * own + share * np.linspace(own[0], end, steps + 1)

        return replace(
            score,
            alphas=(1 - share) * score.alphas,
            offsets=(1 - share) * score.offsets,
            member_slopes=(1 - share) * score.member_slopes,
            gains=(1 - share) * score.gains,
            gene_slopes=(1 - share) * score.gene_slopes + share * ridge.slopes,
            step_slopes=(1 - share) * score.step_slopes + share * ridge.slopes / steps,
            baselines=path(score.baselines, float(ridge.scores.mean())),
            coefficients=path(score.coefficients, ridge.coefficients[:q]),
        )

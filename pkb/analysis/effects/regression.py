"""The link between a score and the outcome in each level, given the covariates and the blocks.

In a cohort the outcome is regressed on the score. In an experiment the classes were assigned, and
often separate completely, so the score is regressed on the class.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg, sparse

from pkb.analysis.effects.levels import Levels
from pkb.analysis.effects.many_slopes import many_slopes
from pkb.analysis.effects.slopes import (
    LOPSIDED,
    NEGLIGIBLE,
    Contrast,
    Effect,
    LikelihoodSlopes,
    LinearSlopes,
    Slopes,
)
from pkb.analysis.effects.stratified import StratifiedLoss
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import OutcomeKind
from pkb.engine.arrays import Flags, Floats
from pkb.engine.blocks import levelled
from pkb.model.covariates import comparison_design

Measure = Literal["hazard ratio", "odds ratio", "difference", "difference in score"]
RATIOS = ("hazard ratio", "odds ratio")

_MEASURES: dict[OutcomeKind, Measure] = {
    "survival": "hazard ratio",
    "binary": "odds ratio",
    "continuous": "difference",
}
# Fewer blocks cannot show how an effect varies between them, so the replicates judge it.
_LEAST_BLOCKS = 6
_UNKNOWN = Effect(np.nan, np.nan, np.nan, np.nan)


class Interaction(NamedTuple):
    """The level whose slope lies farthest from the others', and `p` allowing for that choice."""

    p: float
    level: int
    contrast: Contrast


class EffectModel:
    """Scores (n,) are in standard deviations, and slopes are logs where the measure is a ratio.

    The scores that are `given` (n, k) are allowed for too, with a slope in each level.
    """

    def __init__(self, dataset: Dataset, levels: Levels, given: Floats | None = None) -> None:
        self.dataset, self.levels, self.rows = dataset, levels, np.flatnonzero(levels.codes >= 0)
        self.measure: Measure = _MEASURES[dataset.outcome.kind]
        if levels.is_experiment:
            self.measure = "difference in score"
        codes, count = levels.codes[self.rows], len(levels.names)
        outcome, groups = dataset.outcome.take(self.rows), dataset.group_codes
        self._values, self._members = outcome.values, np.eye(count)[codes]
        self._loss = StratifiedLoss(outcome.loss(), codes)
        others = dataset.clinical.iloc[self.rows].rename(columns=str)
        fixed = comparison_design(others.loc[:, others.columns != levels.column])
        scores = () if given is None else given[self.rows].T
        fixed = np.hstack([fixed, self._members, *(self._members * x[:, None] for x in scores)])
        self._blocks = self._units = None
        if groups is not None:
            groups = np.unique(groups[self.rows], return_inverse=True)[1]
            fewest = min(len(np.unique(groups[codes == code])) for code in range(count))
            if dataset.is_paired and (groups.max() + 1 < _LEAST_BLOCKS or fewest < 2):
                fixed = np.hstack([fixed, np.eye(groups.max() + 1)[groups]])
            else:
                self._units = sparse.csr_array(
                    (np.ones(len(groups)), (groups, np.arange(len(groups))))
                )
                self._blocks = groups if dataset.is_paired else None
        self._fixed = _basis(self._within(fixed))
        # Cox's loss has no intercepts to fit.
        self._covariates = self._fixed
        if not self._loss.has_intercept:
            self._covariates = _basis(levelled(fixed, codes))

    def effects(self, score: Floats) -> list[Effect]:
        """One for each level; unknown where the covariates or blocks leave it nothing to go on."""
        slopes, is_known = self.fit(score)
        places = np.cumsum(is_known) - 1
        return [
            slopes.effect(place) if slopes and known else _UNKNOWN
            for place, known in zip(places, is_known, strict=True)
        ]

    def effects_of_each(self, scores: Floats) -> list[Effect]:
        """As `effects` gives them for each column of `scores`, in a model of one level."""
        values = errors = np.full(scores.shape[1], np.nan)
        if self.measure in RATIOS and self._units is None:
            fixed = self._covariates * len(self.rows) ** 0.5
            values, errors = many_slopes(self._loss.whole, scores[self.rows], fixed)
        return [
            Contrast(value, error, np.inf).effect() if error < LOPSIDED else self.effects(score)[0]
            for value, error, score in zip(values, errors, scores.T, strict=True)
        ]

    def interaction(self, score: Floats) -> Interaction | None:
        """Each level's slope against the others' weighted mean, with Bonferroni's correction.

        One test of all levels at once would drown a single tissue among thirty.
        """
        slopes, is_known = self.fit(score, from_common=True)
        count = int(is_known.sum())
        if slopes is None or count < 2:
            return None
        others = (1 - np.eye(count)) * slopes.precisions[:, None]
        weights = (np.eye(count) - others / others.sum(axis=0))[:, : count if count > 2 else 1]
        errors = slopes.plain_errors(weights)
        bounds = [
            Contrast(value, error, np.inf).p
            for value, error in zip(slopes.values @ weights, errors, strict=True)
        ]
        best: Interaction | None = None
        for place in np.argsort(bounds):
            if best and bounds[place] > best.p:
                break
            contrast = slopes.contrast(weights[:, place])
            if contrast.p < (best.p if best else np.inf):
                best = Interaction(contrast.p, int(np.flatnonzero(is_known)[place]), contrast)
        return best._replace(p=min(best.p * len(bounds), 1)) if best else None

    def fit(self, score: Floats, from_common: bool = False) -> tuple[Slopes | None, Flags]:
        """The slopes of the levels that can have one, and which those are."""
        cause, response = score[self.rows], self._values
        if self.levels.is_experiment:
            cause, response = response, cause
        focal = self._within(self._members * cause[:, None])
        triangle = np.linalg.qr(focal - self._fixed @ (self._fixed.T @ focal)).R
        is_known = np.abs(triangle.diagonal()) > NEGLIGIBLE * len(cause)
        if not is_known.any() or len(cause) <= self._fixed.shape[1] + is_known.sum():
            return None, is_known
        focal = focal[:, is_known]
        if self.measure in RATIOS:
            slopes = LikelihoodSlopes(self._loss, focal, self._covariates, self._units, from_common)
            return slopes, is_known
        return LinearSlopes(self._within(response), focal, self._fixed, self._units), is_known

    def _within(self, values: Floats) -> Floats:
        return values if self._blocks is None else levelled(values, self._blocks)


def _basis(columns: Floats) -> Floats:
    vectors, sizes, _ = linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > NEGLIGIBLE * len(columns)]

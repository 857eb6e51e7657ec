"""A yardstick's metric for hundreds of scores at once, as a library of pathways needs."""

import numpy as np

from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.engine.likelihood.concordance import concordances
from pkb.model.size import informative_samples


def measure_columns(yardstick: Yardstick, scores: Floats) -> tuple[Floats, Floats]:
    """The metric of each column of `scores` (n, k), and its infinitesimal jackknife (n, k)."""
    outcome, folds = yardstick.outcome, yardstick.folds
    is_continuous = outcome.kind == "continuous"
    if folds is None or (is_continuous and not yardstick.folds_are_cohorts):
        folds = np.zeros(len(outcome), dtype=int)
    total, values, influences = 0.0, np.zeros(scores.shape[1]), np.zeros(scores.shape)
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        part = outcome.take(rows)
        if measured := (_r2 if is_continuous else _concordance)(part, scores[rows]):
            weight = informative_samples(part) if yardstick.folds_are_cohorts else 1
            total += weight
            values += weight * measured[0]
            influences[rows] = weight * measured[1]
    return values / (total or np.nan), influences / (total or np.nan)


def _r2(outcome: Outcome, scores: Floats) -> tuple[Floats, Floats] | None:
    if np.ptp(outcome.values) == 0:
        return None
    observed = outcome.values[:, None]
    errors, spread = (observed - scores) ** 2, (observed - observed.mean()) ** 2
    unexplained = errors.sum(axis=0) / spread.sum()
    return 1 - unexplained, (unexplained * spread - errors) / spread.sum()


def _concordance(outcome: Outcome, scores: Floats) -> tuple[Floats, Floats] | None:
    time, event = outcome.values, outcome.event
    if event is None:
        time, event = np.zeros(len(outcome)), outcome.values > 0
    values, influences = concordances(time, event, scores)
    return None if np.isnan(values).all() else (values, influences)

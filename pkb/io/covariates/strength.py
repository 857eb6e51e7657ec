"""How closely one column goes with the outcome."""

import numpy as np
import pandas as pd
import scipy  # loads scipy.special, which is slow, only at its first use

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.engine.likelihood.concordance import count_pairs

_FOLDS = 5


def residuals(outcome: Outcome) -> Floats:
    """The outcome as one centred number a sample; for survival, events less those expected."""
    if outcome.event is None:
        return outcome.values - outcome.values.mean()
    _, place, counts = np.unique(outcome.values, return_inverse=True, return_counts=True)
    at_risk = np.cumsum(counts[::-1])[::-1]
    hazard = np.cumsum(np.bincount(place, outcome.event) / at_risk)
    return outcome.event - hazard[place]


def share_explained(groups: pd.Series, outcome: Outcome) -> tuple[float, float]:
    """The outcome's variance between the groups beyond chance, and the F test's p-value."""
    codes, values = pd.factorize(groups, use_na_sentinel=False)[0], residuals(outcome)
    n, k, total = len(codes), codes.max() + 1, float(values @ values)
    if not 1 < k < n or total == 0:
        return 0.0, 1.0
    share = min(float(np.sum(np.bincount(codes, values) ** 2 / np.bincount(codes))) / total, 1.0)
    p = float(scipy.special.betainc((n - k) / 2, (k - 1) / 2, 1 - share))
    return max(0.0, 1 - (1 - share) * (n - 1) / (n - k)), p


def as_score(column: pd.Series, target: Floats, new: pd.Series) -> Floats:
    """What `column` says about the centred `target`, for the values in `new`. Blanks count too."""
    is_blank = column.isna().to_numpy()
    if column.dtype == object:
        scores = new.map(pd.Series(target).groupby(column.to_numpy()).mean()).to_numpy(dtype=float)
    else:
        known = np.sort(column.to_numpy()[~is_blank])

        def ranks(values: pd.Series) -> Floats:
            below, upto = (np.searchsorted(known, values, side) for side in ("left", "right"))
            return (below + upto - len(known)) / 2

        own = ranks(column[~is_blank])
        slope = own @ target[~is_blank] / (own @ own or 1)
        scores = slope * ranks(new) + target[~is_blank].sum() / max(len(known), 1)
    blank = target[is_blank].sum() / max(is_blank.sum(), 1)
    return np.where(new.isna(), blank, np.nan_to_num(scores))


def pair_counts(score: Floats, outcome: Outcome) -> tuple[int, int, int]:
    """Of the pairs that the outcome orders, how many the score orders alike, reversed or not."""
    time, event = outcome.values, outcome.event
    if event is None:
        time, event = -time, np.ones(len(time), bool)
    pairs, alike, tied = (int(x.sum()) // 2 for x in count_pairs(time, event, score[:, None]))
    return alike, pairs - alike - tied, tied


def predicts_alone(covariates: pd.DataFrame, outcome: Outcome) -> pd.Series:
    """Each column's concordance with the outcome in five folds; 0.5 is chance and 1 is perfect.

    For two classes that is the AUC, and for survival the C-index.
    """
    folds = np.empty(len(outcome), dtype=int)
    folds[np.argsort(residuals(outcome), kind="stable")] = np.arange(len(outcome)) % _FOLDS
    counts = np.zeros((covariates.shape[1], 3))
    for fold in np.unique(folds):
        held, rest = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
        target, truth = residuals(outcome.take(rest)), outcome.take(held)
        for place, (_, column) in enumerate(covariates.items()):
            score = as_score(column.iloc[rest], target, column.iloc[held])
            counts[place] += pair_counts(score, truth)
    alike, _, tied = counts.T
    pairs = np.where(counts.any(axis=1), counts.sum(axis=1), np.nan)
    return pd.Series((alike + tied / 2) / pairs, covariates.columns)

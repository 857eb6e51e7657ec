"""How well scores match outcomes, and how sure one set of samples lets us be."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
import scipy  # loads scipy.special, which is slow, only at its first use

from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.arrays import Flags, Floats
from pkb.engine.likelihood.concordance import concordance, count_pairs

Ties = Literal["harrell", "paper"]
Z_95 = NormalDist().inv_cdf(0.975)
_LEAST_KEPT = 0.01


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. What the samples cannot tell is NaN."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3f} (95% interval {self.low:.3f} to {self.high:.3f})"


@dataclass(frozen=True)
class Metric:
    """An outcome's headline metric; higher is better, and 1 is best.

    `measure` gives the value and each sample's influence on it. The influences sum to zero, and
    their squares to the value's variance (the jackknife).
    """

    key: str
    label: str
    full_name: str
    chance: float
    worst: float
    meaning: str
    measure: Callable[[Outcome, Floats], tuple[float, Floats]]
    interval: Callable[[float, float, int], tuple[float, float]]
    reference: str | None = None


def concordance_index(time: Floats, event: Flags, risk: Floats, ties: Ties = "harrell") -> float:
    """The share of comparable pairs in which the earlier event has the higher risk.

    Parameters
    ----------
    time, event, risk : array
        One value for each sample. Equal risks count a half.
    ties : str
        "harrell" leaves out two events at the same time. With "paper" (its Appendix C) they
        count 1 if their risks are equal and otherwise a half, and an event tied in both time and
        risk with a censored sample counts 0.

    Returns
    -------
    float

    Examples
    --------
    >>> pkb.concordance_index([2, 5, 9], [1, 1, 0], [0.8, 0.1, 0.3])
    """
    time, event, risk = np.asarray(time, float), np.asarray(event, bool), np.asarray(risk, float)
    if ties != "paper":
        return concordance(time, event, risk)[0]
    pairs = count_pairs(time, event, risk[:, None])
    credit, total = (pairs.alike.sum() + pairs.tied.sum() / 2) / 2, pairs.comparable.sum() / 2
    events = Counter(zip(time[event], risk[event], strict=True))
    censored = Counter(zip(time[~event], risk[~event], strict=True))
    together = sum(math.comb(count, 2) for count in Counter(time[event]).values())
    equal = sum(math.comb(count, 2) - count * censored[key] for key, count in events.items())
    return float((credit + (together + equal) / 2) / (total + together or np.nan))


def score_metrics(outcome: Outcome, scores: Floats) -> dict[str, float]:
    """{"c_index"}, {"auc"} or {"mse", "r2"}; NaN where the samples do not define a metric."""
    metrics = {METRICS[outcome.kind].key: headline(outcome, scores)}
    if outcome.kind != "continuous":
        return metrics
    errors = outcome.values - np.asarray(scores, float)
    return {"mse": float(np.mean(errors**2)) if len(errors) else np.nan} | metrics


def headline(outcome: Outcome, scores: Floats) -> float:
    """C-index, AUC or R²."""
    return headline_influence(outcome, scores)[0]


def headline_influence(outcome: Outcome, scores: Floats) -> tuple[float, Floats]:
    """The headline metric, and each sample's influence on it (see `Metric`)."""
    return METRICS[outcome.kind].measure(outcome, np.asarray(scores, float))


def mean_over_splits(values: Floats, test_to_train: float) -> Estimate:
    """The mean of one figure per random split, with Nadeau and Bengio's corrected t interval.

    Splits share most of their samples, so more of them cannot shrink the interval to nothing.
    """
    values = np.asarray(values, float)
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else np.nan, np.nan, np.nan)
    variance = values.var(ddof=1) * (1 / len(values) + test_to_train)
    mean = float(values.mean())
    margin = float(scipy.special.stdtrit(len(values) - 1, 0.975) * variance**0.5)
    return Estimate(mean, mean - margin, mean + margin)


def wilson_interval(share: float, count: float) -> tuple[float, float]:
    pull = Z_95**2 / count
    margin = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = (share + pull / 2 + np.array([-margin, margin])) / (1 + pull)
    return max(float(low), 0.0), min(float(high), 1.0)


def _c_index(outcome: Outcome, scores: Floats) -> tuple[float, Floats]:
    return concordance(outcome.values, np.asarray(outcome.event, bool), scores)


def _auc(outcome: Outcome, scores: Floats) -> tuple[float, Floats]:
    # The AUC is the C-index of a study in which every positive sample has its event at once.
    return concordance(np.zeros(len(scores)), outcome.values > 0, scores)


def _r2(outcome: Outcome, scores: Floats) -> tuple[float, Floats]:
    if len(scores) == 0 or np.ptp(outcome.values) == 0:
        return np.nan, np.full(len(scores), np.nan)
    errors, spread = (outcome.values - scores) ** 2, (outcome.values - outcome.values.mean()) ** 2
    unexplained = errors.sum() / spread.sum()
    # One sample can hold much of either sum, so it is really left out, on the scale of logarithms.
    n = len(scores)
    kept = 1 - errors / (errors.sum() or 1), 1 - spread / spread.sum() * n / (n - 1)
    changes = np.log(np.maximum(kept[0], _LEAST_KEPT) / np.maximum(kept[1], _LEAST_KEPT))
    return float(1 - unexplained), unexplained * (changes - changes.mean()) * (1 - 1 / n) ** 0.5


def _share_interval(value: float, variance: float, informative: int) -> tuple[float, float]:
    # A perfect ranking has no sample variance, yet a few samples cannot prove perfection.
    count = value * (1 - value) / variance if variance > 0 else informative
    return wilson_interval(value, count)


def _r2_interval(value: float, variance: float, informative: int) -> tuple[float, float]:
    """Symmetric in log(1 − R²), so it never passes 1."""
    unexplained = 1 - value
    factor = float(np.exp(min(Z_95 * variance**0.5 / unexplained, 20))) if unexplained > 0 else 1.0
    return 1 - unexplained * factor, 1 - unexplained / factor


METRICS: dict[OutcomeKind, Metric] = {
    "survival": Metric(
        "c_index",
        "C-index",
        "Harrell's C-index",
        0.5,
        0.0,
        "The C-index is how often, of two samples, the one whose event came first was given the "
        "higher risk: 0.5 is a coin toss and 1 is perfect.",
        _c_index,
        _share_interval,
        "Harrell FE, et al. Evaluating the yield of medical tests. JAMA 1982;247:2543–2546.",
    ),
    "binary": Metric(
        "auc",
        "AUC",
        "the area under the ROC curve",
        0.5,
        0.0,
        "The AUC is how often a sample of the positive class scores above one of the other "
        "class: 0.5 is a coin toss and 1 is perfect.",
        _auc,
        _share_interval,
    ),
    "continuous": Metric(
        "r2",
        "R²",
        "R²",
        0.0,
        -np.inf,
        "R² is the share of the outcome's variation that the predictions explain: 0 is no better "
        "than guessing the average, below 0 is worse, and 1 is perfect.",
        _r2,
        _r2_interval,
    ),
}

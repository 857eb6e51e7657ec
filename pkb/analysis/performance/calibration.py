"""Predicted probabilities against what happened, and what a threshold makes of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from pkb.analysis.performance.metrics import wilson_interval
from pkb.analysis.performance.survival_curves import kaplan_meier
from pkb.analysis.performance.validation import Validation
from pkb.engine.arrays import Floats, Indices

_COLUMNS = ["samples", "predicted", "observed", "low", "high"]
_SAMPLES_A_GROUP = 20
_MOST_GROUPS = 8


def class_calibration(validation: Validation) -> pd.DataFrame:
    """For groups of like probability: its mean, and the positive share with a 95% interval."""
    patients, rows = validation.one_per_patient, []
    predicted, actual = expit(validation.scores[patients]), validation.outcome.values[patients]
    for group in _groups_of_like(predicted):
        observed = float(actual[group].mean())
        interval = wilson_interval(observed, len(group))
        rows.append((len(group), predicted[group].mean(), observed, *interval))
    return pd.DataFrame(rows, columns=_COLUMNS)


def survival_calibration(validation: Validation, time: float) -> pd.DataFrame:
    """The same for being free of the event at `time`, observed by Kaplan-Meier."""
    outcome, rows = validation.outcome.take(validation.one_per_patient), []
    times, event = outcome.values, np.asarray(outcome.event)
    predicted = validation.survival(time)[validation.one_per_patient]
    for group in _groups_of_like(predicted):
        seen = kaplan_meier(times[group], event[group]).at(time)
        interval = seen.low, seen.high
        if seen.value in (0, 1):
            # Greenwood's band has no width here, though a few samples prove little.
            followed = int(np.sum((times[group] >= time) | event[group]))
            interval = wilson_interval(seen.value, followed)
        rows.append((len(group), predicted[group].mean(), seen.value, *interval))
    return pd.DataFrame(rows, columns=_COLUMNS)


def round_times(longest: float, count: int) -> Floats:
    """At most about `count` round, evenly spaced times from 0 to `longest`."""
    if longest <= 0:
        return np.zeros(1)
    decade = 10 ** np.floor(np.log10(longest / count))
    step = next(m * decade for m in (1, 2, 5, 10) if m * decade * count >= longest)
    return (step * np.arange(longest // step + 1)).round(12)


def calibration_times(validation: Validation) -> tuple[list[float], float]:
    """Times that both cohorts were followed for, and the one nearest the median follow-up."""
    follow_up = validation.outcome.values
    longest = min(np.quantile(follow_up, 0.9), validation.model.outcome.values.max())
    times = round_times(float(longest), 50)[1:].tolist() or [float(follow_up.max())]
    return times, min(times, key=lambda time: abs(time - np.median(follow_up)))


@dataclass(frozen=True)
class Confusion:
    true_positives: int
    false_negatives: int
    false_positives: int
    true_negatives: int

    def rates(self) -> dict[str, float]:
        """NaN where no sample is concerned."""
        parts = {
            "sensitivity": (self.true_positives, self.false_negatives),
            "specificity": (self.true_negatives, self.false_positives),
            "precision": (self.true_positives, self.false_positives),
        }
        return {name: a / (a + b) if a + b else np.nan for name, (a, b) in parts.items()}


def confusion(validation: Validation, threshold: float) -> Confusion:
    """A sample is called positive when its probability is `threshold` or more."""
    actual, called = validation.outcome.values > 0, expit(validation.scores) >= threshold
    return Confusion(*(int(np.sum(a & c)) for a in (actual, ~actual) for c in (called, ~called)))


def threshold_curve(validation: Validation) -> pd.DataFrame:
    """The points of the ROC and precision-recall curves, from the strictest threshold down."""
    negated, step = np.unique(-validation.scores, return_inverse=True)
    hits = np.bincount(step, validation.outcome.values).cumsum()
    called = np.bincount(step).cumsum()
    return pd.DataFrame(
        {
            "threshold": expit(-negated),
            "sensitivity": hits / hits[-1],
            "false_positive_rate": (called - hits) / (called[-1] - hits[-1]),
            "precision": hits / called,
        }
    )


def average_precision(curve: pd.DataFrame) -> float:
    return float(np.diff(curve["sensitivity"], prepend=0) @ curve["precision"])


def _groups_of_like(predicted: Floats) -> list[Indices]:
    """Groups of about equal size; equal predictions stay together."""
    count = int(np.clip(len(predicted) // _SAMPLES_A_GROUP, 3, _MOST_GROUPS))
    cuts = np.quantile(predicted, np.arange(1, count) / count)
    codes = np.searchsorted(cuts, predicted)
    return [np.flatnonzero(codes == code) for code in np.unique(codes)]

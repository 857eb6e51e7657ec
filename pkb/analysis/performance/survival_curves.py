"""Kaplan-Meier curves and the log-rank test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from pkb.analysis.performance.metrics import Z_95, Estimate
from pkb.engine.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """A step function from time 0, with its 95% band. Each value holds from its time on."""

    time: Floats
    survival: Floats
    low: Floats
    high: Floats
    at_risk: Indices
    events: Indices
    censored: Indices

    def at(self, time: float) -> Estimate:
        """Unknown beyond the last follow-up, unless every sample had its event by then."""
        if time > self.time[-1] and self.survival[-1] > 0:
            return Estimate(np.nan, np.nan, np.nan)
        step = np.searchsorted(self.time, time, side="right") - 1
        return Estimate(*(float(curve[step]) for curve in (self.survival, self.low, self.high)))


def kaplan_meier(time: Floats, event: Flags) -> SurvivalCurve:
    """The band is Greenwood's, on the log(−log) scale."""
    times = np.unique(time)
    at_risk, events = _counts(time, event, times)
    censored = _counts(time, ~event, times)[1]
    survival = np.cumprod(1 - events / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.cumsum(events / (at_risk * (at_risk - events)))
        power = np.exp(Z_95 * np.sqrt(variance) / -np.log(survival))
    power = np.where((survival > 0) & (survival < 1), power, 1)
    return SurvivalCurve(
        time=np.r_[0.0, times],
        survival=np.r_[1.0, survival],
        low=np.r_[1.0, survival**power],
        high=np.r_[1.0, survival ** (1 / power)],
        at_risk=np.r_[len(time), at_risk],
        events=np.r_[0, events],
        censored=np.r_[0, censored],
    )


def log_rank_p(time: Floats, event: Flags, groups: Indices, inflation: float = 1.0) -> float:
    """The p-value for equal survival in all groups; NaN if there is nothing to compare.

    `inflation` multiplies the variance, for groups that came from a cross-validation.
    """
    times, members = np.unique(time[event]), [groups == group for group in np.unique(groups)]
    if len(members) < 2 or len(times) == 0:
        return np.nan
    at_risk, events = np.stack([_counts(time[m], event[m], times) for m in members], axis=1)
    total, deaths = at_risk.sum(axis=0), events.sum(axis=0)
    share = at_risk / total
    weighted = share * deaths * (total - deaths) / np.maximum(total - 1, 1)
    covariance = (np.diag(weighted.sum(axis=1)) - weighted @ share.T)[1:, 1:]
    excess = (events - share * deaths).sum(axis=1)[1:]
    solution, _, freedom, _ = np.linalg.lstsq(covariance, excess, rcond=1e-10)
    return float(chdtrc(freedom, excess @ solution / inflation)) if freedom else np.nan


def _counts(time: Floats, event: Flags, times: Floats) -> tuple[Indices, Indices]:
    """Samples still followed, and events, at each of `times`."""
    happened = np.sort(time[event])
    events = np.searchsorted(happened, times, "right") - np.searchsorted(happened, times, "left")
    return len(time) - np.searchsorted(np.sort(time), times), events

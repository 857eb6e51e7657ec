"""P-values from a statistic's values in null draws. Row 0 is observed; large values count."""

import numpy as np

from pkb.engine.arrays import Floats

_ROUNDING = 1e-5
_COUNTED = 10
_TAIL_SHARE = 0.05


def counted_p(values: Floats) -> Floats:
    """The share of rows, the observed one included, that reach the observed value."""
    return np.mean(values >= _less_rounding(values[0]), axis=0)


def every_counted_p(values: Floats) -> Floats:
    """For one statistic (rows,): `counted_p` as if each row in turn had been observed."""
    return 1 - np.searchsorted(np.sort(values), _less_rounding(values)) / len(values)


def pooled_tail_p(values: Floats) -> Floats:
    """For many statistics (rows, m) whose tails look alike, p-values down to 1 / (rows · m).

    A count of under ten draws is too coarse to pass an FDR among a thousand pathways. So each
    column's ten largest values are measured from the next one, in units of that column's own
    tail, and are ranked among those of all columns. Observed and drawn values are treated alike,
    so chance gives as many small p-values in all as it should, whatever the tails' true shape.
    """
    p = counted_p(values)
    tail_rows = max(round(_TAIL_SHARE * len(values)), 2 * _COUNTED)
    tail = np.sort(np.ascontiguousarray(values.T))[:, -tail_rows:].T
    threshold = tail[-_COUNTED - 1]
    unit = (tail[:-_COUNTED] - tail[0]).mean(axis=0)
    # A column of few distinct values, as from a tiny cohort, has no tail to measure.
    smooth = (np.diff(tail[-_COUNTED - 1 :], axis=0) > 0).sum(axis=0) >= _COUNTED - 1
    smooth &= unit > 0
    pool = np.sort(((tail[-_COUNTED:] - threshold)[:, smooth] / unit[smooth]).ravel())
    extreme = smooth & (values[0] > threshold)
    excess = (values[0] - threshold)[extreme] / unit[extreme]
    p[extreme] = (len(pool) - np.searchsorted(pool, excess)) / (len(values) * smooth.sum())
    return p


def false_discovery_rates(p: Floats) -> Floats:
    """Benjamini and Hochberg's, over the p-values that are not missing.

    SciPy has them too, but in a package that takes longer to import than a small fit does.
    """
    order, rates = np.argsort(p)[: np.isfinite(p).sum()], np.full(len(p), np.nan)
    scaled = np.clip(p[order], 0, 1) * (len(order) / np.arange(1, len(order) + 1))
    rates[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return rates


def _less_rounding(values: Floats) -> Floats:
    """A draw that repeats the observed arrangement must tie with it, whatever its last digits."""
    return values - _ROUNDING * np.abs(values)

"""How closely one column goes with the outcome."""

import numpy as np
import pandas as pd
from scipy import special

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats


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
    p = float(special.betainc((n - k) / 2, (k - 1) / 2, 1 - share))
    return max(0.0, 1 - (1 - share) * (n - 1) / (n - k)), p

"""Which covariates a small study has no room for."""

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.engine.comparison import Comparison
from pkb.io.covariates.leaks import FEWEST_TO_COMPARE
from pkb.io.covariates.objections import LEAK

NO_ROOM = "would leave too few samples to judge a change by"
# Of the outcome's variation. Less is left by a column that merely restates the groups.
_LEAST_LEFT = 0.1


def find_crowding(
    columns: pd.DataFrame, outcome: Outcome, groups: pd.Series | None
) -> dict[str, str]:
    """Why some of the columns, taken in turn, must be off by default.

    Larger studies have room, and enough samples to tell a leak from chance.
    """
    if len(outcome) >= 2 * FEWEST_TO_COMPARE or outcome.event is not None:
        return {}
    codes = None if groups is None else pd.factorize(groups)[0]

    def left_by(names: list[str]) -> np.ndarray:
        """The outcome's sum of squares, and the degrees of freedom."""
        table = pd.get_dummies(columns[names], dtype=float) if names else columns[[]]
        design = ((table - table.mean()) / table.std()).fillna(0).to_numpy(float)
        strata = Comparison(outcome.loss(), design, codes).strata
        return np.array([sum(x.length**2 for x in strata), sum(x.freedom for x in strata)])

    (variation, freedom), objections = left_by([]), {}
    for position, name in enumerate(columns):
        kept = [x for x in columns.columns[: position + 1] if x not in objections]
        own_variation, own_freedom = left_by(kept)
        # No freedom is also what remains of a column that explains the outcome in full.
        terms = sum(columns[x].nunique() - 1 if columns[x].dtype == object else 1 for x in kept)
        if 0 < 2 * own_freedom < freedom or (not own_freedom and terms >= freedom):
            objections[str(name)] = NO_ROOM
        elif own_variation < _LEAST_LEFT * variation:
            objections[str(name)] = f"{LEAK}: with so few samples, the two cannot be told apart"
    return objections

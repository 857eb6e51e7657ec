"""Which pathways a model has chosen, and how often other samples choose them again."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.model.fitting import Fit

RELIABLE = 0.4
"""The paper stars a pathway that is selected in at least four repeats of ten."""
MOST_CHOSEN = 20
LEAST_OF_HEAVIEST = 0.02


def are_chosen(weights: pd.DataFrame, are_shares: bool) -> pd.DataFrame:
    """For models × pathways. Shares reach many pathways, so there only the leading ones count."""
    if not are_shares or weights.empty:
        return weights > 0
    is_heavy = weights.ge(LEAST_OF_HEAVIEST * weights.max(axis=1), axis=0) & (weights > 0)
    return is_heavy & (weights.rank(axis=1, ascending=False, method="first") <= MOST_CHOSEN)


@dataclass(frozen=True, eq=False)
class Refits:
    """Models of parts of the cohort. `noun` is what sentences call one: a repeat or a fold.

    weights: models × the pathways that have a weight in any.
    """

    weights: pd.DataFrame
    are_shares: bool
    noun: str

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def counts(self) -> pd.Series:
        """How many of the models chose each pathway."""
        return are_chosen(self.weights, self.are_shares).sum()

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Lengths become shares of each model's total, for its kernel may have another scale."""
        if self.are_shares:
            return self.weights
        return self.weights.div(self.weights.sum(axis=1), axis=0).fillna(0.0)

    def count_any(self, pathways: pd.Index) -> int:
        """How many of the models chose at least one of these."""
        chosen = are_chosen(self.weights, self.are_shares)
        return int(chosen.loc[:, chosen.columns.isin(pathways)].any(axis=1).sum())


def refits_of(fit: Fit, repeats: Mapping[str, pd.DataFrame] | None) -> Refits | None:
    """The repeated evaluation's models if there are any, or else the cross-validation's."""
    are_shares = fit.model.weights_are_shares
    if repeats and repeats["scores"]["repeat"].nunique() > 1:
        wide = repeats["weights"].pivot(index="repeat", columns="pathway", values="weight")
        wide = wide.reindex(np.unique(repeats["scores"]["repeat"]))
        # Today's repeats of a stored run give shares, though its own model has lengths.
        are_shares |= bool(repeats["scores"].filter(["weights_are_shares"]).any(axis=None))
        return Refits(wide.astype(float).fillna(0.0), are_shares, "repeat")
    if fit.folds and len(fit.folds.models) > 1:
        weights = fit.folds.weights.fillna(0.0).rename_axis(index="fold", columns="pathway")
        return Refits(weights, are_shares, "fold")
    return None

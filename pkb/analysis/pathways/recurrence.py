"""How often models of other samples select a pathway again."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.model.fitting import Fit
from pkb.model.weighting import SHARES, Weighting

RELIABLE = 0.4
"""The paper stars a pathway that is selected in at least four repeats of ten."""


@dataclass(frozen=True, eq=False)
class Refits:
    """Models of parts of the cohort. `noun` is what sentences call one: a split or a fold.

    weights: models × the pathways that have a weight in any.
    """

    weights: pd.DataFrame
    weighting: Weighting
    noun: str

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def selected(self) -> pd.DataFrame:
        return self.weighting.selects(self.weights)

    @cached_property
    def counts(self) -> pd.Series:
        """How many of the models selected each pathway."""
        return self.selected.sum()

    @property
    def shares(self) -> pd.DataFrame:
        return self.weighting.shares(self.weights)

    def count_any(self, pathways: pd.Index) -> int:
        """How many of the models selected at least one of these."""
        return int(self.selected.loc[:, self.weights.columns.isin(pathways)].any(axis=1).sum())


def refits_of(fit: Fit, repeats: Mapping[str, pd.DataFrame] | None) -> Refits | None:
    """The repeated evaluation's models if there are any, or else the cross-validation's."""
    weighting = fit.model.weighting
    if repeats and repeats["scores"]["repeat"].nunique() > 1:
        wide = repeats["weights"].pivot(index="repeat", columns="pathway", values="weight")
        wide = wide.reindex(np.unique(repeats["scores"]["repeat"]))
        # Today's repeats of a stored run give shares, though its own model has lengths.
        if repeats["scores"].filter(["weights_are_shares"]).any(axis=None):
            weighting = SHARES
        return Refits(wide.astype(float).fillna(0.0), weighting, "split")
    if fit.folds and len(fit.folds.models) > 1:
        weights = fit.folds.weights.fillna(0.0).rename_axis(index="fold", columns="pathway")
        return Refits(weights, weighting, "fold")
    return None

"""What a cross-validation leaves behind: its models are dropped, and what they said is kept."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd


@dataclass(frozen=True, eq=False)
class Folds:
    """A repeat divides all samples into folds anew. Repeats and folds count from 0.

    models: a row per finished fold: repeat, fold, name, n_train, n_test, iterations, genes_used
        and all_genes_share.
    weights: the same rows × every pathway that had a weight in any of them.
    scores: a row per held-out sample of each finished fold, by repeat and then in the dataset's
        order: repeat, fold, row (of the dataset), and the score from pkb and from each baseline.

    These hold the first repeat alone, in the order of `first`:
    predictions: what the fold's model says of each sample, as `pkb predict` would.
    pathway_terms, covariate_terms: the score's parts, as in `Model.contributions`. The score's
        constant and background are the columns baseline and all_genes of `other_terms`.
    stages: the score after each share of the fold's iterations, from 0 to 1.

    baseline_survival: times × the first repeat's folds, for a score of 0; else empty.
    planned: how many folds there would have been without Stop, over all repeats.
    """

    models: pd.DataFrame
    weights: pd.DataFrame
    scores: pd.DataFrame
    predictions: pd.DataFrame
    pathway_terms: pd.DataFrame
    covariate_terms: pd.DataFrame
    other_terms: pd.DataFrame
    stages: pd.DataFrame
    baseline_survival: pd.DataFrame
    planned: int

    @cached_property
    def first(self) -> pd.DataFrame:
        """The first repeat's scores: one for each sample, unless Stop came first."""
        return self.scores[self.scores["repeat"] == 0]

    @property
    def repeats(self) -> int:
        return int(self.models["repeat"].nunique())

    @property
    def is_complete(self) -> bool:
        return len(self.models) == self.planned

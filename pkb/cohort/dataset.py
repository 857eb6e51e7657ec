"""A cohort that is ready to be fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Indices


@dataclass(frozen=True)
class Note:
    """One line of the reading report; `items` names every sample, gene or set concerned."""

    level: Literal["info", "repair", "warning"]
    source: str
    message: str
    items: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Expression, covariates and outcome for the same samples in the same order.

    Nothing here was estimated across samples: centring, imputation and gene filters belong to
    the fit, which sees training samples only.

    expression: samples × every measured gene, on the analysis scale, NaN where missing.
    clinical: samples × chosen covariates (perhaps none); numbers or text, NaN where missing.
    pathways: each set's measured genes.
    gene_weights: a positive weight per gene; a gene left out gets the smallest one.
    reading: JSON values that say how the files were read, so a model can read new ones alike.
    groups: each sample's patient, as text; samples that share one are never separated.
    batches: each sample's study, batch or site, as text. Both are named after their column.
    """

    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome
    pathways: Mapping[str, tuple[str, ...]]
    gene_weights: Mapping[str, float] | None = None
    name: str = "dataset"
    reading: Mapping[str, Any] = field(default_factory=dict)
    report: tuple[Note, ...] = ()
    groups: pd.Series | None = None
    batches: pd.Series | None = None

    @property
    def samples(self) -> pd.Index:
        return self.expression.index

    @property
    def group_codes(self) -> Indices | None:
        """`groups` as numbers from 0; None where no two samples share a group."""
        if self.groups is None or self.groups.is_unique:
            return None
        return pd.factorize(self.groups)[0]

    def take(self, rows: Indices) -> "Dataset":
        return replace(
            self,
            expression=self.expression.iloc[rows],
            clinical=self.clinical.iloc[rows],
            outcome=self.outcome.take(rows),
            groups=None if self.groups is None else self.groups.iloc[rows],
            batches=None if self.batches is None else self.batches.iloc[rows],
        )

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
    """

    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome
    pathways: Mapping[str, tuple[str, ...]]
    gene_weights: Mapping[str, float] | None = None
    name: str = "dataset"
    reading: Mapping[str, Any] = field(default_factory=dict)
    report: tuple[Note, ...] = ()

    @property
    def samples(self) -> pd.Index:
        return self.expression.index

    def take(self, rows: Indices) -> "Dataset":
        return replace(
            self,
            expression=self.expression.iloc[rows],
            clinical=self.clinical.iloc[rows],
            outcome=self.outcome.take(rows),
        )

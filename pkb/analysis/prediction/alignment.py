"""How far a new cohort's genes lie from the training cohort's, and moving them there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pkb.errors import PKBError
from pkb.io.samples.ids import is_normal_tissue
from pkb.model.trained import Model

# With fewer, the error in each gene's mean is about as large as the shifts worth mending.
LEAST_TO_ALIGN = 20
# In training deviations. A typical value of a sample like the training ones lies 0.7 away.
_FAR_VALUES = 1.5
_FAR_MEANS = 0.5
_SPREAD_FACTOR = 2.0
_SAMPLES_FOR_SPREAD = 10


@dataclass(frozen=True, eq=False)
class Shift:
    """Everything is in training deviations.

    genes: each measured gene's `offset` from its training mean, and its `spread`.
    typical_value: how far the median value lies from its gene's training mean.
    """

    genes: pd.DataFrame
    typical_value: float
    samples: int

    @property
    def offset(self) -> float:
        return float(self.genes["offset"].abs().median())

    @property
    def spread(self) -> float:
        return float(self.genes["spread"].median())

    @property
    def means_differ(self) -> bool:
        # The mean of a few samples strays by chance, so it is allowed more room.
        return self.offset > _FAR_MEANS + 1.5 / self.samples**0.5

    @property
    def spreads_differ(self) -> bool:
        is_usual = 1 / _SPREAD_FACTOR < self.spread < _SPREAD_FACTOR
        return self.samples >= _SAMPLES_FOR_SPREAD and not is_usual

    @property
    def is_large(self) -> bool:
        values_differ = self.samples > 1 and self.typical_value > _FAR_VALUES
        return self.means_differ or self.spreads_differ or values_differ


def measure_shift(model: Model, expression: pd.DataFrame) -> Shift | None:
    """None if the model uses no gene that is measured here."""
    summary = model.gene_summary().query("sd > 0")
    values = model_genes(model, expression)[summary.index].dropna(axis=1, how="all")
    if values.empty:
        return None
    summary = summary.loc[values.columns]
    distances = (values.to_numpy() - summary["mean"].to_numpy()) / summary["sd"].to_numpy()
    genes = pd.DataFrame(
        {"offset": np.nanmean(distances, axis=0), "spread": np.nanstd(distances, axis=0)},
        summary.index.rename("gene"),
    )
    return Shift(genes, float(np.nanmedian(np.abs(distances))), len(values))


def can_align(samples: pd.Index) -> bool:
    return int(_is_reference(samples).sum()) >= LEAST_TO_ALIGN


def align_genes(model: Model, expression: pd.DataFrame) -> pd.DataFrame:
    """The model's genes, each with its training mean and deviation. No outcome is used.

    A gene that is constant here, or known in too few samples, becomes missing.
    """
    values = model_genes(model, expression)
    reference = values[_is_reference(values.index)]
    if not can_align(values.index):
        raise PKBError(
            f"Aligning needs at least {LEAST_TO_ALIGN} samples to learn each gene's mean and "
            f"deviation from, and there are {len(reference):,}. Add samples of the same cohort, or "
            "score them as they are."
        )
    is_usable = (reference.count() >= LEAST_TO_ALIGN / 2) & (reference.max() > reference.min())
    standardised = (values - reference.mean()) / reference.std(ddof=0).where(is_usable)
    summary = model.gene_summary()
    return standardised * summary["sd"].to_numpy() + summary["mean"].to_numpy()


def model_genes(model: Model, expression: pd.DataFrame) -> pd.DataFrame:
    """The model's genes in its order, with NaN for whatever is not a finite number."""
    values = expression.reindex(columns=list(model.genes)).to_numpy(float)
    known = np.where(np.isfinite(values), values, np.nan)
    return pd.DataFrame(known, expression.index, list(model.genes))


def _is_reference(samples: pd.Index) -> np.ndarray:
    """Training leaves TCGA's normal tissue out unless there is nothing else, and so does this."""
    is_normal = np.array([is_normal_tissue(str(sample)) for sample in samples], dtype=bool)
    return is_normal if is_normal.all() else ~is_normal

"""Expression as the engine's input, by rules learned from training samples alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats, Indices
from pkb.errors import PKBError


@dataclass(frozen=True, eq=False)
class GeneScaler:
    """Centres each gene, gives missing values the mean, and divides by `scale`.

    That is each gene's own deviation, or one number for all genes.
    """

    genes: tuple[str, ...]
    means: Floats
    sds: Floats
    scale: Floats | float

    @classmethod
    def fit(cls, expression: pd.DataFrame, standardise: bool = False) -> "GeneScaler":
        """Keeps the genes that vary and are known in at least half of the samples."""
        usable, means, sds = _moments(_as_numbers(expression))
        if not len(usable):
            raise PKBError(
                "Every gene of the gene sets is constant or mostly missing in the training "
                "samples. Check the expression file, or choose other gene sets."
            )
        return cls(
            tuple(expression.columns[usable].tolist()), means, sds, sds if standardise else 1.0
        )

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.genes)

    def take(self, columns: Indices) -> "GeneScaler":
        genes = tuple(self.genes[column] for column in columns)
        scale = self.scale[columns] if isinstance(self.scale, np.ndarray) else self.scale
        return GeneScaler(genes, self.means[columns], self.sds[columns], scale)

    def transform(self, expression: pd.DataFrame) -> Floats:
        """(n, genes), column-major. A gene that the table lacks counts as missing."""
        values = _as_numbers(expression.reindex(columns=self.index))
        values -= self.means
        values /= self.scale
        values[np.isnan(values)] = 0
        return values


def standardised(expression: pd.DataFrame, rows: Indices | None = None) -> Floats:
    """Every gene as a scaler fitted to the samples at `rows`, or to all, gives it.

    A gene that the scaler would drop is 0.
    """
    values = _as_numbers(expression)
    usable, means, sds = _moments(values if rows is None else values[rows])
    centre, scale = np.zeros(values.shape[1]), np.full(values.shape[1], np.inf)
    centre[usable], scale[usable] = means, sds
    values -= centre
    values /= scale
    values[np.isnan(values)] = 0
    return values


def centred(expression: pd.DataFrame) -> tuple[Floats, Floats]:
    """Every gene less its mean, in single precision, and those means. An unusable gene is 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        differences = _as_numbers(expression, np.float32)
        means = differences.mean(axis=0, dtype=float)
        differences -= means.astype(np.float32)
    gappy = np.flatnonzero(~np.isfinite(means))
    own = _as_numbers(expression.iloc[:, gappy])
    usable, known_means, _ = _moments(own)
    differences[:, gappy], means[gappy] = 0, 0
    differences[:, gappy[usable]] = np.nan_to_num(own[:, usable] - known_means)
    means[gappy[usable]] = known_means
    return differences, means


def _moments(values: Floats) -> tuple[Indices, Floats, Floats]:
    """The usable columns, with their means and deviations."""
    known = np.isfinite(values).sum(axis=0)
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    usable = np.flatnonzero((2 * known >= len(values)) & varies)
    values = values if len(usable) == values.shape[1] else values[:, usable]
    if (known[usable] == len(values)).all():  # The same digits, several times faster.
        return usable, values.mean(axis=0), values.std(axis=0)
    return usable, np.nanmean(values, axis=0), np.nanstd(values, axis=0)


def _as_numbers(expression: pd.DataFrame, precision: type = float) -> Floats:
    try:
        cells = expression.to_numpy()
        if cells.dtype.kind != "f":
            cells = expression.to_numpy(dtype=float, na_value=np.nan)
        values: Floats = np.array(cells, precision, order="F")
    except (TypeError, ValueError) as error:
        raise PKBError(f"Expression must hold numbers only ({error}). Remove the text.") from error
    values[np.isinf(values)] = np.nan
    return values

"""Expression as the engine's input, by rules learned from training samples alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats, Indices
from pkb.errors import PKBError


@dataclass(frozen=True, eq=False)
class GeneScaler:
    """Centres each gene, gives missing values the mean, and divides all genes by one `scale`."""

    genes: tuple[str, ...]
    means: Floats
    sds: Floats
    scale: float

    @classmethod
    def fit(cls, expression: pd.DataFrame, pooled: bool) -> "GeneScaler":
        """Keeps the genes that vary and are known in at least half of the samples."""
        values = _as_numbers(expression)
        usable = np.flatnonzero(2 * np.isfinite(values).sum(axis=0) >= len(values))
        values = values[:, usable]
        varies = np.nanmax(values, axis=0) > np.nanmin(values, axis=0)
        values, usable = values[:, varies], usable[varies]
        if not len(usable):
            raise PKBError(
                "Every gene of the gene sets is constant or mostly missing in the training "
                "samples. Check the expression file, or choose other gene sets."
            )
        means, sds = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
        scale = float(np.sqrt(np.mean(sds**2))) if pooled else 1.0
        return cls(tuple(expression.columns[usable]), means, sds, scale)

    def take(self, columns: Indices) -> "GeneScaler":
        genes = tuple(self.genes[column] for column in columns)
        return GeneScaler(genes, self.means[columns], self.sds[columns], self.scale)

    def transform(self, expression: pd.DataFrame) -> Floats:
        """(n, genes), column-major. A gene that the table lacks counts as missing."""
        values = _as_numbers(expression.reindex(columns=list(self.genes)))
        values -= self.means
        values /= self.scale
        return np.nan_to_num(values, copy=False)


def _as_numbers(expression: pd.DataFrame) -> Floats:
    try:
        values = np.array(expression.to_numpy(dtype=float, na_value=np.nan), order="F")
    except (TypeError, ValueError) as error:
        raise PKBError(f"Expression must hold numbers only ({error}). Remove the text.") from error
    values[np.isinf(values)] = np.nan
    return values

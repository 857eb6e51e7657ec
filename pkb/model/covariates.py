"""Clinical columns as numbers, by rules learned from training samples alone."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats
from pkb.errors import PKBError

MISSING = "(missing)"


@dataclass(frozen=True)
class Column:
    """A numeric covariate, or one level of a categorical one against its commonest level."""

    covariate: str
    mean: float
    sd: float
    level: str | None = None
    reference: str | None = None

    @property
    def label(self) -> str:
        return self.covariate if self.level is None else f"{self.covariate}: {self.level}"


@dataclass(frozen=True)
class CovariateEncoder:
    """Missing numbers and unseen categories get the training mean; a missing category is a level.

    `levels` lists the training levels of each categorical covariate.
    """

    parts: tuple[Column, ...]
    levels: dict[str, list[str]]

    @classmethod
    def fit(cls, clinical: pd.DataFrame, least_count: int = 3) -> "CovariateEncoder":
        """A level with fewer training samples than `least_count` joins the commonest one."""
        parts, levels = [], {}
        for label, values in clinical.items():
            name = str(label)
            if pd.api.types.is_numeric_dtype(values):
                numbers = _numbers(name, values)
                known = numbers[np.isfinite(numbers)]
                if len(known) and np.ptp(known) > 0:
                    parts.append(Column(name, float(known.mean()), float(known.std())))
                continue
            names, counts = np.unique(categories(values), return_counts=True)
            levels[name] = names.tolist()
            reference = levels[name][counts.argmax()]
            for level, count in zip(levels[name], counts.tolist(), strict=True):
                if level != reference and count >= least_count:
                    share = count / len(values)
                    parts.append(
                        Column(name, share, (share * (1 - share)) ** 0.5, level, reference)
                    )
        return cls(tuple(parts), levels)

    @property
    def names(self) -> tuple[str, ...]:
        """The covariates that the encoding uses."""
        return tuple(dict.fromkeys(part.covariate for part in self.parts))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(part.label for part in self.parts)

    def transform(self, clinical: pd.DataFrame) -> Floats:
        """(n, q), with mean 0 and deviation 1 on the training samples."""
        clinical = clinical.rename(columns=str)
        absent = [name for name in self.names if name not in clinical.columns]
        if absent:
            raise PKBError(
                f"The model uses covariates that these samples lack: {', '.join(absent)}. "
                "Supply a clinical table with these columns; single values may be empty."
            )
        encoded = np.empty((len(clinical), len(self.parts)))
        texts = {name: categories(clinical[name]) for name in self.names if name in self.levels}
        for index, part in enumerate(self.parts):
            if part.level is None:
                values = _numbers(part.covariate, clinical[part.covariate])
            else:
                text = texts[part.covariate]
                is_known = np.isin(text, self.levels[part.covariate])
                values = np.where(is_known, text == part.level, np.nan)
            encoded[:, index] = np.where(np.isfinite(values), (values - part.mean) / part.sd, 0)
        return encoded

    def unseen(self, clinical: pd.DataFrame) -> dict[str, list[str]]:
        """Levels that no training sample had, by covariate."""
        found = {
            name: sorted(set(categories(clinical[name]).tolist()) - set(self.levels[name]))
            for name in self.names
            if name in self.levels and name in clinical.columns
        }
        return {name: levels for name, levels in found.items() if levels}

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "CovariateEncoder":
        return cls(tuple(Column(**part) for part in fields["parts"]), dict(fields["levels"]))


def comparison_design(clinical: pd.DataFrame) -> Floats:
    """The covariates as tests allow for them: two samples of a level are a pair worth heeding."""
    return CovariateEncoder.fit(clinical, least_count=2).transform(clinical)


def _numbers(name: str, values: pd.Series) -> Floats:
    numbers = pd.to_numeric(values, errors="coerce")
    if numbers.count() < values.count():
        text = values[numbers.isna() & values.notna()]
        raise PKBError(
            f"The covariate '{name}' was a number in training, but sample '{text.index[0]}' has "
            f"'{text.iloc[0]}'. Write a number there, or leave the cell empty."
        )
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def categories(values: pd.Series) -> np.ndarray:
    # A new cohort may hold only the numeric-looking levels, and so arrive as 2.0 for "2".
    def text(value: object) -> str:
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)

    return np.array([MISSING if pd.isna(value) else text(value) for value in values], dtype=str)

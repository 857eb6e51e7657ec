"""The groups that a covariate makes, and which of them are large enough to compare."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.design import MOST_LEVELS
from pkb.engine.arrays import Indices
from pkb.errors import PKBError
from pkb.model.covariates import MISSING, categories
from pkb.model.size import LEAST_INFORMATIVE, informative_in_levels

# A number with more values than this is a measurement, and no code for a group.
_MOST_CODES = 6
_LEAST_IN_COHORT, _LEAST_IN_EXPERIMENT = 5, 2


@dataclass(frozen=True, eq=False)
class Levels:
    """`codes` (n,) numbers each sample's place in `names`, or is −1 where it is left out.

    is_experiment: two classes that are paired or few, so that the score is compared between them.
    too_small: the levels that are left out.
    """

    column: str | None
    names: tuple[str, ...]
    codes: Indices
    is_experiment: bool
    too_small: tuple[str, ...] = ()
    n_missing: int = 0


def grouping_columns(dataset: Dataset) -> list[str]:
    """The covariates whose values are groups."""
    return [
        str(name)
        for name, values in dataset.clinical.items()
        if values.nunique() > 1
        and (not pd.api.types.is_numeric_dtype(values) or values.nunique() <= _MOST_CODES)
    ]


def differing_by(dataset: Dataset, column: str) -> Dataset:
    """As if it had been read with `--by`."""
    labels, reading = pd.Series(_labels(dataset, column), dataset.samples), dict(dataset.reading)
    if words := reading.get("arguments"):
        pairs = zip(["", *words], words, strict=False)
        kept = [word for before, word in pairs if "--by" not in (before, word.partition("=")[0])]
        reading["arguments"] = [*kept, f"--by={column}"]
    clinical = dataset.clinical.copy()
    clinical[column] = labels.astype(object).where(labels != MISSING)
    return replace(dataset, clinical=clinical, reading=reading, by=column)


def levels_of(dataset: Dataset, column: str | None) -> Levels:
    """Without a column, all samples make one level."""
    labels = np.full(len(dataset.samples), "all") if column is None else _labels(dataset, column)
    counts = informative_in_levels(dataset, labels).drop(MISSING, errors="ignore")
    is_few = (counts >= LEAST_INFORMATIVE).sum() < min(len(counts), 2)
    is_experiment = dataset.outcome.kind == "binary" and bool(dataset.is_paired or is_few)
    least = _LEAST_IN_EXPERIMENT if is_experiment else _LEAST_IN_COHORT
    is_kept = (counts >= least) | (column is None)
    names, small = counts.index[is_kept], tuple(counts.index[~is_kept])
    if column is not None and len(names) < 2:
        needed = " and ".join(f"{least} {sort}" for sort in dataset.outcome.informative())
        raise PKBError(
            f"Too few samples to tell whether effects differ by '{column}': that takes two levels "
            f"with at least {needed} each, and '{small[0]}' has only "
            f"{counts[small[0]]}. Merge levels, or choose another column."
        )
    if len(names) > MOST_LEVELS:
        raise PKBError(
            f"'{column}' has {len(names)} levels, and at most {MOST_LEVELS} can be compared. Merge "
            "similar ones, or choose another column."
        )
    codes, n_missing = names.get_indexer(pd.Index(labels)), int((labels == MISSING).sum())
    return Levels(column, tuple(names), codes, is_experiment, small, n_missing)


def _labels(dataset: Dataset, column: str) -> np.ndarray:
    offered = grouping_columns(dataset)
    if column not in offered:
        remedy = f"Choose among {', '.join(offered)}." if offered else "This run has no such one."
        raise PKBError(
            f"To compare effects between groups, '{column}' must be a covariate whose values are "
            f"two or more categories, such as arm or sex. {remedy}"
        )
    return categories(dataset.clinical.rename(columns=str)[column])

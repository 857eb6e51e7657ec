"""Centring genes within batches. No outcome is used."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from pkb.cohort.dataset import Dataset

# The mean of fewer samples is mostly their own biology.
FEWEST_TO_CENTRE = 5


def pool_small(batches: pd.Series) -> dict[str, str]:
    """For each batch too small for a mean of its own, the batch with which it is centred.

    The small ones go together or, if they are still too few, with the largest.
    """
    counts = batches.value_counts().sort_index()
    small = counts[counts < FEWEST_TO_CENTRE]
    host = small.index[0] if small.sum() >= FEWEST_TO_CENTRE else counts.idxmax()
    return dict.fromkeys(small.index, host)


def centre(
    expression: pd.DataFrame, batches: pd.Series, pooled: Mapping[str, str], means: pd.Series
) -> pd.DataFrame:
    """Gives every batch these gene means. A gene that has none is left as it is."""
    labels = [pooled.get(batch, batch) for batch in batches]
    own = expression.groupby(pd.Series(labels, expression.index)).transform("mean")
    return expression + (means.reindex(expression.columns) - own).fillna(0)


def centred(dataset: Dataset, pooled: Mapping[str, str]) -> Dataset:
    """Every batch with the cohort's gene means, which are recorded for new samples."""
    assert dataset.batches is not None
    means = dataset.expression.mean()
    record: dict[str, Any] = {
        "centre_batches": True,
        "pooled_batches": dict(pooled),
        "gene_means": means.dropna().to_dict(),
    }
    expression = centre(dataset.expression, dataset.batches, pooled, means)
    return replace(dataset, expression=expression, reading={**dataset.reading, **record})


def recentred(training: Dataset) -> Dataset:
    """Centres a centred cohort's training rows again, on those rows alone; others are unchanged.

    That cancels what held-out rows added to each batch's means, but for one constant a gene.
    """
    if not training.reading.get("centre_batches") or training.batches is None:
        return training
    return centred(training, training.reading.get("pooled_batches", {}))

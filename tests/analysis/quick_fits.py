"""Small fits that the tests of performance and prediction share."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pkb.cohort.simulation import simulate
from pkb.fitting import fit
from pkb.settings import Settings

KINDS = ["continuous", "binary", "survival"]
QUICK = Settings(kernel="poly2", learning_rate=0.3, max_iterations=30, jobs=1)
FOLDED = replace(QUICK, folds=3, fold_repeats=2)


@cache
def quick_fit(kind):
    dataset = simulate(1, kind, n_pathways=4, n_samples=210)
    return dataset, fit(dataset, QUICK)


@cache
def folded_fit(kind):
    dataset = simulate(1, kind, n_pathways=4, n_samples=150)
    return dataset, fit(dataset, FOLDED)


def in_triplicate(dataset):
    """Three nearly equal samples of each patient."""
    copied = dataset.take(np.repeat(np.arange(len(dataset.samples)), 3))
    names = pd.Index(
        [f"{name}_{row % 3}" for row, name in enumerate(copied.samples)], name="sample"
    )
    noise = np.random.default_rng(0).normal(0, 0.1, copied.expression.shape)
    return replace(
        copied,
        expression=copied.expression.set_axis(names) + noise,
        clinical=copied.clinical.set_axis(names),
        groups=pd.Series(copied.samples, names, name="patient"),
    )

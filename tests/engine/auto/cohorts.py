"""A cohort with what real ones have: co-expressed genes, and overlapping sets of unequal size."""

from functools import cache

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome

TRUE_SET = "responds"


@cache
def _background(seed, n_samples):
    """Genes in twenty modules, which share six programmes; sets of 8 to 200 genes."""
    random = np.random.default_rng(seed)
    programmes = random.normal(size=(n_samples, 6))
    modules = programmes @ random.normal(0, 0.3, (6, 20)) + random.normal(size=(n_samples, 20))
    genes = modules.repeat(50, axis=1) * random.uniform(0, 0.9, 1000)
    genes += random.normal(size=genes.shape)
    sets = {}
    for number, size in enumerate(np.geomspace(8, 200, 36).astype(int)):
        near = (random.integers(1000) + np.arange(size // 2)) % 1000
        sets[f"set {number}"] = np.union1d(near, random.choice(1000, size - len(near), False))
    return genes, sets


def cohort(kind="binary", seed=0, n_samples=120, has_signal=True):
    """A hidden cause moves the outcome, half of the true set much, and other genes a little."""
    genes, sets = _background(seed, n_samples)
    random = np.random.default_rng([seed, 1])
    true_set, cause = random.choice(1000, 30, False), random.normal(size=n_samples)
    loadings = random.normal(0, 0.25, 1000)
    loadings[true_set[:15]] = random.choice([-1, 1], 15)
    names = np.array([f"g{index}" for index in range(1000)])
    expression = pd.DataFrame(genes + np.outer(cause, loadings) * has_signal, columns=names)
    pathways = {name: tuple(names[rows]) for name, rows in (sets | {TRUE_SET: true_set}).items()}
    level = cause + random.normal(0, 0.6, n_samples)
    outcome = {
        "continuous": Outcome("continuous", level),
        "binary": Outcome("binary", 1.0 * (level > 0)),
        "survival": Outcome("survival", np.exp(-level), random.random(n_samples) < 0.7),
    }[kind]
    return Dataset(expression, expression[[]], outcome, pathways)

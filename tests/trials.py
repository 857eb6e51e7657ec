"""Trials in which the first set's effect depends on the arm."""

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome

TRUE_SET = "set0"


def trial(kind, slopes=(-1.0, 1.0), n=240, seed=0, n_sets=12):
    """An arm for each slope, named A, B, …; sets of ten co-expressed genes; and age."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, n_sets)).repeat(10, axis=1) + rng.normal(size=(n, 10 * n_sets))
    samples = pd.Index([f"S{number:03}" for number in range(n)], name="sample")
    expression = pd.DataFrame(values + 8, samples).add_prefix("g")
    arm, age = np.arange(n) % len(slopes), rng.normal(size=n)
    signal = np.take(slopes, arm) * values[:, :10].mean(axis=1) + 0.4 * age + 0.3 * (arm == 1)
    if kind == "survival":
        death, leaving = rng.exponential(np.exp(-signal)), rng.exponential(3, n)
        outcome = Outcome(kind, np.minimum(death, leaving), death < leaving)
    elif kind == "binary":
        responds = signal + rng.logistic(size=n) > 0
        outcome = Outcome(kind, 1.0 * responds, name="response", classes=("stable", "shrank"))
    else:
        outcome = Outcome(kind, signal + rng.normal(size=n), name="growth")
    clinical = pd.DataFrame({"arm": [chr(65 + code) for code in arm], "age": age}, samples)
    sets = {f"set{i}": tuple(expression.columns[10 * i :][:10]) for i in range(n_sets)}
    return Dataset(expression, clinical, outcome, sets)


def with_copies(dataset, counts):
    """Each sample so many times over, as one patient's."""
    rows = np.arange(len(dataset.samples)).repeat(counts)
    copies, samples = dataset.take(rows), pd.Index([f"C{x}" for x in range(len(rows))])
    tables = (table.set_axis(samples) for table in (copies.expression, copies.clinical))
    groups = pd.Series(copies.samples, samples, name="patient")
    return Dataset(*tables, copies.outcome, dataset.pathways, groups=groups)

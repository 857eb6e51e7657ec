"""Small fits that the tests of performance and prediction share."""

from functools import cache

from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.settings import Settings

KINDS = ["continuous", "binary", "survival"]
QUICK = Settings(kernel="poly2", learning_rate=0.3, max_iterations=30, jobs=1)


@cache
def quick_fit(kind):
    dataset = simulate(1, kind, n_pathways=4, n_samples=210)
    return dataset, fit(dataset, QUICK)

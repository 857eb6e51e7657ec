"""New cohorts for the quick fits."""

from dataclasses import replace

import numpy as np

from pkb.io import Cohort
from tests.analysis.quick_fits import quick_fit


def as_cohort(data):
    return Cohort(data.expression, data.clinical, data.outcome, np.arange(len(data.samples)), ())


def unseen(kind):
    """A model, and its held-out samples as a new cohort."""
    dataset, own = quick_fit(kind)
    return own.model, as_cohort(dataset.take(own.test_rows))


def renamed(cohort, name):
    tables = {key: getattr(cohort, key).rename(index=name) for key in ("expression", "clinical")}
    return replace(cohort, **tables)


def on_another_platform(cohort):
    """Each gene with an offset and a gain of its own."""
    random, genes = np.random.default_rng(0), cohort.expression.shape[1]
    values = cohort.expression * random.uniform(0.3, 3, genes) + random.normal(5, 3, genes)
    return replace(cohort, expression=values)

"""An invented cohort with censoring, whose clinical tables the tests rewrite."""

import numpy as np
import pandas as pd

from tests.io.cohort import GENES, read

N = 90
_rng = np.random.default_rng(5)
IDS = pd.Index([f"S{number:02}" for number in range(N)], name="sample")
EXPRESSION = pd.DataFrame(_rng.normal(8, 1, (N, len(GENES))).round(2), IDS, GENES)
_death, _censoring = _rng.exponential(1400, N), _rng.uniform(200, 2400, N)
DAYS = np.ceil(np.minimum(_death, _censoring))
DIED = _death < _censoring
_relapse = np.minimum(_death * _rng.uniform(0.4, 1.2, N), _rng.exponential(3000, N))
RELAPSE_DAYS = np.minimum(np.ceil(_relapse), DAYS)
RELAPSED = (RELAPSE_DAYS < DAYS) | DIED
AGE = _rng.integers(35, 85, N)
ENTRY = pd.Timestamp("2012-01-01") + pd.to_timedelta(_rng.integers(0, 1500, N), "D")
EXIT = ENTRY + pd.to_timedelta(DAYS, "D")
NOISE = _rng.normal(size=(40, N))
VITAL = np.where(DIED, "Dead", "Alive")


def table(columns=(), **more):
    return pd.DataFrame({**dict(columns), **more}, IDS)


def only(values, kept):
    return pd.Series(values, IDS).where(kept)


def excel(dates):
    return (dates - pd.Timestamp("1899-12-30")).days


OVERALL = table(time=DAYS, event=DIED.astype(int))


def read_tables(outcome=OVERALL, clinical=None, expression=EXPRESSION, **options):
    return read(expression, outcome, clinical=clinical, **options)


def warnings(dataset):
    return " ".join(note.message for note in dataset.report if note.level == "warning")


def assert_overall(dataset, unit=1):
    np.testing.assert_array_equal(dataset.outcome.event, DIED)
    np.testing.assert_allclose(dataset.outcome.values, DAYS / unit)

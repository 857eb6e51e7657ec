import numpy as np
import pytest

from pkb.analysis.pathways.many_scores import measure_columns
from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.outcome import Outcome
from tests.analysis.quick_fits import KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("division", ["none", "folds", "studies"])
def test_each_column_is_measured_as_it_would_be_alone(kind, division):
    rng = np.random.default_rng(0)
    values = 1.0 * rng.integers(0, 2 if kind == "binary" else 8, 90)  # with ties
    event = rng.random(90) < 0.5
    folds = None if division == "none" else rng.choice(4, 90, p=[0.5, 0.3, 0.15, 0.05])
    if folds is not None:
        values[folds == 3], event[folds == 3] = 0, False  # a fold that defines no metric
    outcome = Outcome(kind, values, event if kind == "survival" else None)
    yardstick = Yardstick(outcome, None, folds, division == "studies")
    scores = 1.0 * rng.integers(0, 6, (90, 4))
    values, influences = measure_columns(yardstick, scores)
    for column, value, influence in zip(scores.T, values, influences.T, strict=True):
        expected, expected_influence = yardstick.measure(column)
        assert value == pytest.approx(expected)
        # For R² the yardstick really leaves each sample out, where this takes the derivative.
        gap = 0.2 * np.abs(influence).max() if kind == "continuous" else 1e-12
        np.testing.assert_allclose(influence, expected_influence, atol=gap)

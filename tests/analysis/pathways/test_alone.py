from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score

from pkb.analysis.pathways.alone import predict_alone
from pkb.analysis.performance.validation import held_out
from pkb.cohort.outcome import Outcome
from tests.analysis.explained import cross_validated
from tests.analysis.quick_fits import KINDS


def planted(kind):
    """Pathway 1 adds to a covariate, and pathway 2 only repeats that covariate."""
    source, rng = cross_validated(kind), np.random.default_rng(0)
    data, n = source.dataset, len(source.dataset.samples)
    age, active = rng.normal(size=(2, n))
    expression = data.expression * 0 + rng.normal(size=data.expression.shape)
    expression[list(data.pathways["Pathway 1"])] += active[:, None]
    expression[list(data.pathways["Pathway 2"])] += age[:, None]
    risk = 1.5 * (age + active)
    outcome = {
        "continuous": Outcome(kind, risk + rng.normal(size=n)),
        "binary": Outcome(kind, 1.0 * (risk + rng.logistic(size=n) > 0)),
        "survival": Outcome(kind, rng.exponential(np.exp(-risk)), rng.random(n) < 0.7),
    }[kind]
    clinical = pd.DataFrame({"age": 60 + 10 * age}, data.samples)
    return replace(data, expression=expression, clinical=clinical, outcome=outcome), source.fit


def alone(data, fit):
    return predict_alone(held_out(data, fit), data.pathways)


@pytest.mark.parametrize("kind", KINDS)
def test_only_what_goes_beyond_the_covariates_counts(kind):
    gains = alone(*planted(kind)).gains
    assert gains["Pathway 1"] > 0.05
    assert gains.drop("Pathway 1").abs().max() < 0.02


def test_it_comes_close_to_least_squares_on_the_pathways_genes():
    data, fit = planted("continuous")
    folds, y = held_out(data, fit).fold, data.outcome.values

    def score(x):
        predicted = np.empty(len(y))
        for inside in (folds == fold for fold in np.unique(folds)):
            predicted[inside] = LinearRegression().fit(x[~inside], y[~inside]).predict(x[inside])
        return r2_score(y, predicted)

    both = data.clinical.join(data.expression[list(data.pathways["Pathway 1"])])
    expected = score(both) - score(data.clinical)
    assert alone(data, fit).gains["Pathway 1"] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_in_a_fold_shapes_the_signatures_of_its_other_samples(kind):
    data, fit = planted(kind)
    first, *others = rows = np.flatnonzero(held_out(data, fit).fold == 0)
    order = np.arange(len(data.samples))
    order[rows] = rows[::-1]
    expression = data.expression.copy()
    expression.iloc[first] = 50
    changed = replace(data, outcome=data.outcome.take(order), expression=expression)
    before, after = (alone(each, fit).signatures.to_numpy() for each in (data, changed))
    np.testing.assert_allclose(before[others], after[others], atol=1e-4)
    assert not np.allclose(np.delete(before, rows, 0), np.delete(after, rows, 0), atol=0.1)


def test_missing_and_constant_genes_do_no_harm():
    data, fit = planted("binary")
    expression = data.expression.mask(np.random.default_rng(1).random(data.expression.shape) < 0.1)
    expression[list(data.pathways["Pathway 3"])] = 4.1
    gains = alone(replace(data, expression=expression), fit).gains
    assert gains["Pathway 1"] > 0.05
    assert gains["Pathway 3"] == 0

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.linear_model import Lasso, LogisticRegression, Ridge, RidgeCV

from pkb.analysis.performance.baselines import baseline_scores
from pkb.analysis.performance.metrics import headline
from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate
from pkb.engine.likelihood.losses import CoxLoss, LogisticLoss, SquaredLoss
from pkb.engine.likelihood.ridge import fit_linear
from pkb.engine.likelihood.tuning import Penalty, fit_lassos
from pkb.errors import StoppedError
from pkb.progress import Monitor

KINDS = ["continuous", "binary", "survival"]


def halves(dataset):
    rows = np.arange(len(dataset.samples))
    return dataset.take(rows[::2]), dataset.take(rows[1::2])


def linear_problem(n=60, p=90):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    return x, x[:, :3] @ [1.0, -1.0, 0.5] + rng.normal(size=n)


def solve(loss, x, l2=0.0, l1=0.0):
    ones = np.ones(x.shape[1])
    return fit_linear(loss, x, l2, l1=l1 * ones if l1 else None)


def test_ridge_and_lasso_agree_with_scikit_learn():
    x, y = linear_problem()
    ridge = Ridge(alpha=5, fit_intercept=False).fit(x, y).coef_
    assert solve(SquaredLoss(y), x, l2=10) == pytest.approx(ridge, abs=1e-4)
    lasso = Lasso(alpha=0.2, fit_intercept=False, tol=1e-10, max_iter=10**5).fit(x, y).coef_
    assert solve(SquaredLoss(y), x, l1=2 * len(y) * 0.2) == pytest.approx(lasso, abs=2e-3)
    logistic = LogisticRegression(C=0.1, fit_intercept=False, tol=1e-10).fit(x, y > 0).coef_[0]
    assert solve(LogisticLoss(y > 0), x, l2=10) == pytest.approx(logistic, abs=1e-4)


@pytest.mark.parametrize(("l2", "l1"), [(8.0, 0.0), (0.0, 6.0)])
def test_penalised_cox_is_optimal_for_the_likelihood_of_statsmodels(l2, l1):
    x, y = linear_problem(p=30)
    time, event = np.ceil(3 * np.exp(-y / 2)), np.arange(len(y)) % 4 > 0
    found = solve(CoxLoss(time, event), x, l2, l1)
    pull = sm.PHReg(time, x, event, ties="breslow").score(found) - l2 * found
    used = found != 0
    assert used.any()
    assert pull[used] == pytest.approx(l1 * np.sign(found[used]), abs=0.05)
    assert np.all(np.abs(pull[~used]) <= l1 + 0.05)


@pytest.mark.parametrize(("l2", "l1"), [(8.0, 0.0), (3.0, 3.0)])
def test_the_quick_fits_along_a_path_are_close_to_the_exact_ones(l2, l1):
    x, y = linear_problem(n=80)
    rows, ones = np.arange(20, 80), np.ones(x.shape[1])
    loss = LogisticLoss(y[rows] > 0)
    quick = fit_linear(loss, x[rows], l2, rough=True)
    if l1:
        (quick,) = fit_lassos([loss], x, [rows], Penalty(l2 * ones, l1 * ones), [0 * ones])
    assert quick == pytest.approx(solve(loss, x[rows], l2, l1), abs=0.01)


def test_many_covariates_are_shrunk_as_well_as_scikit_learn_tunes_them():
    rng = np.random.default_rng(0)
    dataset, z = simulate(1, "continuous", 3, 1160), rng.normal(size=(1160, 60))
    y = z @ rng.normal(0, 0.1, 60) + rng.normal(size=1160)
    clinical = pd.DataFrame(z, dataset.samples)
    dataset = replace(dataset, clinical=clinical, outcome=Outcome("continuous", y))
    training, test = dataset.take(np.arange(160)), dataset.take(np.arange(160, 1160))
    ours = headline(test.outcome, baseline_scores("covariates", training, test))
    tuned, plain = (
        RidgeCV(alphas).fit(z[:160], y[:160]).score(z[160:], y[160:])
        for alphas in (np.geomspace(1, 1000, 20), [1e-3])
    )
    assert ours > tuned - 0.01 > plain + 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_with_ample_samples_covariates_alone_is_the_plain_regression(kind):
    training, test = halves(simulate(2, kind, 3, 4000))
    z, outcome = training.clinical.to_numpy(), training.outcome
    if kind == "survival":
        slopes = sm.PHReg(outcome.values, z, outcome.event).fit().params
        expected = (test.clinical.to_numpy() - z.mean(axis=0)) @ slopes
    else:
        family = sm.families.Binomial() if kind == "binary" else sm.families.Gaussian()
        fitted = sm.GLM(outcome.values, sm.add_constant(z), family).fit()
        expected = sm.add_constant(test.clinical.to_numpy()) @ fitted.params
    assert baseline_scores("covariates", training, test) == pytest.approx(
        expected, rel=0.03, abs=0.05
    )


@pytest.mark.parametrize("kind", KINDS)
def test_tuning_finds_sparse_signal_and_the_lasso_suits_it_best(kind):
    dataset = simulate(1, kind, 20, 700)
    training, test = dataset.take(np.arange(150)), dataset.take(np.arange(150, 700))
    alone, ridge, lasso = (
        headline(test.outcome, baseline_scores(name, training, test))
        for name in ("covariates", "ridge", "lasso")
    )
    assert alone < ridge < lasso
    assert lasso > alone + 0.03


@pytest.mark.parametrize("name", ["ridge", "lasso"])
def test_nothing_is_learned_from_test_samples_or_from_units(name):
    training, test = halves(simulate(1, "continuous", 4, 100))
    training.expression.iloc[::7, 0] = test.expression.iloc[0, 1] = np.nan
    scores = baseline_scores(name, training, test)
    assert baseline_scores(name, training, test.take(np.array([0]))) == pytest.approx(scores[:1])
    in_grams = replace(training, outcome=Outcome("continuous", 1000 * training.outcome.values))
    assert baseline_scores(name, in_grams, test) == pytest.approx(1000 * scores, abs=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["covariates", "ridge", "lasso"])
def test_awkward_covariates_and_genes_stay_finite(kind, name):
    dataset = simulate(1, kind, 3, 50)
    values = dataset.outcome.values
    clinical = {
        "separating": np.where(values >= np.quantile(values, 0.8), "top", "rest"),
        "leak": values,
        "twice": 2 * values,
    }
    expression = dataset.expression.assign(gene1=1.0, gene2=np.nan)
    dataset = replace(
        dataset, expression=expression, clinical=pd.DataFrame(clinical, dataset.samples)
    )
    training, test = halves(dataset)
    assert headline(test.outcome, baseline_scores(name, training, test)) > 0.75


def test_without_covariates_the_first_baseline_guesses_the_mean():
    dataset = simulate(1, "continuous", 3, 40)
    training, test = halves(replace(dataset, clinical=dataset.clinical[[]]))
    mean = training.outcome.values.mean()
    assert baseline_scores("covariates", training, test) == pytest.approx(np.full(20, mean))


def test_stop_ends_the_tuning():
    with pytest.raises(StoppedError):
        baseline_scores("lasso", *halves(simulate()), monitor=Monitor(should_stop=lambda: True))

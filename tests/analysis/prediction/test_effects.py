import numpy as np
import pytest
import statsmodels.api as sm

from pkb.analysis.prediction.effects import Regression
from pkb.cohort.simulation import simulate
from tests.analysis.quick_fits import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_effects_and_errors_agree_with_statsmodels(kind):
    data = simulate(1, kind, n_pathways=4, n_samples=300)
    outcome, score = data.outcome, data.expression["gene1"].to_numpy()
    covariates = data.clinical.to_numpy(float)
    design = np.column_stack([covariates, score])
    if kind == "survival":
        rival = sm.PHReg(outcome.values, design, outcome.event).fit()
    elif kind == "binary":
        rival = sm.Logit(outcome.values, sm.add_constant(design)).fit(disp=False)
    else:
        standardised = outcome.values / outcome.values.std()
        rival = sm.OLS(standardised, sm.add_constant(design)).fit(cov_type="HC3")
    # A repeated covariate changes nothing.
    effect = Regression(outcome, np.hstack([covariates, covariates[:, :1]])).effect(score)
    assert effect[:2] == pytest.approx((rival.params[-1], rival.bse[-1]), rel=0.01)


def test_a_copy_of_a_covariate_has_no_effect_of_its_own():
    data = simulate(1, "binary", n_pathways=4, n_samples=60)
    covariates = data.clinical.to_numpy(float)
    assert np.isnan(Regression(data.outcome, covariates).effect(2 * covariates[:, 2] + 1)).all()

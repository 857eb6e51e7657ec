import numpy as np
from sklearn.linear_model import LogisticRegression, Ridge
from statsmodels.duration.hazard_regression import PHReg

from pkb.engine.likelihood.ridge import fit_linear
from tests.engine.problems import KINDS, tied_outcome

DESIGN = np.random.default_rng(5).normal(size=(40, 3))


def test_linear_fits_match_other_libraries():
    continuous, binary, survival = map(tied_outcome, KINDS)
    references = (
        (continuous, 2, Ridge(1, fit_intercept=False).fit(DESIGN, continuous.values).coef_),
        (
            binary,
            1,
            LogisticRegression(fit_intercept=False, tol=1e-9).fit(DESIGN, binary.values).coef_[0],
        ),
        (survival, 0, PHReg(survival.values + 1, DESIGN, survival.event).fit().params),
    )
    for outcome, ridge, expected in references:
        np.testing.assert_allclose(fit_linear(outcome.loss(), DESIGN, ridge), expected, atol=1e-5)

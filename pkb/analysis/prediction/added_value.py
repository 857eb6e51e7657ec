"""Whether the model's genes add to the covariates in another cohort."""

from dataclasses import dataclass

import numpy as np

from pkb.analysis.performance.metrics import Estimate, headline
from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction.effects import Regression, own_covariates
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.engine.likelihood.ridge import fit_linear
from pkb.engine.splits import make_folds, other_rows
from pkb.model.size import informative_samples

_FOLDS = 5
_SHUFFLES = 4
_RIDGE = 1.0
# Fewer events or samples than this for each covariate column, and the refit is mostly noise.
_SAMPLES_A_COLUMN = 3


@dataclass(frozen=True)
class AddedValue:
    """`effect` is per deviation of the genes' part of the score, given the covariates.

    The covariates are fitted afresh in the new cohort, so that the genes get no credit for
    standing in for them. `without_genes` and `with_genes` are cross-validated there.
    """

    effect: Estimate
    p: float
    without_genes: float
    with_genes: float

    @property
    def genes_add(self) -> bool:
        return self.effect.low > 0


def added_value(validation: Validation) -> AddedValue | None:
    """None unless the model has genes and covariates, and the cohort is large enough to say."""
    model = validation.model
    if not (model.genes and model.covariates.names and validation.is_large_enough):
        return None
    first = validation.one_per_patient
    outcome = validation.outcome.take(first)
    covariates = own_covariates(validation.clinical.iloc[first])
    if not 0 < covariates.shape[1] <= informative_samples(outcome) / _SAMPLES_A_COLUMN:
        return None
    clinical_part = validation.contributions.covariates.sum(axis=1).to_numpy()
    regression = Regression(outcome, covariates)
    genes = regression.adjust((validation.scores - clinical_part)[first])
    effect = regression.effect(genes)
    if np.isnan(effect.value):
        return None
    return AddedValue(
        Estimate(*effect.effect()[:3]),
        effect.p,
        _cross_validated(outcome, covariates),
        _cross_validated(outcome, np.column_stack([covariates, genes])),
    )


def _cross_validated(outcome: Outcome, columns: Floats) -> float:
    loss, values = outcome.loss(), []
    ones = np.ones((len(outcome), int(loss.has_intercept)))
    design = np.hstack([ones, columns])
    ridge = np.r_[np.zeros(ones.shape[1]), np.full(columns.shape[1], _RIDGE)]
    for seed in range(_SHUFFLES):
        for test in make_folds(loss.strata, _FOLDS, seed):
            train = other_rows(test, len(outcome))
            weights = fit_linear(loss.take(train), design[train], ridge)
            values.append(headline(outcome.take(test), design[test] @ weights))
    known = [value for value in values if not np.isnan(value)]
    return float(np.mean(known)) if known else np.nan

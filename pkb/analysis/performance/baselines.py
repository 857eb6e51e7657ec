"""The linear models that PKB has to beat: covariates alone, and ridge or lasso with the genes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.engine.likelihood.derivatives import Expansion
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.tuning import Components, Penalty, covariate_prior, fit_tuned
from pkb.engine.splits import make_folds
from pkb.model.covariates import CovariateEncoder
from pkb.model.genes import GeneScaler
from pkb.model.preparation import judged_outcome, prepare
from pkb.model.size import count_patients
from pkb.progress import SILENT, Monitor
from pkb.settings import Preset

Baseline = Literal["covariates", "ridge", "lasso"]

METHODS = ("pkb", *get_args(Baseline))

_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Baselines:
    """Fitted to `training`, they score `test`, whose outcome is not looked at.

    Ridge and lasso see every gene of every pathway, beside the covariates, and prepared as they
    are for a model of that `preset`.
    """

    training: Dataset
    test: Dataset
    seed: int = 0
    monitor: Monitor = SILENT
    preset: Preset = "auto"

    def scores(self, name: Baseline) -> Floats:
        (fixed, fixed_test), (ridge, start) = self._covariates, self._covariate_fit
        if name == "covariates":
            return fixed_test @ start
        expansion = self._loss.expand(fixed @ start)
        x, x_test = self._genes
        if name == "ridge":
            components = Components(x)
            strengths = [(l2, 0.0) for l2 in components.strengths(expansion)]
            # The ridge takes rows from its design, and the lasso columns.
            design = np.ascontiguousarray(np.hstack([fixed, components.training]))
        else:
            strengths = self._lasso_strengths(expansion)
            design = np.hstack([np.asfortranarray(fixed), x])
        ones = np.ones(design.shape[1] - len(start))
        path = [
            Penalty(np.r_[ridge, l2 * ones], np.r_[0 * ridge, l1 * ones]) for l2, l1 in strengths
        ]
        n_folds = min(_FOLDS, count_patients(self.training))
        folds = make_folds(self._loss.strata, n_folds, self.seed, self.training.group_codes)
        first = np.r_[start, 0 * ones]
        fits = fit_tuned(self._loss, design, path, first, folds, self.monitor.should_stop)
        coefficients, slopes = np.split(fits.mean(axis=0), [len(start)])
        slopes = components.slopes(slopes) if name == "ridge" else slopes
        return fixed_test @ coefficients + x_test @ slopes

    @cached_property
    def _outcome(self) -> Outcome:
        return judged_outcome(self.training, self.preset)

    @cached_property
    def _loss(self) -> Loss:
        return self._outcome.loss()

    @cached_property
    def _encoder(self) -> CovariateEncoder:
        return CovariateEncoder.fit(self.training.clinical)

    @cached_property
    def _covariates(self) -> list[Floats]:
        return [
            np.column_stack([self._encoder.transform(part.clinical), np.ones(len(part.samples))])
            for part in (self.training, self.test)
        ]

    @cached_property
    def _covariate_fit(self) -> tuple[Floats, Floats]:
        is_category = np.array([part.level is not None for part in self._encoder.parts], bool)
        copies = len(self._loss) / count_patients(self.training)
        return covariate_prior(self._loss, self._covariates[0], is_category, copies)

    @cached_property
    def _genes(self) -> list[Floats]:
        training, preparation = prepare(self.training, self.preset)
        genes = set().union(*training.pathways.values())
        own = training.expression[sorted(genes.intersection(training.expression.columns.tolist()))]
        scaler = GeneScaler.fit(own, standardise=True)
        test = preparation.apply(self.test.expression, self.test.groups)
        return [scaler.transform(part) for part in (own, test)]

    def _lasso_strengths(self, expansion: Expansion) -> list[tuple[float, float]]:
        """(l2, l1), as much of each (the elastic net), for genes come in correlated blocks."""
        first_entry = max(float(np.abs(expansion.gradient @ self._genes[0]).max()), 1e-12)
        spread = self._outcome.values.std() if self._loss.is_quadratic else 1.0
        return [(l1 / (spread or 1.0), l1) for l1 in first_entry * np.geomspace(1, 0.01, 24)]


def baseline_scores(
    name: Baseline,
    training: Dataset,
    test: Dataset,
    seed: int = 0,
    monitor: Monitor = SILENT,
    preset: Preset = "auto",
) -> Floats:
    return Baselines(training, test, seed, monitor, preset).scores(name)

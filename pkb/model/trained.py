"""A trained model, in terms of named genes, pathways and covariates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.engine.auto.score import SharedScore
from pkb.engine.fitted import FittedScore
from pkb.engine.likelihood.losses import CoxLoss
from pkb.engine.record import TrainingRecord
from pkb.errors import PKBError
from pkb.model.covariates import CovariateEncoder
from pkb.model.genes import GeneScaler
from pkb.model.level_terms import LevelTerm
from pkb.model.preparation import Preparation
from pkb.model.weighting import LENGTHS, SHARES, Weighting
from pkb.text import count_of, short_repr


@dataclass(frozen=True, eq=False)
class Contributions:
    """A score split into terms, samples in rows. Each averages zero over the training samples."""

    baseline: float
    pathways: pd.DataFrame
    all_genes: pd.Series | None
    covariates: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Model:
    """A higher score means a higher value, log odds or log risk.

    `expression` arguments are samples × genes on the training scale; absent genes and missing
    values get the training mean. `clinical` has the same rows in the same order. A model that was
    learned within pairs scores each sample against its own block, which `groups` names; without
    that, a sample's score also carries its donor's own level.

    Attributes
    ----------
    pathways : dict
        Every pathway that competed, with the genes that it used.
    samples, outcome, training_scores
        The training samples' ids, outcome and fitted scores.
    all_genes_share : float
        The background's share of what genes add; with weights that are shares, 1 minus their sum.
    training_design, training_groups
        The training samples' encoded covariates and their patients, where known.
    level_terms : tuple
        What some pathways add in single levels of a covariate. They are part of scores and
        contributions, but not of weights, which describe what all levels share.

    Members
    -------
    score, weights, weights_are_shares, selected, times_selected,
    coefficients, survival, median_survival

    Examples
    --------
    >>> scores = fitted.model.score(unseen.expression, unseen.clinical)
    """

    fitted: FittedScore
    scaler: GeneScaler
    covariates: CovariateEncoder
    pathways: Mapping[str, tuple[str, ...]]
    samples: tuple[str, ...]
    outcome: Outcome
    training_scores: Floats
    all_genes_share: float
    record: TrainingRecord
    reading: Mapping[str, Any]
    training_design: Floats | None = None
    training_groups: tuple[str, ...] | None = None
    preparation: Preparation = field(default_factory=Preparation)
    level_terms: tuple[LevelTerm, ...] = ()

    @property
    def for_prepared(self) -> "Model":
        """The same model, for expression that `preparation` has been applied to already."""
        return replace(self, preparation=Preparation())

    @property
    def genes(self) -> tuple[str, ...]:
        """The genes that the score depends on."""
        return self.scaler.genes

    @property
    def iterations(self) -> int:
        return len(self.fitted.baselines) - 1

    @property
    def weights_are_shares(self) -> bool:
        """Whether a weight is a share of what the model learned from genes, or else ‖β‖₂."""
        return isinstance(self.fitted, SharedScore)

    @property
    def weighting(self) -> Weighting:
        return SHARES if self.weights_are_shares else LENGTHS

    @property
    def starts_from_background(self) -> bool:
        """Automatic models of format 1 have theirs from iteration 0, and outside the weights."""
        return self.all_genes_share > 0 and self.weighting.whole is None

    @cached_property
    def selected(self) -> list[str]:
        """Heaviest first: up to 20 that have 2% of the top weight, or under "paper" any weight."""
        weights = self.weights()
        return list(weights.index[self.weighting.selects(weights.to_frame().T).iloc[0]])

    def training_expression(self) -> pd.DataFrame:
        """The training samples' genes as they were learned from, missing values filled in."""
        values = self.fitted.features.values * self.scaler.scale + self.scaler.means
        return pd.DataFrame(values, list(self.samples), list(self.genes))

    def background_slopes(self) -> pd.Series:
        """Each gene's slope in the background term, per unit of expression."""
        return pd.Series(self.fitted.gene_slopes / self.scaler.scale, self.scaler.index)

    def gene_summary(self) -> pd.DataFrame:
        """Each gene's mean and deviation in the training samples."""
        moments = {"mean": self.scaler.means, "sd": self.scaler.sds}
        return pd.DataFrame(moments, self.scaler.index.rename("gene"))

    def score(
        self,
        expression: pd.DataFrame,
        clinical: pd.DataFrame | None = None,
        groups: ArrayLike | None = None,
    ) -> pd.Series:
        """By sample. For tables on any other scale, or with other ids, use `predict_files`."""
        values, design = self._inputs(expression, clinical, groups)
        scores = sum(self._in_levels(values, clinical).values(), self.fitted.total(values, design))
        return pd.Series(scores, expression.index, name="score")

    def staged_scores(
        self,
        expression: pd.DataFrame,
        clinical: pd.DataFrame | None = None,
        groups: ArrayLike | None = None,
    ) -> Floats:
        """(iterations + 1, samples). Terms for single levels come with the last."""
        values, design = self._inputs(expression, clinical, groups)
        staged = self.fitted.staged(values, design)
        staged[-1] += sum(self._in_levels(values, clinical).values())
        return staged

    def contributions(
        self,
        expression: pd.DataFrame,
        clinical: pd.DataFrame | None = None,
        groups: ArrayLike | None = None,
    ) -> Contributions:
        fitted, samples = self.fitted, expression.index
        values, design = self._inputs(expression, clinical, groups)
        terms = {
            self._names[index]: fitted.pathway_term(index, values) for index in fitted.weighted
        }
        for name, term in self._in_levels(values, clinical).items():
            terms[name] = term + terms.get(name, 0)
        owners = np.array([part.covariate for part in self.covariates.parts], dtype=object)
        effects = design * fitted.coefficients[-1]
        by_covariate = {
            name: effects[:, owners == name].sum(axis=1) for name in self.covariates.names
        }
        all_genes = pd.Series(fitted.background(values), samples)
        return Contributions(
            float(fitted.baselines[-1]),
            pd.DataFrame(terms, samples),
            all_genes if fitted.gene_slopes.any() else None,
            pd.DataFrame(by_covariate, samples),
        )

    def pathway_gradient(self, name: str, expression: pd.DataFrame) -> pd.DataFrame:
        """How fast the pathway's term changes with each of its genes, per unit of expression."""
        index = self._index(name)
        slopes: Floats = np.zeros((len(expression), len(self.pathways[name])))
        if self.fitted.weights[index]:
            slopes = self.fitted.pathway_gradient(index, self._pathway_values(index, expression))
            slopes = slopes / self.scaler.take(self.fitted.features.columns[index]).scale
        return pd.DataFrame(slopes, expression.index, list(self.pathways[name]))

    def weights(self) -> pd.Series:
        """Of every pathway, heaviest first; `weights_are_shares` says what they are."""
        weights = pd.Series(self.fitted.weights, self._names, name="weight")
        return weights.sort_values(ascending=False, kind="stable")

    def weight_paths(self) -> pd.DataFrame:
        """From iteration 0 on, for the pathways that end with a weight."""
        paths = self.fitted.weight_paths()
        return pd.DataFrame(paths, self._iteration_index, self._names[self.fitted.weighted])

    def times_selected(self) -> pd.Series:
        """How many iterations added to each selected pathway; 0 for any other."""
        counts = self.fitted.steps_taken() * self._names.isin(self.selected)
        return pd.Series(counts, self._names, name="times_selected")

    def coefficients(self) -> pd.DataFrame:
        """The change of score per unit of a covariate, or from its reference level to `level`."""
        described = [(part.covariate, part.level, part.reference) for part in self.covariates.parts]
        table = pd.DataFrame(described, columns=["covariate", "level", "reference"], dtype=object)
        return table.assign(coefficient=self.coefficient_paths().to_numpy()[-1])

    def coefficient_paths(self) -> pd.DataFrame:
        own_units = self.fitted.coefficients / [part.sd for part in self.covariates.parts]
        return pd.DataFrame(own_units, self._iteration_index, list(self.covariates.columns))

    def survival(self, scores: ArrayLike, times: ArrayLike) -> Floats:
        """Breslow's chance of no event by each time (samples, times); flat after the last event."""
        event_times, log_hazard = self._baseline_hazard
        steps = np.searchsorted(event_times, np.atleast_1d(times), side="right")
        exponent = np.add.outer(np.asarray(scores, dtype=float), np.r_[-np.inf, log_hazard][steps])
        return np.exp(-np.exp(np.minimum(exponent, 6.5)))

    def median_survival(self, scores: ArrayLike) -> Floats:
        """The first event time with survival at or below one half; NaN where it stays above."""
        event_times, log_hazard = self._baseline_hazard
        steps = np.searchsorted(log_hazard, np.log(np.log(2)) - np.asarray(scores, dtype=float))
        return np.r_[event_times, np.nan][steps]

    @cached_property
    def _baseline_hazard(self) -> tuple[Floats, Floats]:
        loss = self.outcome.loss()
        if not isinstance(loss, CoxLoss):
            raise PKBError("Survival curves need a model trained on a survival outcome.")
        return loss.baseline_hazard(self.training_scores)

    @cached_property
    def _names(self) -> pd.Index:
        return pd.Index(list(self.pathways), name="pathway")

    @property
    def _iteration_index(self) -> pd.Index:
        return pd.RangeIndex(self.iterations + 1, name="iteration")

    def _index(self, name: str) -> int:
        if name not in self.pathways:
            raise PKBError(f"The model has no pathway '{name}'. Its weights list those it has.")
        return int(self._names.get_loc(name))

    def _pathway_values(self, index: int, expression: pd.DataFrame) -> Floats:
        """The engine's input with only this pathway's genes filled in."""
        columns = self.fitted.features.columns[index]
        values = np.zeros((len(expression), len(self.genes)), order="F")
        values[:, columns] = self.scaler.take(columns).transform(self.preparation.apply(expression))
        return values

    def _in_levels(self, values: Floats, clinical: pd.DataFrame | None) -> dict[str, Floats]:
        added = {}
        for term in self.level_terms:
            assert clinical is not None  # `_inputs` has asked for every covariate
            columns = pd.Index(self.genes).get_indexer(pd.Index(self.pathways[term.pathway]))
            own = self.scaler.take(columns)
            added[term.pathway] = term.values(values[:, columns] * own.scale / own.sds, clinical)
        return added

    def _inputs(
        self, expression: pd.DataFrame, clinical: pd.DataFrame | None, groups: ArrayLike | None
    ) -> tuple[Floats, Floats]:
        if clinical is None:
            clinical = pd.DataFrame(index=expression.index)
        if not clinical.index.equals(expression.index):
            raise PKBError(
                "The clinical and expression tables list different samples, or list them in "
                "another order. Give both the same index."
            )
        if groups is not None and np.shape(groups) != (len(expression),):
            raise PKBError(f"Give `groups` one value for each of the {len(expression):,} samples.")
        values = self.scaler.transform(self.preparation.apply(expression, groups))
        return values, self.covariates.transform(clinical)

    def __repr__(self) -> str:
        sizes = count_of(len(self.samples), "sample"), count_of(len(self.pathways), "pathway")
        return short_repr(self, self.outcome.name, *sizes)

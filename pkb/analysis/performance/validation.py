"""A model measured on samples that it never saw: held out of its cohort, or from another."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import assert_never

import numpy as np
import pandas as pd

from pkb.analysis.performance.baselines import METHODS, baseline_scores
from pkb.analysis.performance.metrics import (
    METRICS,
    Estimate,
    Metric,
    score_metrics,
)
from pkb.analysis.performance.yardstick import Yardstick
from pkb.analysis.prediction.scores import RISK_GROUPS, prediction_table, risk_groups
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats, Indices
from pkb.model.fitting import Fit, require_fit
from pkb.model.folds import Folds
from pkb.model.preparation import judged_outcome
from pkb.model.size import LEAST_INFORMATIVE, informative_samples
from pkb.model.trained import Contributions, Model
from pkb.text import count_of, short_repr

_ITERATIONS_MEASURED = 150


@dataclass(frozen=True, eq=False)
class Validation:
    """`noun` is what sentences call one of the samples, and `groups` numbers their patients."""

    model: Model
    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome
    noun: str
    groups: Indices | None = None

    @property
    def group_noun(self) -> str:
        return "patient"

    @property
    def metric(self) -> Metric:
        return METRICS[self.outcome.kind]

    @cached_property
    def scores(self) -> Floats:
        if len(self.outcome) == 0:
            return np.empty(0)
        return self.model.score(self.expression, self.clinical, self.groups).to_numpy()

    @cached_property
    def contributions(self) -> Contributions:
        return self.model.contributions(self.expression, self.clinical, self.groups)

    @cached_property
    def yardstick(self) -> Yardstick:
        """Measures `scores`, or any other scores of these samples."""
        return Yardstick(self.outcome, self.groups)

    @cached_property
    def estimate(self) -> Estimate:
        return self.yardstick.estimate(self.scores)

    @property
    def is_measurable(self) -> bool:
        return not np.isnan(self.estimate.value)

    @property
    def is_large_enough(self) -> bool:
        return self.is_measurable and self.yardstick.informative >= LEAST_INFORMATIVE

    @cached_property
    def one_per_patient(self) -> Indices:
        """Each patient's first sample, for curves and tests that need independent samples."""
        if self.groups is None:
            return np.arange(len(self.outcome))
        return np.sort(np.unique(self.groups, return_index=True)[1])

    def risk_groups(self, count: int) -> pd.Categorical:
        return risk_groups(self.model, self.scores, count)

    def survival(self, time: float) -> Floats:
        """Each sample's predicted chance of being free of the event at this time."""
        return self.model.survival(self.scores, np.array([time]))[:, 0]

    @cached_property
    def by_iteration(self) -> pd.DataFrame:
        """The headline metric as boosting went on. It describes the stop, and never chose it."""
        staged = self.model.staged_scores(self.expression, self.clinical, self.groups)
        iterations = np.unique(np.linspace(0, len(staged) - 1, _ITERATIONS_MEASURED).round())
        values = [self.yardstick.measure(staged[int(iteration)])[0] for iteration in iterations]
        return pd.DataFrame({"iteration": iterations.astype(int), self.metric.key: values})

    def metrics(self) -> dict[str, float]:
        """As `score_metrics` names them."""
        value = self.yardstick.measure(self.scores)[0]
        return score_metrics(self.outcome, self.scores) | {self.metric.key: value}

    def metrics_table(self) -> pd.DataFrame:
        """Each metric; the headline one with its 95% interval."""
        rows = {key: {"value": value} for key, value in self.metrics().items()}
        rows[self.metric.key] = asdict(self.estimate)
        table = pd.DataFrame([{"metric": key} | row for key, row in rows.items()])
        return table.assign(samples=len(self.outcome))

    def describe_samples(self) -> str:
        return describe_samples(self.outcome, self.noun, self.groups, self.group_noun)

    def __repr__(self) -> str:
        return short_repr(self, self.describe_samples())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HeldOut(Validation):
    """The samples of a run that were scored by a model that had not seen them.

    Attributes
    ----------
    rows : array
        Their rows in the dataset, ascending.
    scores : array
        One for each.
    estimate
        The AUC, C-index or error, as `value` with a 95% interval from `low` to `high`.

    Members
    -------
    metrics_table

    Examples
    --------
    >>> print(test.metrics_table())
    """

    dataset: Dataset
    fit: Fit
    rows: Indices

    @property
    def group_noun(self) -> str:
        return self.dataset.group_noun

    @cached_property
    def fold(self) -> Indices:
        """Which model scored each sample."""
        return np.zeros(len(self.rows), dtype=int)

    @cached_property
    def covariate_scores(self) -> Floats:
        """From a model of the covariates alone, trained on the same samples."""
        parts = self.dataset.take(self.fit.train_rows), self.dataset.take(self.rows)
        return baseline_scores(
            "covariates", *parts, self.fit.settings.seed, preset=self.fit.settings.preset
        )

    @cached_property
    def gain(self) -> Estimate:
        """Over the covariates alone."""
        return self.yardstick.difference(self.scores, self.covariate_scores)

    def lead_over(self, other: "HeldOut") -> Estimate:
        """Over a run that held out the same samples in the same way."""
        return self.yardstick.difference(self.scores, other.scores)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossValidated(HeldOut):
    """Values by sample are the first repeat's; `estimate`, `gain` and `methods` use all repeats.

    `model` is the one trained on all samples: it must not score these.
    """

    folds: Folds

    @cached_property
    def fold(self) -> Indices:
        return self.folds.first["fold"].to_numpy()

    @cached_property
    def scores(self) -> Floats:
        return self.folds.first["pkb"].to_numpy()

    @cached_property
    def covariate_scores(self) -> Floats:
        return self.folds.first["covariates"].to_numpy()

    @cached_property
    def contributions(self) -> Contributions:
        """Each sample's from its fold's model. `baseline` is the mean of the folds' constants."""
        folds, samples = self.folds, self.expression.index
        background = folds.other_terms["all_genes"].set_axis(samples)
        return Contributions(
            float(folds.other_terms["baseline"].mean()),
            folds.pathway_terms.set_axis(samples).astype(float),
            background if background.any() else None,
            folds.covariate_terms.set_axis(samples),
        )

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick(self.outcome, self.groups, self.fold, self.fit.settings.leave_study_out)

    @cached_property
    def over_repeats(self) -> Yardstick:
        """Measures a column of `folds.scores`."""
        table, patients = self.folds.scores, self.dataset.group_codes
        rows = table["row"].to_numpy()
        return Yardstick(
            judged_outcome(self.dataset, self.fit.settings.preset).take(rows),
            rows if patients is None else patients[rows],
            table.groupby(["repeat", "fold"]).ngroup().to_numpy(),
            self.fit.settings.leave_study_out,
        )

    @cached_property
    def estimate(self) -> Estimate:
        return self.over_repeats.estimate(self._of("pkb"))

    @cached_property
    def gain(self) -> Estimate:
        return self.over_repeats.difference(self._of("pkb"), self._of("covariates"))

    def lead_over(self, other: HeldOut) -> Estimate:
        assert isinstance(other, CrossValidated)
        return self.over_repeats.difference(self._of("pkb"), other._of("pkb"))

    @cached_property
    def methods(self) -> pd.DataFrame:
        """By method: its score (value, low, high), and PKB's lead over it (lead_value, …)."""
        rows = {}
        for method in METHODS:
            lead = asdict(self.over_repeats.difference(self._of("pkb"), self._of(method)))
            rows[method] = asdict(self.over_repeats.estimate(self._of(method)))
            rows[method] |= {f"lead_{name}": value for name, value in lead.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @cached_property
    def by_fold(self) -> pd.DataFrame:
        """`folds.models` with each method's headline metric."""
        values = {method: self.over_repeats.by_fold(self._of(method)) for method in METHODS}
        return self.folds.models.assign(**values)

    def risk_groups(self, count: int) -> pd.Categorical:
        """Equal parts of each fold, for the folds' models have scales of their own."""
        by_fold = pd.Series(self.scores).groupby(self.fold)
        places = (by_fold.rank() - 0.5) / by_fold.transform("size")
        codes = (count * places).to_numpy().astype(int)
        return pd.Categorical.from_codes(codes, RISK_GROUPS[count], ordered=True)

    def survival(self, time: float) -> Floats:
        at_zero = self.folds.baseline_survival.loc[:time].iloc[-1]
        return at_zero.loc[self.fold].to_numpy() ** np.exp(np.minimum(self.scores, 50))

    @cached_property
    def by_iteration(self) -> pd.DataFrame:
        """Each fold's model has its own length, so the steps are shares of that."""
        stages = self.folds.stages
        values = [self.yardstick.measure(scores)[0] for scores in stages.to_numpy().T]
        return pd.DataFrame({"share_of_iterations": stages.columns, self.metric.key: values})

    def _of(self, method: str) -> Floats:
        return self.folds.scores[method].to_numpy()


def held_out(dataset: Dataset, fit: Fit) -> HeldOut:
    """Every sample of a cross-validated run; otherwise those that the run held out, if any.

    Parameters
    ----------
    dataset : Dataset
        The study.
    fit : Fit
        What `fit` returned for it.

    Returns
    -------
    HeldOut

    Examples
    --------
    >>> test = pkb.held_out(data, fitted)
    """
    require_fit(dataset, fit)
    rows = fit.test_rows if fit.folds is None else fit.folds.first["row"].to_numpy()
    test = dataset if len(rows) == len(dataset.samples) else dataset.take(rows)
    outcome = judged_outcome(dataset, fit.settings.preset).take(rows)
    common = fit.model, test.expression, test.clinical, outcome, "held-out sample"
    if fit.folds is None:
        return HeldOut(*common, test.group_codes, dataset=dataset, fit=fit, rows=rows)
    return CrossValidated(
        *common, test.group_codes, dataset=dataset, fit=fit, rows=rows, folds=fit.folds
    )


def prediction_rows(dataset: Dataset, fit: Fit) -> pd.DataFrame:
    """A row per sample. Its `set` is test if a model that had not seen it made the prediction."""
    test = held_out(dataset, fit)
    table = prediction_table(fit.model, dataset.expression, dataset.clinical, dataset.groups)
    table.insert(1, "set", np.where(table.index.isin(test.rows), "test", "train"))
    if not isinstance(test, CrossValidated):
        return table
    unseen = test.folds.predictions.set_axis(test.rows).assign(set="test", fold=test.fold + 1)
    if "risk_group" in unseen:
        unseen["risk_group"] = test.risk_groups(3)
    table.insert(2, "fold", np.nan)
    # After Stop, the samples of unfinished folds keep their training scores.
    parts = [unseen] if len(unseen) == len(table) else [unseen, table.drop(index=test.rows)]
    return pd.concat(parts).sort_index()[table.columns].astype({"fold": "Int64"})


def describe_samples(
    outcome: Outcome, noun: str, groups: Indices | None = None, group_noun: str = "patient"
) -> str:
    """'190 held-out samples with 61 events'."""
    samples, informative = count_of(len(outcome), noun), informative_samples(outcome, groups)
    if groups is not None:
        samples += f" of {count_of(len(np.unique(groups)), group_noun)}"
    match outcome.kind:
        case "binary":
            return f"{samples} with {informative:,}{outcome.words.informative}"
        case "continuous":
            return samples
        case "survival":
            return f"{samples} with {count_of(informative, 'event')}"
        case _:
            assert_never(outcome.kind)

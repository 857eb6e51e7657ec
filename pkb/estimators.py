"""PKB as scikit-learn estimators."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from pkb.analysis.performance.metrics import headline
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.errors import PKBError
from pkb.io import with_pathways
from pkb.io.files.source import FileLike
from pkb.model.classes import ClassModel, train_each
from pkb.model.learning import fit_model
from pkb.settings import KernelChoice, Penalty, Preset, Settings, Stopping

Column = str | int

_STRAY_POSITIONS = 0.1
_KEEP_NAMES = (
    "Pass a DataFrame; in a pipeline, keep the names with "
    '`pipeline.set_output(transform="pandas")`. Or give positions from 0 in place of names.'
)


class _PKBEstimator(BaseEstimator):
    """Pathway-based kernel boosting on a table X of genes and covariates, with samples in rows.

    It holds no samples out: measure its performance by cross-validation.

    Parameters
    ----------
    pathways : dict, str or path, optional
        A library or a file, if X's columns are gene symbols; or each pathway's columns, by name or
        position. Names that X lacks are ignored. None makes one pathway of all but the covariates.
        If X names its columns with numbers, such as Entrez ids, and any number given is among
        them, all numbers are names.
    covariates : list, optional
        The columns that enter linearly; in a DataFrame they may hold text.
    gene_weights : dict, optional
        A positive weight by column; a gene left out gets the smallest one.
    preset, kernel, penalty, learning_rate, penalty_multiplier, penalty_lambda
        As in `Settings`.
    max_iterations, stopping, memory_gb
        As in `Settings`.
    random_state, n_jobs
        The seed of the inner folds, and the cores to use.

    Attributes
    ----------
    model_, pathway_weights_, n_iter_
        The `Model`, its weights, heaviest first, and its iterations. See `model_.selected`.
    """

    def __init__(
        self,
        pathways: Mapping[str, Sequence[Column]] | FileLike | None = None,
        *,
        covariates: Sequence[Column] | None = None,
        gene_weights: Mapping[Column, float] | None = None,
        preset: Preset = "auto",
        kernel: KernelChoice = "auto",
        penalty: Penalty = "l2",
        learning_rate: float | None = None,
        penalty_multiplier: float | None = None,
        penalty_lambda: float | None = None,
        max_iterations: int = Settings.max_iterations,
        stopping: Stopping = "cv",
        memory_gb: float = Settings.memory_gb,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.pathways = pathways
        self.covariates = covariates
        self.gene_weights = gene_weights
        self.preset = preset
        self.kernel = kernel
        self.penalty = penalty
        self.learning_rate = learning_rate
        self.penalty_multiplier = penalty_multiplier
        self.penalty_lambda = penalty_lambda
        self.max_iterations = max_iterations
        self.stopping = stopping
        self.memory_gb = memory_gb
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`groups` names each row's patient: the inner folds keep a patient's rows together.

        Where y varies within most patients, their own level is removed. Give `groups` when
        predicting too; without it, each row's score also carries its patient's level.
        """
        if y is None:
            raise PKBError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        expression, clinical = self._tables(X, reset=True)
        outcome = self._outcome(y)
        check_consistent_length(expression, outcome.values)
        sets = {"all": list(expression.columns)} if self.pathways is None else self._listed_sets
        pathways = {str(name): tuple(map(self._name, genes)) for name, genes in sets.items()}
        weights = {self._name(gene): w for gene, w in dict(self.gene_weights or {}).items()}
        patients = None if groups is None else _patients(groups, expression.index)
        dataset = Dataset(expression, clinical, outcome, pathways, weights, groups=patients)
        if not (self.pathways is None or isinstance(self.pathways, Mapping)):
            if not hasattr(self, "feature_names_in_"):
                raise PKBError(f"X has no column names, which gene sets need. {_KEEP_NAMES}")
            dataset = with_pathways(dataset, self.pathways)
        self._train(dataset, y)
        return self

    @property
    def _listed_sets(self) -> Mapping[str, Sequence[Column]]:
        return self.pathways if isinstance(self.pathways, Mapping) else {}

    def _train(self, dataset: Dataset, y: Any) -> None:
        self.model_: Any = fit_model(dataset, self._settings())
        self.pathway_weights_ = self.model_.weights()
        self.n_iter_: Any = self.model_.iterations

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = True
        return tags

    def _outcome(self, y: Any) -> Outcome:
        raise NotImplementedError

    def _scores(self, X: ArrayLike, groups: ArrayLike | None = None) -> Floats:
        check_is_fitted(self)
        return self.model_.score(*self._tables(X, reset=False), groups).to_numpy(copy=True)

    def _settings(self) -> Settings:
        chosen = self.get_params(deep=False)
        for name in ("pathways", "covariates", "gene_weights"):
            del chosen[name]
        seed, jobs = chosen.pop("random_state"), chosen.pop("n_jobs")
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        return Settings(**chosen, seed=seed, jobs=effective_n_jobs(jobs))

    def _tables(self, X: Any, reset: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
        if not isinstance(X, pd.DataFrame):
            X = check_array(X, dtype=float, ensure_all_finite="allow-nan", estimator=self)
        table = pd.DataFrame(X)
        labels = [str(label) for label in table.columns]
        has_names = list(table.columns) != list(range(len(labels)))
        if not reset and isinstance(X, pd.DataFrame):
            self._check_order(labels)
        # scikit-learn compares column names only where they are all text.
        named = table.set_axis(labels, axis="columns") if has_names else X
        validate_data(self, named, reset=reset, skip_check_array=True)
        if reset:
            self._learn_columns(labels, has_names)
        table = table.set_axis(self._labels, axis="columns")
        covariates = [] if self.covariates is None else list(map(self._name, self.covariates))
        for name in covariates:
            if name not in table.columns:
                raise PKBError(f"The covariate '{name}' is not a column of X. Add it, or omit it.")
        return table.drop(columns=covariates), table[covariates]

    def _learn_columns(self, labels: list[str], has_names: bool) -> None:
        genes = [gene for members in self._listed_sets.values() for gene in members]
        covariates = [] if self.covariates is None else list(self.covariates)
        known = set(labels)
        if not has_names:
            lost = [gene for gene in genes if str(gene) not in known]
            # A few positions may overshoot. Many are ids, and the rest would pass for positions.
            lost = lost if len(lost) > _STRAY_POSITIONS * len(genes) else []
            lost += [covariate for covariate in covariates if str(covariate) not in known]
            if lost:
                raise PKBError(
                    f"X has no column names, so '{lost[0]}' cannot be found among its "
                    f"{len(labels):,} columns. {_KEEP_NAMES}"
                )
        given = (*genes, *covariates, *dict(self.gene_weights or {}))
        numbers = {str(column) for column in given if not isinstance(column, str)}
        self._labels, self._numbers_are_names = labels, bool(numbers & known)

    def _check_order(self, labels: list[str]) -> None:
        if labels != self._labels and sorted(labels) == sorted(self._labels):
            raise PKBError(
                "The feature names should match those that were passed during fit.\n"
                "Feature names must be in the same order as they were in fit.\n"
                "Reorder the columns of X."
            )

    def _name(self, column: Column) -> str:
        if isinstance(column, str) or self._numbers_are_names:
            return str(column)
        return self._labels[column] if 0 <= column < len(self._labels) else str(column)


def _described(opening: str, members: str, *example: str) -> str:
    lines = (f">>> {line}" for line in example)
    shared = inspect.cleandoc(_PKBEstimator.__doc__ or "")
    parts = [opening, shared, f"Members\n-------\n{members}", "Examples\n--------"]
    return "\n".join(["\n\n".join(parts), *lines])


def _patients(groups: ArrayLike, samples: pd.Index) -> pd.Series:
    values = np.asarray(groups, dtype=object)
    if values.shape != (len(samples),) or pd.isna(values).any():
        raise PKBError(
            f"Give `groups` one value for each of X's {len(samples):,} rows, none empty."
        )
    return pd.Series(values, samples, name="groups").astype(str)


class PKBRegressor(RegressorMixin, _PKBEstimator):
    __doc__ = _described(
        "For a measurement.",
        "fit, predict",
        "toy = pkb.simulate(n_samples=100)",
        "pkb.PKBRegressor(toy.pathways).fit(toy.expression, toy.outcome.values)",
    )

    def predict(self, X: ArrayLike, groups: ArrayLike | None = None) -> Floats:
        """The expected value."""
        return self._scores(X, groups)

    def _outcome(self, y: Any) -> Outcome:
        values = check_array(column_or_1d(y, warn=True), dtype=float, ensure_2d=False)
        return Outcome("continuous", values)


class PKBClassifier(ClassifierMixin, _PKBEstimator):
    __doc__ = _described(
        "For classes. With more than two, each gets a model against the rest, a column of\n"
        "`pathway_weights_` and an entry of `n_iter_`.",
        "fit, predict, predict_proba, decision_function",
        'classifier = pkb.PKBClassifier("hallmark").fit(data.expression, data.outcome.values)',
        "print(pkb.Explanation(data, classifier).theme_table())",
    )

    def decision_function(self, X: ArrayLike, groups: ArrayLike | None = None) -> Floats:
        """The log odds of `classes_[1]`; with more than two classes, of each against the rest."""
        check_is_fitted(self)
        if len(self.classes_) == 2:
            return self._scores(X, groups)
        return self.model_.scores(*self._tables(X, reset=False), groups).to_numpy(copy=True)

    def predict_proba(self, X: ArrayLike, groups: ArrayLike | None = None) -> Floats:
        """A column for each of `classes_`."""
        scores = self.decision_function(X, groups)
        if scores.ndim == 1:
            return expit(np.outer(scores, [-1, 1]))
        return self.model_.probabilities(pd.DataFrame(scores)).to_numpy(copy=True)

    def predict(self, X: ArrayLike, groups: ArrayLike | None = None) -> np.ndarray:
        """The likeliest class."""
        scores = self.decision_function(X, groups)
        return self.classes_[
            (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        ]

    def _outcome(self, y: Any) -> Outcome:
        labels = check_array(column_or_1d(y, warn=True), dtype=None, ensure_2d=False)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise PKBError("y has only one class. Give samples of at least two.")
        negative, positive = map(str, self.classes_[:2])
        return Outcome("binary", 1.0 * (codes == 1), classes=(negative, positive))

    def _train(self, dataset: Dataset, y: Any) -> None:
        if len(self.classes_) == 2:
            super()._train(dataset, y)
            return
        codes, names = np.unique(np.ravel(y), return_inverse=True)[1], self.classes_.astype(str)
        classes = pd.Series(pd.Categorical.from_codes(codes, names), dataset.samples)
        models = train_each(fit_model, replace(dataset, classes=classes), self._settings())
        self.model_ = ClassModel(models)
        self.pathway_weights_ = self.model_.weights().set_axis(self.classes_, axis="columns")
        self.n_iter_ = np.array([model.iterations for model in models.values()])


class PKBSurvival(_PKBEstimator):
    __doc__ = _described(
        "For survival. y has two columns, time and event (1 or True: it happened), in any order\n"
        "if they are named `time` and `event`, or if the event is Boolean.",
        "fit, predict, predict_survival, score",
        'y = {"time": simulated.outcome.values, "event": simulated.outcome.event}',
        "pkb.PKBSurvival(simulated.pathways).fit(simulated.expression, y)",
    )

    def predict(self, X: ArrayLike) -> Floats:
        """The log risk: higher means an earlier event."""
        return self._scores(X)

    def predict_survival(self, X: ArrayLike, times: ArrayLike) -> Floats:
        """The chance of no event by each time (samples, times)."""
        scores = self._scores(X)
        longest = self.model_.outcome.values.max()
        if np.any(np.asarray(times, dtype=float) > longest):
            warnings.warn(
                f"The longest follow-up in training was {longest:g}. Later times get the survival "
                "at that time, which is too high. Ask for earlier times, or check their unit.",
                stacklevel=2,
            )
        return self.model_.survival(scores, times)

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """Harrell's C-index."""
        return headline(self._outcome(y), self._scores(X))

    def _outcome(self, y: Any) -> Outcome:
        table = pd.DataFrame(y)
        if {"time", "event"} <= set(table.columns):
            table = table[["time", "event"]]
        elif table.shape[1] == 2 and pd.api.types.is_bool_dtype(table.iloc[:, 0]):
            table = table.iloc[:, ::-1]
        values = check_array(table.to_numpy(dtype=float))
        if values.shape[1] != 2 or not np.isin(values[:, 1], (0, 1)).all() or values.min() < 0:
            raise PKBError("Give y as two columns: a time of 0 or more, then an event of 0 or 1.")
        return Outcome("survival", values[:, 0], values[:, 1] == 1)

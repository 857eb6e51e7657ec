"""Several classes: one ordinary model for each comparison, trained side by side."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import joblib
import numpy as np
import pandas as pd
import scipy  # loads scipy.special, which is slow, only at its first use
from numpy.typing import ArrayLike

from pkb.cohort.dataset import Dataset
from pkb.engine.compute.workers import Workers, single_threaded_blas
from pkb.errors import PKBError, StoppedError
from pkb.model.fitting import Fit, fit, gigabytes_per_fit
from pkb.model.fold_plan import plan_folds
from pkb.model.size import suited
from pkb.model.trained import Model
from pkb.parallel import worker_count
from pkb.progress import SILENT, Monitor, Progress
from pkb.settings import Settings
from pkb.text import short_repr

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class ClassModel:
    """Each class's model against `reference`, or against the rest if that is None.

    Members
    -------
    weights, scores, probabilities

    Examples
    --------
    >>> chances = each.model.probabilities(each.model.scores(study.expression))
    """

    models: Mapping[str, Model]
    reference: str | None = None

    @property
    def first(self) -> Model:
        """For what they share: the outcome's name, and how the files were read."""
        return next(iter(self.models.values()))

    @property
    def genes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(gene for x in self.models.values() for gene in x.genes))

    @property
    def covariate_names(self) -> tuple[str, ...]:
        names = (name for model in self.models.values() for name in model.covariates.names)
        return tuple(dict.fromkeys(names))

    def weights(self) -> pd.DataFrame:
        """Pathways × comparisons."""
        weights = {name: model.weights() for name, model in self.models.items()}
        return pd.DataFrame(weights).fillna(0.0)

    def scores(
        self,
        expression: pd.DataFrame,
        clinical: pd.DataFrame | None = None,
        groups: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Samples × comparisons: the log odds of each class."""
        scores = {x: model.score(expression, clinical, groups) for x, model in self.models.items()}
        return pd.DataFrame(scores)

    def probabilities(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Against the rest, they are scaled to sum to one. Against a reference, each is apart."""
        logs = scipy.special.log_expit(scores.to_numpy(float))
        if self.reference is None:
            logs -= np.logaddexp.reduce(logs, axis=1, keepdims=True)
        return pd.DataFrame(np.exp(logs), scores.index, scores.columns)

    def __repr__(self) -> str:
        return short_repr(self, ", ".join(self.models), f"against {self.reference or 'the rest'}")


@dataclass(frozen=True, eq=False)
class ClassFit:
    """`fits` go with the dataset's `comparisons`. All hold out the same samples, or folds.

    Examples
    --------
    >>> every = pkb.ReadOptions(compare="all")
    >>> study = pkb.read_dataset("expression.csv.gz", "outcome.csv", "hallmark", options=every)
    >>> each = pkb.fit(study)
    """

    fits: Mapping[str, Fit]
    reference: str | None = None

    @property
    def settings(self) -> Settings:
        return next(iter(self.fits.values())).settings

    @cached_property
    def model(self) -> ClassModel:
        return ClassModel({name: own.model for name, own in self.fits.items()}, self.reference)

    def __repr__(self) -> str:
        return short_repr(self, ", ".join(self.fits), f"against {self.reference or 'the rest'}")


def fit_classes(dataset: Dataset, settings: Settings, monitor: Monitor = SILENT) -> ClassFit:
    """Train each comparison's own model."""
    settings = suited(settings, dataset)
    if settings.cross_validates:
        plan_folds(dataset, settings)
    fits = train_each(fit, dataset, settings, monitor)
    fits = {name: replace(own, settings=settings) for name, own in fits.items()}
    return ClassFit(fits, dataset.reference)


@single_threaded_blas()
def train_each(
    train: Callable[[Dataset, Settings, Monitor], Result],
    dataset: Dataset,
    settings: Settings,
    monitor: Monitor = SILENT,
) -> dict[str, Result]:
    """On threads, which share the cohort. The first unfinished comparison is the one to watch."""
    names, waiting = list(dataset.comparisons), list(dataset.comparisons)
    threads = worker_count(settings.jobs, len(names), gigabytes_per_fit(dataset, settings))
    own = replace(settings, jobs=max((settings.jobs or joblib.cpu_count()) // threads, 1))

    def train_one(name: str) -> Result:
        comparison, place = dataset.comparisons[name], names.index(name)

        def report(progress: Progress) -> None:
            if name == waiting[0]:
                message = f"{comparison.versus} ({place + 1} of {len(names)}). {progress.message}"
                done = len(names) - len(waiting) + progress.fraction
                monitor.report(replace(progress, message=message, fraction=done / len(names)))

        try:
            return train(comparison, own, replace(monitor, report=report))
        except StoppedError:
            raise
        except PKBError as error:
            raise PKBError(f"{comparison.versus}: {error}") from error
        finally:
            waiting.remove(name)

    with Workers(threads) as workers:
        return dict(zip(names, workers.each(train_one, names), strict=True))

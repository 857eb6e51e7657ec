"""A finished run: the data, the fit and whatever slow analyses were made of it."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from platform import python_version
from secrets import token_hex
from typing import Any

import pandas as pd

from pkb import __version__
from pkb.cohort.dataset import Dataset
from pkb.model.classes import ClassFit, ClassModel, fit_classes
from pkb.model.fitting import Fit, fit
from pkb.model.folds import Folds
from pkb.model.trained import Model
from pkb.progress import SILENT, Monitor
from pkb.settings import Settings
from pkb.text import short_repr

Tables = dict[str, pd.DataFrame]
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba")


@dataclass(frozen=True, eq=False)
class Analysis:
    """What a task returned and the options that it was given; if `stopped`, perhaps in part."""

    tables: Tables
    options: dict[str, Any]
    stopped: bool = False


def new_id() -> str:
    return token_hex(6)


def now() -> datetime:
    return datetime.now(UTC)


def installed_versions() -> dict[str, str]:
    """Of the software that a result depends on."""
    libraries = {name: _version(name) for name in _LIBRARIES}
    return {"pkb": __version__, "Python": python_version(), **libraries}


def _version(library: str) -> str:
    """The one that is running, should it have been upgraded since."""
    return sys.modules[library].__version__ if library in sys.modules else version(library)


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run. The data and model behind an `id` never change.

    A run of several classes is one of its comparisons, and has them all in `comparisons`.

    Attributes
    ----------
    dataset : Dataset
        The study as it was read.
    fit : Fit
        The model, with its split or folds.
    versions : dict
        Of the software that made the fit.

    Members
    -------
    study, model

    Examples
    --------
    >>> print(run.model.weights().head())
    """

    name: str
    dataset: Dataset
    fit: Fit
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    id: str = field(default_factory=new_id)
    created: datetime = field(default_factory=now)
    versions: Mapping[str, str] = field(default_factory=installed_versions)
    comparisons: Mapping[str, "Run"] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """For caches of whatever depends on the folds, which arrive after the model."""
        return f"{self.id}-{len(self.fit.folds.models) if self.fit.folds else 0}"

    @property
    def awaits_folds(self) -> bool:
        return self.fit.settings.cross_validates and self.fit.folds is None

    @property
    def study(self) -> Dataset:
        """The dataset, with every class."""
        return self.dataset.whole if self.comparisons and self.dataset.whole else self.dataset

    @property
    def parts(self) -> list["Run"]:
        """Its comparisons, or else itself."""
        return list(self.comparisons.values()) or [self]

    @cached_property
    def class_fit(self) -> ClassFit:
        fits = {name: own.fit for name, own in self.comparisons.items()}
        return ClassFit(fits, self.study.reference)

    @property
    def model(self) -> Model | ClassModel:
        """What predicts the study's outcome."""
        return self.class_fit.model if self.comparisons else self.fit.model

    def with_folds(self, folds: Folds) -> "Run":
        return replace(self, fit=replace(self.fit, folds=folds))

    def with_all_folds(self, folds: Sequence[Folds]) -> "Run":
        return join_parts([x.with_folds(own) for x, own in zip(self.parts, folds, strict=True)])

    def tables(self, task: str) -> Tables | None:
        return self.analyses[task].tables if task in self.analyses else None

    def with_analysis(self, task: str, analysis: Analysis) -> "Run":
        return replace(self, analyses={**self.analyses, task: analysis})

    def __repr__(self) -> str:
        return short_repr(self, self.name, self.study.design.sentence, f"{self.created:%Y-%m-%d}")


def join_parts(parts: Sequence[Run], place: int = 0) -> Run:
    """The one at `place`, which knows the others if they are a study's comparisons."""
    if (whole := parts[place].dataset.whole) is None:
        return parts[place]
    return replace(parts[place], comparisons=dict(zip(whole.comparisons, parts, strict=True)))


def train_run(name: str, dataset: Dataset, settings: Settings, monitor: Monitor = SILENT) -> Run:
    """Without the folds that the settings may ask for."""
    if not dataset.comparisons:
        return Run(name, dataset, fit(dataset, settings, monitor))
    fits = fit_classes(dataset, settings, monitor).fits
    return join_parts([Run(name, part, fits[own]) for own, part in dataset.comparisons.items()])

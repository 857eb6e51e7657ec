"""A finished run: the data, the fit and whatever slow analyses were made of it."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from platform import python_version
from secrets import token_hex
from typing import Any

import pandas as pd

from pkb import __version__
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import Fit
from pkb.model.folds import Folds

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
    """`versions` made the fit. The data and model behind an `id` never change."""

    name: str
    dataset: Dataset
    fit: Fit
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    id: str = field(default_factory=new_id)
    created: datetime = field(default_factory=now)
    versions: Mapping[str, str] = field(default_factory=installed_versions)

    @property
    def key(self) -> str:
        """For caches of whatever depends on the folds, which arrive after the model."""
        return f"{self.id}-{len(self.fit.folds.models) if self.fit.folds else 0}"

    def with_folds(self, folds: Folds) -> "Run":
        return replace(self, fit=replace(self.fit, folds=folds))

    def tables(self, task: str) -> Tables | None:
        return self.analyses[task].tables if task in self.analyses else None

    def with_analysis(self, task: str, analysis: Analysis) -> "Run":
        return replace(self, analyses={**self.analyses, task: analysis})

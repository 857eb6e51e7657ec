"""The choices behind a run. The dashboard, the command line and Python share them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Literal, get_args

from pkb.errors import PKBError

Preset = Literal["auto", "paper"]
KernelChoice = Literal["auto", "rbf", "poly2", "poly3", "linear"]
Penalty = Literal["l1", "l2"]
Stopping = Literal["cv", "oob"]

DEFAULT_FOLDS = 5
_LEAST = {"max_iterations": 0, "repeats": 1, "seed": 0, "jobs": 1, "folds": 2, "fold_repeats": 1}


@dataclass(frozen=True)
class Settings:
    """How to train and test. None leaves a choice to the preset; any other value is respected.

    Parameters
    ----------
    preset : str
        "auto" weights pathways by how far their genes stand out; "paper" is the published method.
    kernel : str
        "auto", "rbf", "poly2", "poly3" or "linear".
    penalty : str
        "l2" or "l1".
    learning_rate : float, optional
        The share of each step that is taken; 0.05 if left open.
    penalty_multiplier : float, optional
        Scales the automatic λ; if left open, 1 under "auto" and 0.2 under "paper".
    penalty_lambda : float, optional
        λ itself, in place of the automatic λ and its multiplier.
    max_iterations : int, default 1500
        The most boosting steps.
    stopping : str
        "cv", or "oob" for the out-of-bag rule.
    test_fraction : float, default 1/3
        The share held out, unless the study is small; 0 trains on all and gives no score.
    test_samples : list of str, optional
        The ids to hold out, in place of a share.
    folds : int, optional
        Train on all samples and cross-validate, in place of a held-out share.
    fold_repeats : int, optional
        How often the folds are drawn; 1 to 3 times by the study's size if left open.
    leave_study_out : bool
        As `folds`, with each study or batch as a fold.
    repeats : int, default 1
        Above 1, `analyse` and `pkb fit` also compare with linear models over that many splits.
    seed : int, default 0
        Fixes the splits and folds.
    jobs : int, optional
        The cores to use; all if left open. It never changes a result.
    scheduler : str, optional
        A Dask address for folds and repeats; needs `pip install ".[dask]"`.
    memory_gb : float, default 2
        What one fit may spend on kernels.

    Examples
    --------
    >>> settings = pkb.Settings(kernel="rbf", folds=5)
    """

    preset: Preset = "auto"
    kernel: KernelChoice = "auto"
    penalty: Penalty = "l2"
    learning_rate: float | None = None
    penalty_multiplier: float | None = None
    penalty_lambda: float | None = None
    max_iterations: int = 1500
    stopping: Stopping = "cv"
    test_fraction: float = 1 / 3
    test_samples: tuple[str, ...] | None = None
    repeats: int = 1
    seed: int = 0
    jobs: int | None = None
    scheduler: str | None = None
    memory_gb: float = 2.0
    folds: int | None = None
    fold_repeats: int | None = None
    leave_study_out: bool = False

    def __post_init__(self) -> None:
        choices = {"preset": Preset, "kernel": KernelChoice, "penalty": Penalty}
        for name, kind in (choices | {"stopping": Stopping}).items():
            allowed = get_args(kind)
            self._require(name, getattr(self, name) in allowed, f"one of {', '.join(allowed)}")
        for name in ("learning_rate", "penalty_multiplier", "penalty_lambda"):
            value = getattr(self, name)
            self._require(name, value is None or _is_positive(value), "a number above 0")
        self._require("learning_rate", (self.learning_rate or 0) <= 1, "at most 1")
        self._require("memory_gb", _is_positive(self.memory_gb), "a number above 0")
        share = self.test_fraction
        self._require("test_fraction", isinstance(share, Real) and 0 <= share <= 0.9, "0 to 0.9")
        for name, least in _LEAST.items():
            value = getattr(self, name)
            is_whole = isinstance(value, Integral) and int(value) >= least
            is_open = value is None and getattr(Settings, name) is None
            self._require(name, is_whole or is_open, f"a whole number, {least} or more")
        if self.test_samples is not None:
            self._require("test_samples", isinstance(self.test_samples, Iterable), "a list of ids")
            object.__setattr__(self, "test_samples", tuple(self.test_samples))
        is_flag = self.leave_study_out in (False, True)
        self._require("leave_study_out", is_flag, "True or False")
        if (self.test_samples is not None) + bool(self.folds) + bool(self.leave_study_out) > 1:
            raise PKBError(
                "Folds, leaving a study out and a list of held-out samples are three ways to test "
                "a model. Choose one of them."
            )

    @property
    def cross_validates(self) -> bool:
        return self.folds is not None or self.leave_study_out

    def arguments(self) -> list[str]:
        """The flags that give these results. The caller adds --test-samples and its file."""
        left_out = {"jobs", "scheduler", "test_samples"}
        if self.test_samples or self.cross_validates:
            left_out.add("test_fraction")
        words = []
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name not in left_out and value != field.default:
                words += [flag_of(field.name)] + ([] if value is True else [str(value)])
        return words

    def _require(self, name: str, holds: bool, expected: str) -> None:
        if not holds:
            words = name.replace("_", " ")
            raise PKBError(f"The setting '{words}' is {getattr(self, name)!r}. Make it {expected}.")


def flag_of(field: str) -> str:
    return "--lambda" if field == "penalty_lambda" else f"--{field.replace('_', '-')}"


def _is_positive(value: float) -> bool:
    return isinstance(value, Real) and math.isfinite(value) and value > 0

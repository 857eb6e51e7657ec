"""A model of some of a cohort's samples, and which ones it did not see."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pkb.cohort.dataset import Dataset
from pkb.cohort.simulation import simulate
from pkb.engine.arrays import Indices
from pkb.engine.splits import hold_out, other_rows, with_their_groups
from pkb.errors import PKBError, require_type
from pkb.model.cost import estimate_cost
from pkb.model.fold_plan import plan_folds
from pkb.model.folds import Folds
from pkb.model.learning import check_training, fit_model
from pkb.model.size import suited
from pkb.model.trained import Model
from pkb.progress import SILENT, Monitor, Progress
from pkb.settings import Penalty, Preset, Settings
from pkb.text import count_of, short_repr

# What decides which inner loops a fit compiles. The paper's solvers differ by penalty.
_Solver = tuple[Preset, Penalty]
AUTO: _Solver = ("auto", "l2")
_compiled: set[_Solver] = set()


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and which of the dataset's rows it did and did not see.

    A model that saw them all is judged by `folds`, once the cross-validation has been made.

    Attributes
    ----------
    settings : Settings
        As used: a small study is tested in the way that it can bear.
    model : Model
        What was learned.
    train_rows, test_rows : array
        Positions in the dataset. After a cross-validation, `test_rows` is empty.

    Examples
    --------
    >>> unseen = data.take(fitted.test_rows)
    """

    settings: Settings
    model: Model
    train_rows: Indices
    test_rows: Indices
    seconds: float
    folds: Folds | None = None

    def __repr__(self) -> str:
        tested = f"{len(self.test_rows):,} held out"
        if self.folds:
            tested = f"cross-validated in {count_of(len(self.folds.models), 'fold')}"
        return short_repr(self, f"trained on {count_of(len(self.train_rows), 'sample')}", tested)


def require_fit(dataset: object, fit: object) -> None:
    """For the public functions that take both."""
    require_type("dataset", dataset, Dataset, ", from pkb.read_dataset")
    require_type("fit", fit, Fit, ", from pkb.fit. For several classes, use pkb.Comparisons")


def fit(dataset: Dataset, settings: Settings | None = None, monitor: Monitor = SILENT) -> Fit:
    """Train the run's own model. `pkb.fit` adds the folds that settings may ask for."""
    settings = suited(settings or Settings(), dataset)
    if settings.cross_validates:
        plan_folds(dataset, settings)  # folds that cannot be made are refused before the wait
    train_rows, test_rows = split_rows(dataset, settings)
    solver = AUTO if settings.preset == "auto" else (settings.preset, settings.penalty)
    if solver not in _compiled:
        monitor.report(Progress("Starting the engine; the very first start takes longer", 0))
        warm_up([solver])
    started = time.perf_counter()
    model = fit_model(dataset.take(train_rows), settings, monitor)
    return Fit(settings, model, train_rows, test_rows, time.perf_counter() - started)


def check_fit(dataset: Dataset, settings: Settings) -> None:
    """Raises whatever PKBError `fit` would, without the wait."""
    settings = suited(settings, dataset)
    if settings.cross_validates:
        plan_folds(dataset, settings)
    for part in dataset.comparisons.values() or [dataset]:
        check_training(part.take(split_rows(part, settings)[0]), settings)


def split_rows(dataset: Dataset, settings: Settings, repeat: int = 0) -> tuple[Indices, Indices]:
    """Training and held-out rows. Repeat 0 is the run's own split; others hold out as many."""
    if dataset.whole is not None:
        train_rows, test_rows = split_rows(dataset.whole, settings, repeat)
        return dataset.own_rows(train_rows), dataset.own_rows(test_rows)
    n_samples, fraction = len(dataset.samples), settings.test_fraction
    if settings.cross_validates:
        return np.arange(n_samples), np.arange(0)
    if settings.test_samples is not None:
        listed: Indices = np.flatnonzero(dataset.samples.isin(settings.test_samples))
        unknown = sorted(set(settings.test_samples) - set(dataset.samples))
        if unknown:
            raise PKBError(
                f"{len(unknown)} samples to hold out are not in the data, such as '{unknown[0]}'. "
                "Remove them from the list, or correct their ids."
            )
        listed = with_their_groups(listed, dataset.group_codes)
        if repeat == 0:
            return other_rows(listed, n_samples), listed
        fraction = len(listed) / n_samples
    random = np.random.default_rng([settings.seed, repeat, 1])
    test_rows = hold_out(dataset.strata, fraction, random, dataset.group_codes)
    return other_rows(test_rows, n_samples), test_rows


def gigabytes_per_fit(dataset: Dataset, settings: Settings) -> float:
    """What one of several fits side by side needs, with its copy of the cohort."""
    cost = estimate_cost(dataset, replace(settings, jobs=1))
    return cost.gigabytes + dataset.expression.size * 8 / 1e9


def warm_up(solvers: Iterable[_Solver] = (AUTO, ("paper", "l2"), ("paper", "l1"))) -> None:
    """Compile the engine's inner loops, or load them from Numba's cache."""
    tiny = simulate(kind="survival", n_pathways=3, n_samples=30)
    for preset, penalty in solvers:
        fit_model(tiny, Settings(preset, "linear", penalty, max_iterations=1, jobs=1))
        _compiled.add((preset, penalty))

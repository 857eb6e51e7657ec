"""A model of some of a cohort's samples, and which ones it did not see."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pkb.cohort.dataset import Dataset
from pkb.cohort.simulation import simulate
from pkb.engine.arrays import Indices
from pkb.engine.splits import hold_out, other_rows
from pkb.errors import PKBError
from pkb.model.learning import fit_model
from pkb.model.trained import Model
from pkb.progress import SILENT, Monitor, Progress
from pkb.settings import Penalty, Settings

_compiled_penalties: set[Penalty] = set()


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and which of the dataset's rows it did and did not see."""

    settings: Settings
    model: Model
    train_rows: Indices
    test_rows: Indices
    seconds: float


def fit(dataset: Dataset, settings: Settings | None = None, monitor: Monitor = SILENT) -> Fit:
    """Hold some samples out and train on the rest."""
    settings = settings or Settings()
    train_rows, test_rows = split_rows(dataset, settings)
    if settings.penalty not in _compiled_penalties:
        monitor.report(Progress("Starting the engine; the very first start takes longer", 0))
        warm_up([settings.penalty])
    started = time.perf_counter()
    model = fit_model(dataset.take(train_rows), settings, monitor)
    return Fit(settings, model, train_rows, test_rows, time.perf_counter() - started)


def split_rows(dataset: Dataset, settings: Settings, repeat: int = 0) -> tuple[Indices, Indices]:
    """Training and held-out rows. Repeat 0 is the run's own split; others hold out as many."""
    n_samples, fraction = len(dataset.samples), settings.test_fraction
    if settings.test_samples is not None:
        listed = np.flatnonzero(dataset.samples.isin(settings.test_samples))
        unknown = sorted(set(settings.test_samples) - set(dataset.samples))
        if unknown:
            raise PKBError(
                f"{len(unknown)} of the test samples are not in the data, such as '{unknown[0]}'. "
                "Remove them from the list, or correct their ids."
            )
        if repeat == 0:
            return other_rows(listed, n_samples), listed
        fraction = len(listed) / n_samples
    random = np.random.default_rng([settings.seed, repeat, 1])
    test_rows = hold_out(dataset.outcome.loss().strata, fraction, random)
    return other_rows(test_rows, n_samples), test_rows


def warm_up(penalties: Iterable[Penalty] = ("l2", "l1")) -> None:
    """Compile the engine's inner loops, or load them from Numba's cache."""
    tiny = simulate(kind="survival", n_pathways=3, n_samples=30)
    for penalty in penalties:
        fit_model(tiny, Settings(penalty=penalty, max_iterations=1, jobs=1))
        _compiled_penalties.add(penalty)

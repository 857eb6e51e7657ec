"""The held-out losses that say when to stop, and the live reports of them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.errors import StoppedError
from pkb.progress import Contestant, Monitor, Progress

_REPORT_SECONDS = 0.1
_LEADERS_SHOWN = 15


class LearningCurves(ABC):
    """Append to every curve, then `settle`. A fall under `tolerance` of the start is no fall."""

    def __init__(self, starts: list[float], max_iterations: int, tolerance: float) -> None:
        self.max_iterations = max_iterations
        self.curves = [[start] for start in starts]
        self.mean_curve = [float(np.mean(starts))]
        self.best = 0
        self._margin = tolerance * self.mean_curve[0]

    @property
    @abstractmethod
    def patience(self) -> int:
        """How many iterations may pass without a new best."""

    @property
    def iteration(self) -> int:
        return len(self.mean_curve) - 1

    @property
    def best_loss(self) -> float:
        return self.mean_curve[self.best]

    @property
    def has_converged(self) -> bool:
        return self.iteration - self.best >= self.patience

    @property
    def is_finished(self) -> bool:
        return self.has_converged or self.iteration >= self.max_iterations

    def settle(self) -> None:
        for iteration in range(len(self.mean_curve), len(self.curves[0])):
            self.mean_curve.append(sum(c[iteration] for c in self.curves) / len(self.curves))
            if self.mean_curve[-1] < self.best_loss - self._margin:
                self.best = iteration


class Bags:
    """Bootstrap samples for out-of-bag stopping. A patient's samples go in or stay out together."""

    def __init__(self, n_samples: int, groups: Indices | None, seed: int) -> None:
        self._groups = np.arange(n_samples) if groups is None else groups
        self._random = np.random.default_rng(seed)

    def draw(self) -> tuple[Indices, Indices]:
        """The rows in the bag, as often as they were drawn, and those left out."""
        count = self._groups.max() + 1
        times = np.bincount(self._random.integers(count, size=count), minlength=count)[self._groups]
        return np.arange(len(times)).repeat(times), np.flatnonzero(times == 0)


class Reporter:
    """Tells a monitor how training goes, about ten times a second. `names` are the pathways'."""

    def __init__(self, monitor: Monitor, names: list[str]) -> None:
        self._monitor, self._names = monitor, names
        self._last, self._shown_at, self.was_stopped = Progress("", 0.0), -np.inf, False

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._shown_at >= _REPORT_SECONDS

    def should_stop(self) -> bool:
        self.was_stopped = self.was_stopped or self._monitor.should_stop()
        return self.was_stopped

    def preparing(self, message: str, done: float) -> None:
        """Whatever curves were last shown stay on show."""
        if self.should_stop():
            raise StoppedError("Stopped before the first iteration, so there is no model.")
        self._show(replace(self._last, message=message, fraction=0.1 * done))

    def boosting(
        self, curves: LearningCurves, weights: Floats, race: Sequence[Contestant] = ()
    ) -> None:
        """While a contestant of `race` is running, the race is shown in place of the folds."""
        is_racing = any(entry.state == "running" for entry in race)
        iteration, best = curves.iteration, curves.best
        # The end is unknown: at least the patience more, and as many again while the loss falls.
        waited = (iteration - best) / curves.patience
        end = min(best * (2 - waited) + curves.patience, max(curves.max_iterations, 1))
        heaviest = np.argsort(-weights, kind="stable")[:_LEADERS_SHOWN]
        # The first points of a curve are sent at once.
        if iteration:
            self._shown_at = time.monotonic()
        self._show(
            Progress(
                f"Iteration {iteration}; best so far {best}",
                0.1 + 0.9 * max(iteration / end, iteration / (iteration + 500)),
                [] if is_racing else [list(curve) for curve in curves.curves],
                best,
                {self._names[m]: float(weights[m]) for m in heaviest if weights[m] > 0},
                list(race),
            )
        )

    def _show(self, progress: Progress) -> None:
        fraction = min(max(progress.fraction, self._last.fraction), 1)
        self._last = replace(progress, fraction=fraction)
        self._monitor.report(self._last)

"""Calls on this computer's cores, in joblib's processes."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import joblib
import psutil
from joblib.externals.loky import get_reusable_executor

from pkb.errors import PKBError
from pkb.parallel.calls import Finished, Work, dispatch, relaying_stop
from pkb.parallel.processes import children_deaf_to_ctrl_c, is_background

# Idle workers hold on to their memory, but spare the dashboard's next job their imports.
_IDLE_SECONDS = 120


@dataclass(frozen=True)
class _FileFlag:
    """Seen by other processes."""

    path: Path

    def set(self) -> None:
        self.path.touch()

    def is_set(self) -> bool:
        return self.path.exists()


def on_this_computer(
    work: Work, items: Sequence[object], count: int, stopped: Callable[[], bool]
) -> Generator[Finished, None, None]:
    if count == 1:
        yield from (work.call(*entry, stopped) for entry in enumerate(items) if not stopped())
        return
    with (
        TemporaryDirectory() as folder,
        relaying_stop(_FileFlag(Path(folder) / "stop"), stopped) as relayed,
        _processes(count),
    ):
        try:
            with children_deaf_to_ctrl_c():
                results = dispatch(work, items, stopped, relayed)
            yield from results
        except BrokenExecutor as error:
            if not stopped():
                raise PKBError(
                    "One of the parallel fits was ended from outside, most likely for lack of "
                    "memory. Close other programs, or run one fit at a time (--jobs 1)."
                ) from error
        else:
            if not is_background():
                get_reusable_executor(reuse=True).shutdown()


@contextmanager
def starting_processes(count: int, prepare: Callable[[], object]) -> Iterator[None]:
    """They start, and `prepare` themselves, while the caller is busy with work for one core."""
    with _processes(count), children_deaf_to_ctrl_c():
        calls = (joblib.delayed(prepare)() for _ in range(count))
        results = joblib.Parallel(return_as="generator", batch_size=1)(calls)
    try:
        yield
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib regrets the unused results
            results.close()


@contextmanager
def _processes(count: int) -> Iterator[None]:
    """joblib keeps its processes from one use to the next, if these options are the same."""
    with (
        warnings.catch_warnings(),
        joblib.parallel_config(
            "loky",
            n_jobs=count,
            inner_max_num_threads=1,
            idle_worker_timeout=_IDLE_SECONDS,
            initializer=_obey_parent,
            initargs=(os.getpid(),),
        ),
    ):
        # joblib replaces a worker whose memory has grown, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        yield


def _obey_parent(parent: int) -> None:
    """In a worker: leave Ctrl+C to the parent, and do not outlive one that is killed."""

    def watch() -> None:
        while psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

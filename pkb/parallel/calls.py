"""The calls of a task's function, the same on any of joblib's backends."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, Protocol

import joblib
from threadpoolctl import threadpool_limits

from pkb.errors import StoppedError
from pkb.progress import Monitor
from pkb.settings import Settings

Finished = dict[int, Any]
"""A call's result under its item's position, or nothing if Stop came first."""

_POLL_SECONDS = 0.1


class Flag(Protocol):
    def set(self) -> Any: ...

    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class Work:
    """What all calls share. The function carries the cohort."""

    function: Callable[[Any, Settings, Monitor], Any]
    settings: Settings

    def call(self, position: int, item: object, stopped: Callable[[], bool]) -> Finished:
        if stopped():
            return {}
        try:
            # One thread everywhere also keeps sums in one order, whatever the number of jobs.
            with threadpool_limits(1):
                result = self.function(item, self.settings, Monitor(should_stop=stopped))
        except StoppedError:
            return {}
        # A fit that was cut short must not pass for a finished one.
        return {} if stopped() else {position: result}


def dispatch(
    work: Work, items: Sequence[object], stopped: Callable[[], bool], relayed: Callable[[], bool]
) -> Iterator[Finished]:
    """Start the workers and their first calls now. `relayed` is how they learn of Stop."""
    wanted = takewhile(lambda _: not stopped(), enumerate(items))
    calls = (joblib.delayed(Work.call)(work, *entry, relayed) for entry in wanted)
    return joblib.Parallel(return_as="generator_unordered", batch_size=1)(calls)


@contextmanager
def relaying_stop(flag: Flag, stopped: Callable[[], bool]) -> Iterator[Callable[[], bool]]:
    """joblib blocks until a call ends, so another thread watches for Stop."""
    over = threading.Event()

    def watch() -> None:
        while not (over.wait(_POLL_SECONDS) or stopped()):
            pass
        # Also set after a failure, to end the calls that are still running.
        flag.set()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield flag.is_set
    finally:
        over.set()
        watcher.join()

"""Independent fits side by side: on this computer's cores, or on a Dask cluster."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from typing import TypeVar

import joblib
import psutil

from pkb.parallel.calls import Work
from pkb.parallel.cluster import on_cluster
from pkb.parallel.local import on_this_computer, starting_processes
from pkb.progress import SILENT, Monitor, Progress
from pkb.settings import Settings

Item = TypeVar("Item")
Result = TypeVar("Result")

_USABLE_MEMORY = 0.8
_PROCESS_GIGABYTES = 0.3


def run_tasks(
    function: Callable[[Item, Settings, Monitor], Result],
    items: Sequence[Item],
    settings: Settings,
    monitor: Monitor = SILENT,
    gigabytes: float = 0.0,
    unit: str = "models fitted",
) -> list[Result]:
    """Call `function(item, settings, monitor)` for each item; return the results in order.

    Each call gets one core: its settings have `jobs=1` and no scheduler, and its monitor relays
    Stop. `gigabytes` is what one call needs, and limits how many run at once. After Stop only the
    calls that had finished are returned, so a result should say which item it belongs to.
    """
    work = Work(function, replace(settings, jobs=1, scheduler=None))
    finished: dict[int, Result] = {}

    def report() -> None:
        done, total = len(finished), len(items)
        monitor.report(Progress(f"{done} of {total} {unit}", done / max(total, 1)))

    report()
    if settings.scheduler:
        results = on_cluster(work, items, settings.scheduler, monitor.should_stop)
    else:
        count = worker_count(settings.jobs, len(items), gigabytes)
        results = on_this_computer(work, items, count, monitor.should_stop)
    with closing(results):
        for result in results:
            finished |= result
            report()
    return [finished[position] for position in sorted(finished)]


def starting_early(
    jobs: int | None, n_items: int, prepare: Callable[[], object]
) -> AbstractContextManager[None]:
    """For a `run_tasks` that will come within the block, so that it need not wait for imports."""
    count = worker_count(jobs, n_items, 0)
    return starting_processes(count, prepare) if count > 1 else nullcontext()


def worker_count(jobs: int | None, n_items: int, gigabytes: float) -> int:
    """How many calls run at once on this computer: no more than its cores or its memory allow."""
    cores = joblib.cpu_count()
    free = _USABLE_MEMORY * psutil.virtual_memory().available / 1e9
    return max(1, min(jobs or cores, cores, n_items, int(free / (gigabytes + _PROCESS_GIGABYTES))))

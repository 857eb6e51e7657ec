"""One call of a task's function, the same in whichever process it runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from pkb.errors import StoppedError
from pkb.progress import Monitor
from pkb.settings import Settings

Finished = dict[int, Any]
"""A call's result under its item's position, or nothing if Stop came first."""

POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Work:
    """What all calls share. The function carries the cohort, so this goes to a worker once."""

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

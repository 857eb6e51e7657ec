"""Progress on a terminal, where Ctrl+C plays the part of the Stop button."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pkb.progress import Monitor, progress_bar


@contextmanager
def terminal_monitor() -> Iterator[Monitor]:
    """A first Ctrl+C keeps what there is, and a second gives up. Silent when redirected."""
    stop = threading.Event()

    def on_interrupt(number: int, frame: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        with progress_bar() as report:
            yield Monitor(report, stop.is_set)
    finally:
        signal.signal(signal.SIGINT, previous)

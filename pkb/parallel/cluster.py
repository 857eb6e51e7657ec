"""Calls on a Dask cluster, through joblib."""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from typing import Any

from pkb.errors import PKBError
from pkb.parallel.calls import POLL_SECONDS, Finished, Work

_CONNECT_SECONDS = 10


def on_cluster(
    work: Work, items: Sequence[object], address: str, stopped: Callable[[], bool]
) -> Generator[Finished, None, None]:
    import joblib

    with (
        _connected(address) as client,
        joblib.parallel_config("dask", client=client, scatter=[work]),
        _relaying_stop(client, stopped) as relayed,
    ):
        wanted = takewhile(lambda _: not stopped(), enumerate(items))
        calls = (joblib.delayed(Work.call)(work, *entry, relayed) for entry in wanted)
        yield from joblib.Parallel(return_as="generator_unordered", batch_size=1)(calls)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise PKBError(
            "A scheduler needs Dask, which is not installed. In PKB's folder run: "
            'pip install ".[dask]"'
        ) from error
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS))
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise PKBError(
                f"No Dask scheduler with a worker answered at {address}. Check the address "
                "(tcp://HOST:PORT) and start a worker, or leave out --scheduler."
            ) from error
        yield client


@contextmanager
def _relaying_stop(client: Any, stopped: Callable[[], bool]) -> Iterator[Callable[[], bool]]:
    """joblib blocks until a call ends, so another thread watches for Stop."""
    from distributed import Event

    flag, over = Event(client=client), threading.Event()

    def watch() -> None:
        while not (over.wait(POLL_SECONDS) or stopped()):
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

"""Calls on a Dask cluster, through joblib."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import joblib

from pkb.errors import PKBError
from pkb.parallel.calls import Finished, Flag, Work, dispatch, relaying_stop

_CONNECT_SECONDS = 10


def on_cluster(
    work: Work, items: Sequence[object], address: str, stopped: Callable[[], bool]
) -> Generator[Finished, None, None]:
    with (
        _connected(address) as (client, flag),
        # The cohort thus travels to each worker once.
        joblib.parallel_config("dask", client=client, scatter=[work]),
        relaying_stop(flag, stopped) as relayed,
    ):
        yield from dispatch(work, items, stopped, relayed)


@contextmanager
def _connected(address: str) -> Iterator[tuple[Any, Flag]]:
    try:
        from distributed import Client, Event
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
        yield client, Event(client=client)

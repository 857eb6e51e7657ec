"""Calls on a Dask cluster, through joblib."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import TYPE_CHECKING

import joblib

from pkb import __version__
from pkb.errors import PKBError
from pkb.parallel.calls import Finished, Flag, Work, dispatch, relaying_stop

if TYPE_CHECKING:
    from distributed import Client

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
def _connected(address: str) -> Iterator[tuple["Client", Flag]]:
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
        _require_pkb(client)
        yield client, Event(client=client)


def _require_pkb(client: "Client") -> None:
    # A nested function travels as code, and so can run where PKB is absent.
    def fault(wanted: str) -> str | None:
        try:
            found = import_module("pkb").__version__
        except (ImportError, AttributeError) as error:
            return f"cannot load PKB ({error})"
        return None if found == wanted else f"has PKB {found}"

    workers = client.run(fault, __version__)
    faults = {f"worker at {address}": x for address, x in workers.items()}
    faults["scheduler"] = client.run_on_scheduler(fault, __version__)
    for place, trouble in faults.items():
        if trouble:
            raise PKBError(
                f"The Dask {place} {trouble}. The scheduler and every worker need PKB "
                f'{__version__}: on each, run pip install ".[dask]" in a copy of PKB\'s folder, '
                "and start it again."
            )

"""The set-up of processes that are PKB's own: a library must not do this to its caller."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def print_any_letter() -> None:
    """Files and pipes get UTF-8. A console keeps its encoding, and shows ? for what that lacks."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")


def let_idle_blas_sleep() -> None:
    """Idle threads would spin on cores that other work needs. Call this before NumPy loads."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")  # the power of two of the cycles


@contextmanager
def lasting_imports() -> Iterator[None]:
    """What imports make lasts to the end, so the garbage collector need never search it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()

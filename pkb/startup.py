"""Shorter imports, for processes that are PKB's own: a library must not do this to its caller."""

import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# SciPy's `from numpy import *` would load these, and nothing uses them.
_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")


@contextmanager
def quick_imports() -> Iterator[None]:
    """What imports make lasts to the end, so the garbage collector need never search it."""
    gc.disable()
    try:
        _defer_unused_parts_of_numpy()
        yield
    finally:
        gc.freeze()
        gc.enable()


def _defer_unused_parts_of_numpy() -> None:
    import numpy

    for part in _UNUSED_PARTS_OF_NUMPY:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)

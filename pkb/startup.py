"""Shorter imports, for processes that are PKB's own: a library must not do this to its caller."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# SciPy's `from numpy import *`, joblib and Numba import these for features that PKB does not use.
_SELDOM_USED = ("numpy.f2py", "numpy.testing", "asyncio", "yaml")


@contextmanager
def quick_imports() -> Iterator[None]:
    """What imports make lasts to the end, so the garbage collector need never search it."""
    gc.disable()
    stand_ins = []
    try:
        stand_ins += [_StandIn(x) for x in _SELDOM_USED if x not in sys.modules and find_spec(x)]
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.withdraw()
        gc.freeze()
        gc.enable()


class _StandIn(ModuleType):
    """Takes a module's place, and imports it at the first use of one of its names.

    importlib's LazyLoader will not do: a mere `import` statement sets it off.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.__spec__ = find_spec(name)
        sys.modules[name] = self
        package, _, part = name.rpartition(".")
        if package:
            setattr(sys.modules[package], part, self)

    def __getattr__(self, name: str) -> Any:
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        """Later imports get the module itself."""
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

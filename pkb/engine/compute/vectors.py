"""Building blocks of the code that Numba compiles.

Compiled code releases the interpreter's lock, so that threads can use every core. Its loops are
written out, because array expressions multiply the time it takes to compile. Numba's cache does
not notice a change in a function's callees in other files: delete `__pycache__` after one.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from pkb.engine.arrays import Floats, Indices


def _cached_jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # no folder is writable, so each process compiles for itself
            return numba.njit(nogil=True, **options)(function)

    return decorate


# No fastmath: with it, the last digits depend on the order in which a process loaded the code.
compiled = _cached_jit(error_model="numpy")


@compiled
def dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`."""
    return np.dot(left, right[: len(left)])


@compiled
def add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@compiled
def zeros(size: int) -> Floats:
    out = np.empty(size)
    for i in range(size):
        out[i] = 0.0
    return out


@_cached_jit(fastmath={"contract"})
def add_rows(total: Floats, matrix: Floats, rows: Indices, factors: Floats) -> None:
    """total += factors @ matrix[rows]: the engine's hottest loop.

    Six rows a pass spare loads and stores of the sum. Each line can fuse in one way only.
    """
    whole = len(rows) - len(rows) % 6
    for k in range(0, whole, 6):
        a, b, c = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]]
        d, e, f = matrix[rows[k + 3]], matrix[rows[k + 4]], matrix[rows[k + 5]]
        fa, fb, fc = factors[k], factors[k + 1], factors[k + 2]
        fd, fe, ff = factors[k + 3], factors[k + 4], factors[k + 5]
        for j in range(len(total)):
            value = total[j] + fa * a[j]
            value += fb * b[j]
            value += fc * c[j]
            value += fd * d[j]
            value += fe * e[j]
            total[j] = value + ff * f[j]
    for k in range(whole, len(rows)):
        a, fa = matrix[rows[k]], factors[k]
        for j in range(len(total)):
            total[j] += fa * a[j]

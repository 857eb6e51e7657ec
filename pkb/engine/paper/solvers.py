"""The penalised step for one pathway, compiled.

Each pathway minimises ½ βᵀKAKβ + rᵀKβ + penalty(β); its gain is minus that minimum. Any θ in the
range of A bounds the gain by ½ (θ − r)ᵀA⁺(θ − r) + penalty*(Kθ), where * is the convex conjugate.
The second term does not change as boosting goes on, so a pathway's last θ gives a valid bound
at every later iteration without touching its kernel.
"""

from typing import Any, NamedTuple

import numpy as np

from pkb.engine.arrays import Floats, Indices
from pkb.engine.compute.vectors import add, add_rows, compiled, dot, zeros
from pkb.engine.likelihood.derivatives import hessian_dot
from pkb.engine.likelihood.objective import Quadratic

_MAX_CONJUGATE_STEPS = 500
# A loser is solved until its gap is this share of its lag, so its bound lasts some iterations.
_LOSER_GAP = 0.5
_L1_SLACK = 1e-5


class Matrix(NamedTuple):
    """A kernel, or with one more axis a stack of them.

    It is scale·values if `values` is square, else scale·(valuesᵀvalues + diag(remainder)).
    """

    values: Floats
    remainder: Floats
    scale: Any


@compiled
def kernel_dot(kernel: Matrix, rows: Indices, vector: Floats, at: Indices, out: Floats) -> None:
    """out = K[at][:, rows] @ vector, in single precision; the rest of `out` is left alone."""
    values = kernel.values
    rank, size = values.shape
    largest = 1e-300
    for i in range(len(rows)):
        largest = max(largest, abs(vector[i]))
    spread, total = np.empty(size, np.float32), np.empty(size, np.float32)
    for j in range(size):
        spread[j] = total[j] = 0
    shrink = 1 / largest
    for i in range(len(rows)):
        spread[rows[i]] += np.float32(vector[i] * shrink)

    picked, factor, count = np.empty(rank + 1, np.int64), np.empty(rank + 1, np.float32), 0
    if rank == size:
        for j in range(size):
            picked[count], factor[count] = j, spread[j]
            count += spread[j] != 0
    else:
        for j in range(rank):
            picked[j], factor[j] = j, dot(values[j], spread)
        count = rank
        for j in range(size):
            total[j] = kernel.remainder[j] * spread[j]
    add_rows(total, values, picked[:count], factor)
    for i in range(len(at)):
        out[i] = total[at[i]] * (largest * kernel.scale)


@compiled
def _hessian_product(
    kernel: Matrix, quad: Quadratic, beta: Floats, fitted: Floats, product: Floats
) -> None:
    """fitted = Kβ and product = AKβ."""
    kernel_dot(kernel, quad.rows, beta, quad.rows, fitted)
    hessian_dot(quad.expansion, fitted, product)
    for j in range(len(quad.absorbed)):
        add(product, -dot(quad.absorbed[j], fitted), quad.absorbed[j])


@compiled
def solve_l2(
    kernel: Matrix,
    quad: Quadratic,
    strength: float,
    beta: Floats,
    dual: Floats,
    rival: float,
    tolerance: float,
) -> tuple[float, float]:
    """Conjugate gradients for the penalty strength·‖β‖², from `beta`, in place.

    Ends early once the pathway cannot reach `rival`. Returns the gain and penalty*(K·dual).
    """
    n, c = len(beta), 2 * strength
    fitted, product = zeros(len(dual)), zeros(len(dual))
    slope, direction, change = zeros(n), zeros(n), zeros(n)
    _hessian_product(kernel, quad, beta, fitted, product)
    curvature = dot(fitted, product) + c * dot(beta, beta)
    length = -dot(quad.residual, fitted) / curvature if curvature > 0 else 0.0
    gain = 0.5 * length * length * curvature
    for i in range(n):
        beta[i] *= length
    for i in range(len(dual)):
        dual[i] = quad.residual[i] + length * product[i]
    kernel_dot(kernel, quad.rows, dual, quad.rows, slope)
    add(slope, c, beta)
    previous = np.inf
    for _ in range(_MAX_CONJUGATE_STEPS):
        norm = dot(slope, slope)
        if norm / (2 * c) <= max(tolerance * gain, _LOSER_GAP * (rival - gain)):
            break
        for i in range(n):
            direction[i] = norm / previous * direction[i] - slope[i]
        previous = norm
        _hessian_product(kernel, quad, direction, fitted, product)
        curvature = dot(fitted, product) + c * dot(direction, direction)
        if not curvature > 0:
            break
        length = norm / curvature
        gain += 0.5 * length * norm
        add(beta, length, direction)
        add(dual, length, product)
        kernel_dot(kernel, quad.rows, product, quad.rows, change)
        add(slope, length, change)
        add(slope, length * c, direction)
    add(slope, -c, beta)
    return gain, dot(slope, slope) / (2 * c)


@compiled
def _signed_minimum(
    gram: Floats, factor: Floats, factored: int, count: int, pull: Floats, out: Floats
) -> None:
    """Solve gram·out = pull on the first `count` columns; `factored` Cholesky rows still hold."""
    for i in range(factored, count):
        for j in range(i):
            factor[i, j] = (gram[i, j] - dot(factor[i, :j], factor[j, :j])) / factor[j, j]
        # A dependent column gets a tiny pivot: the long step that follows swaps another out.
        pivot = gram[i, i] - dot(factor[i, :i], factor[i, :i])
        factor[i, i] = np.sqrt(max(pivot, 1e-12 * gram[i, i], 1e-200))
    for i in range(count):
        out[i] = (pull[i] - dot(factor[i, :i], out[:i])) / factor[i, i]
    for i in range(count - 1, -1, -1):
        out[i] /= factor[i, i]
        add(out[:i], -out[i], factor[i, :i])


@compiled
def _active_set(
    kernel: Matrix, quad: Quadratic, strength: float, beta: Floats, dual: Floats, room: int
) -> tuple[float, float, bool]:
    """The lasso with at most `room` active samples: the gain, ‖K·dual‖∞, and whether it fitted."""
    n = len(beta)
    active, slot = np.empty(room, np.int64), np.empty(room, np.int64)
    gram, factor = np.empty((room, room)), np.empty((room, room))
    product = np.empty((room, len(dual)))
    sign, linear, pull, target = zeros(room), zeros(room), zeros(room), zeros(room)
    column, unit, slope = zeros(len(dual)), zeros(n), zeros(n)
    waiting, queued = np.empty(n, np.int64), 0
    for i in range(n):
        if beta[i] != 0:
            waiting[queued], slope[i] = i, -beta[i]
            queued += 1
    for k in range(room):
        slot[k] = k
    count, factored, gain, steepest = 0, 0, -np.inf, 0.0
    for _ in range(10 * n):
        for i in waiting[:queued]:
            unit[i] = 1
            _hessian_product(kernel, quad, unit, column, product[slot[count]])
            unit[i] = 0
            for k in range(count + 1):
                gram[count, k] = dot(product[slot[k]], column)
            active[count], linear[count] = i, dot(quad.residual, column)
            sign[count] = -1.0 if slope[i] > 0 else 1.0
            count += 1
        while True:
            for k in range(count):
                pull[k] = -linear[k] - strength * sign[k]
            _signed_minimum(gram, factor, factored, count, pull, target)
            factored, length, leaving = count, 1.0, -1
            for k in range(count):
                now = beta[active[k]]
                if target[k] * sign[k] < 0 and now / (now - target[k]) <= length:
                    length, leaving = now / (now - target[k]), k
            for k in range(count):
                beta[active[k]] += length * (target[k] - beta[active[k]])
            if leaving < 0:
                break
            beta[active[leaving]] = 0
            count, factored, freed = count - 1, leaving, slot[leaving]
            for k in range(leaving, count):
                active[k], slot[k] = active[k + 1], slot[k + 1]
                sign[k], linear[k] = sign[k + 1], linear[k + 1]
                for j in range(k + 1):
                    gram[k, j] = gram[k + 1, j + (j >= leaving)]
            slot[count] = freed

        for i in range(len(dual)):
            dual[i] = quad.residual[i]
        for k in range(count):
            add(dual, target[k], product[slot[k]])
        before, gain = gain, 0.5 * dot(pull[:count], target)
        kernel_dot(kernel, quad.rows, dual, quad.rows, slope)
        steepest, entering = 0.0, strength * (1 + _L1_SLACK)
        queued = 0
        for i in range(n):
            steepest = max(steepest, abs(slope[i]))
            if beta[i] == 0 and abs(slope[i]) > entering:
                entering, waiting[0], queued = abs(slope[i]), i, 1
        if queued == 0 or not gain > before:
            break
        if count == room:
            return gain, steepest, False
    return gain, steepest, True


@compiled
def solve_l1(kernel: Matrix, quad: Quadratic, strength: float, beta: Floats, dual: Floats) -> float:
    """The gain under the penalty strength·‖β‖₁, by an active-set method from `beta`, in place.

    Kernel columns are too alike for coordinate descent, and only an exact solution leaves a dual
    point that bounds later iterations tightly.
    """
    while True:
        used = 0
        for value in beta:
            used += value != 0
        gain, steepest, fitted = _active_set(kernel, quad, strength, beta, dual, 2 * used + 24)
        if fitted:
            break
    if steepest > strength:
        for i in range(len(dual)):
            dual[i] *= strength / steepest
    return gain


@compiled
def lanczos(kernel: Matrix, quad: Quadratic, start: Floats, out: Floats) -> None:
    """Fill the zeroed square `out` with a tridiagonal matrix whose top eigenvalue is KAK's."""
    n = len(start)
    fitted, product = zeros(len(quad.residual)), zeros(len(quad.residual))
    current, previous, following = zeros(n), zeros(n), zeros(n)
    add(current, 1 / np.sqrt(dot(start, start)), start)
    link = 0.0
    for k in range(len(out)):
        _hessian_product(kernel, quad, current, fitted, product)
        kernel_dot(kernel, quad.rows, product, quad.rows, following)
        out[k, k] = dot(following, current)
        add(following, -out[k, k], current)
        add(following, -link, previous)
        link = np.sqrt(dot(following, following))
        if k + 1 == len(out) or link <= 1e-6 * abs(out[k, k]):
            break
        out[k + 1, k] = out[k, k + 1] = link
        for i in range(n):
            previous[i], current[i] = current[i], following[i] / link

"""Similarities between samples on one pathway's genes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pkb.engine.arrays import Floats, Indices

_DEGREES = {"linear": 1, "poly2": 2, "poly3": 3}
# Smaller exponents would give denormal numbers, which slow every later product.
_LEAST_EXPONENT = -40


@dataclass(frozen=True)
class Kernel:
    """exp(−sharpness·‖u − v‖²) or (1 + sharpness·u·v)^d, on coordinates from `Features`."""

    name: str
    sharpness: float = 1.0

    def between(self, left: Floats, right: Floats, out: Floats | None = None) -> Floats:
        """The matrix (len(left), len(right)), in the inputs' precision."""
        # Extra coordinates let one matrix product give the whole exponent or base.
        if self.name == "rbf":
            left = _extend(left, _squares(left), 1)
            right = _extend(2 * right, -1, -_squares(right)) * self.sharpness
            out = np.matmul(left, right.T, out=out)
            return np.exp(np.clip(out, _LEAST_EXPONENT, 0, out=out), out=out)
        out = np.matmul(_extend(left, 1), _extend(right * self.sharpness, 1).T, out=out)
        degree = _DEGREES[self.name]
        if degree > 1:
            out *= out * out if degree == 3 else out
        return out

    def on_diagonal(self, points: Floats) -> Floats:
        if self.name == "rbf":
            return np.ones(len(points))
        return (1 + self.sharpness * _squares(points).astype(float)) ** _DEGREES[self.name]

    def gradient(self, points: Floats, anchors: Floats, coefficients: Floats) -> Floats:
        """The derivative of Σ_i coefficients_i K(point, anchor_i) by each coordinate of a point."""
        if self.name == "rbf":
            pull = self.between(points, anchors) * coefficients
            return 2 * self.sharpness * (pull @ anchors - pull.sum(axis=1)[:, None] * points)
        degree = _DEGREES[self.name]
        base = 1 + self.sharpness * points @ anchors.T
        return degree * self.sharpness * (base ** (degree - 1) * coefficients) @ anchors


@dataclass(frozen=True)
class CurvedKernel(Kernel):
    """A kernel without the constant and linear terms of its series in u·v. It is a kernel too."""

    def between(self, left: Floats, right: Floats, out: Floats | None = None) -> Floats:
        inner = np.matmul(left * self.sharpness, right.T, out=out)
        if self.name == "rbf":
            inner *= 2
            curved = np.expm1(inner)
            np.subtract(curved, inner, out=inner)
            inner *= self._damping(left)[:, None]
            inner *= self._damping(right)
        else:
            inner *= inner if self.name == "poly2" else inner * (3 + inner)
        return inner

    def gradient(self, points: Floats, anchors: Floats, coefficients: Floats) -> Floats:
        inner = self.sharpness * points @ anchors.T
        if self.name == "rbf":
            slopes = np.expm1(2 * inner) * np.outer(self._damping(points), self._damping(anchors))
            level = self.between(points, anchors) @ coefficients
            return (
                2 * self.sharpness * ((slopes * coefficients) @ anchors - level[:, None] * points)
            )
        degree = _DEGREES[self.name]
        return (
            degree * self.sharpness * (((1 + inner) ** (degree - 1) - 1) * coefficients) @ anchors
        )

    def _damping(self, points: Floats) -> Floats:
        return np.exp(-self.sharpness * _squares(points))


@dataclass(frozen=True, eq=False)
class Features:
    """Centred expression (n, p), each pathway's columns in it, and the genes' weights (p,)."""

    values: Floats
    columns: Sequence[Indices]
    weights: Floats

    def stretch(self, pathway: int) -> Floats:
        """√(w_j / Σw) for the pathway's genes."""
        weights = self.weights[self.columns[pathway]]
        return np.sqrt(weights / weights.sum())

    def coordinates(self, pathway: int, values: Floats | None = None) -> Floats:
        """The pathway's weighted genes, for these samples or for other `values` (k, p)."""
        values = self.values if values is None else values
        return values[:, self.columns[pathway]] * self.stretch(pathway)


def _squares(points: Floats) -> Floats:
    return np.einsum("ij,ij->i", points, points)


def _extend(points: Floats, *columns: Floats | float) -> Floats:
    extended = np.empty((len(points), points.shape[1] + len(columns)), dtype=points.dtype)
    extended[:, : points.shape[1]] = points
    for offset, column in enumerate(columns):
        extended[:, points.shape[1] + offset] = column
    return extended

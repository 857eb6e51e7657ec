"""Every pathway's kernel on the training samples, within a memory budget."""

from collections import OrderedDict
from threading import Lock

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from pkb.engine.arrays import Floats
from pkb.engine.kernels import Features, Kernel
from pkb.engine.paper.solvers import Matrix

LEAST_RANK = 24
_MOST_RANK = 192
# Of a budget too small for whole kernels, this much holds sketches; the rest, recent winners.
_SKETCH_SHARE = 0.6
# Below this, an entry of a kernel scaled to at most 1 is rounding noise.
_NOISE = 1e-6
# Beyond this squared length, distances between samples need double precision.
_SINGLE_PRECISION_LIMIT = 100
_NO_REMAINDER = np.empty(0, np.float32)


def affordable_rank(n_samples: int, n_pathways: int, budget: float) -> int:
    """Rows kept per pathway: n_samples for whole kernels, fewer for sketches."""
    rows = budget / (4 * n_samples * n_pathways)
    if rows >= n_samples or n_samples <= 2 * LEAST_RANK:
        return n_samples
    return int(max(LEAST_RANK, min(_SKETCH_SHARE * rows, _MOST_RANK, n_samples / 3)))


class KernelStore:
    """Single-precision kernels that all folds share; `fill` must see every pathway before use.

    Where whole kernels exceed the budget (bytes), the stack holds Nyström sketches with an exact
    diagonal, and `whole` rebuilds a kernel on demand.
    """

    def __init__(self, features: Features, kernel: Kernel, budget: float, seed: int) -> None:
        self.features, self.kernel = features, kernel
        self.size, count = len(features.values), len(features.columns)
        rank = affordable_rank(self.size, count, budget)
        self.is_sketched = rank < self.size
        self.stack = Matrix(
            np.empty((count, rank, self.size), np.float32),
            np.empty((count, self.size if self.is_sketched else 0), np.float32),
            np.ones(count),
        )
        self.means = np.zeros((count, self.size))
        """Each kernel's row means, known once the whole kernel has been built."""
        self._landmarks = np.random.default_rng(seed).permutation(self.size)[:rank]
        self._recent: OrderedDict[int, Matrix] = OrderedDict()
        self._capacity = max(2, int((budget - self.stack.values.nbytes) / (4 * self.size**2)))
        self._lock = Lock()

    def __len__(self) -> int:
        return len(self.means)

    def __getitem__(self, pathway: int) -> Matrix:
        stack = self.stack
        return Matrix(stack.values[pathway], stack.remainder[pathway], stack.scale[pathway])

    def fill(self, pathway: int) -> None:
        values = self.stack.values[pathway]
        if self.is_sketched:
            peak = self._sketch(pathway, values, self.stack.remainder[pathway])
        else:
            peak = self._build(pathway, values)
        self.stack.scale[pathway] = peak

    def whole(self, pathway: int) -> Matrix:
        """The exact kernel."""
        if not self.is_sketched:
            return self[pathway]
        with self._lock:
            if pathway in self._recent:
                self._recent.move_to_end(pathway)
                return self._recent[pathway]
        values = np.empty((self.size, self.size), np.float32)
        matrix = Matrix(values, _NO_REMAINDER, self._build(pathway, values))
        with self._lock:
            self._recent[pathway] = matrix
            if len(self._recent) > self._capacity:
                self._recent.popitem(last=False)
        return matrix

    def _build(self, pathway: int, out: Floats) -> float:
        """Write the kernel divided by its largest entry, and return that entry."""
        points = self.features.coordinates(pathway)
        peak = float(self.kernel.on_diagonal(points).max())
        if np.einsum("ij,ij->i", points, points).max() < _SINGLE_PRECISION_LIMIT:
            single = points.astype(np.float32)
            self.kernel.between(single, single, out)
            if peak != 1:
                out *= 1 / peak
        else:
            out[:] = self.kernel.between(points, points) / peak
        means = out @ np.full(self.size, 1 / self.size, np.float32)
        self.means[pathway] = means.astype(float) * peak
        return peak

    def _sketch(self, pathway: int, out: Floats, remainder: Floats) -> float:
        """As `_build`, for a Nyström factor and what it misses of the diagonal."""
        points = self.features.coordinates(pathway)
        diagonal = self.kernel.on_diagonal(points)
        peak = float(diagonal.max())
        columns = self.kernel.between(points[self._landmarks], points) / peak
        core = columns[:, self._landmarks]
        core[np.diag_indices_from(core)] += _NOISE * core.diagonal().mean()
        lower = cholesky(core, lower=True, check_finite=False)
        out[:] = solve_triangular(lower, columns, lower=True, check_finite=False)
        remainder[:] = np.maximum(diagonal / peak - np.einsum("ij,ij->j", out, out), 0)
        return peak

import numpy as np
import pytest

from pkb.engine.kernels import CurvedKernel, Features, Kernel
from pkb.engine.paper.kernel_store import affordable_rank
from tests.engine.dense_solver import dense_kernel
from tests.engine.problems import filled_store

every_kernel = pytest.mark.parametrize("name", ["rbf", "poly2", "poly3", "linear"])


def features(n_samples=80, spread=1.0, n_pathways=2):
    random = np.random.default_rng(0)
    columns = [np.arange(4), *[np.arange(2, 6)] * (n_pathways - 1)]
    return Features(random.normal(0, spread, (n_samples, 6)), columns, random.uniform(0.2, 3, 6))


def expected_kernel(name, given):
    return dense_kernel(name, given.values[:, :4], given.weights[:4])


def as_array(matrix):
    values = matrix.values.astype(float)
    if len(matrix.remainder):
        values = values.T @ values + np.diag(matrix.remainder)
    return matrix.scale * values


@every_kernel
@pytest.mark.parametrize("spread", [1, 3e4])
def test_stored_kernels_match_the_formulas(name, spread):
    given = features(spread=spread)
    expected = expected_kernel(name, given)
    stored = as_array(filled_store(given, Kernel(name))[0])
    np.testing.assert_allclose(stored, expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize("name", ["rbf", "poly2", "poly3"])
def test_curved_kernel_is_the_rest_of_the_series_and_positive(name):
    points = np.random.default_rng(0).normal(0, 0.7, (30, 3))
    inner, damping = 0.4 * points @ points.T, np.exp(-0.4 * (points**2).sum(axis=1))
    straight = {
        "rbf": np.outer(damping, damping) * (1 + 2 * inner),
        "poly2": 1 + 2 * inner,
        "poly3": 1 + 3 * inner,
    }[name]
    curved = CurvedKernel(name, 0.4).between(points, points)
    np.testing.assert_allclose(curved + straight, Kernel(name, 0.4).between(points, points))
    assert np.linalg.eigvalsh(curved).min() > -1e-9


@pytest.mark.parametrize(
    "kernel",
    [Kernel("linear", 0.4)]
    + [form(name, 0.4) for form in (Kernel, CurvedKernel) for name in ("rbf", "poly2", "poly3")],
    ids=str,
)
def test_gradient_matches_finite_differences(kernel):
    random = np.random.default_rng(1)
    points, anchors, alpha = (
        random.normal(size=(5, 3)),
        random.normal(size=(7, 3)),
        random.random(7),
    )
    changes = [
        (kernel.between(points + e, anchors) - kernel.between(points - e, anchors)) @ alpha / 2e-6
        for e in 1e-6 * np.eye(3)
    ]
    np.testing.assert_allclose(kernel.gradient(points, anchors, alpha).T, changes, atol=1e-6)


def test_sketch_is_close_and_the_whole_kernel_is_exact():
    given, kernel = features(300, n_pathways=20), Kernel("rbf", 0.5)
    exact = as_array(filled_store(given, kernel)[0])
    store = filled_store(given, kernel, budget=3e6)
    assert store.is_sketched
    assert store.stack.values.nbytes < 3e6
    assert np.linalg.norm(as_array(store[0]) - exact) < 0.02 * np.linalg.norm(exact)
    np.testing.assert_allclose(as_array(store.whole(0)), exact, rtol=0.01, atol=1e-4)


def test_memory_follows_the_budget():
    assert affordable_rank(400, 200, 1.5e9) == 400
    for n_samples, n_pathways in ((916, 1600), (4000, 200), (4000, 2000)):
        assert 4 * n_samples * n_pathways * affordable_rank(n_samples, n_pathways, 1.5e9) < 1.5e9

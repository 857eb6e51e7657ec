import numpy as np
import pytest
from sklearn.decomposition import PCA

from pkb.plots.data import pca_chart, principal_components
from tests.io.cohort import CLASSES, LOG, MEASURED, SURVIVAL, read
from tests.several_classes import SIZES, class_study


def test_components_agree_with_scikit_learn():
    table = LOG.copy()
    table.iloc[0, 0] = np.nan
    oracle = PCA(2, svd_solver="full")
    expected = oracle.fit_transform(table.fillna(table.mean()))
    scores, shares = principal_components(table)
    np.testing.assert_allclose(np.abs(scores), np.abs(expected), atol=1e-8)
    np.testing.assert_allclose(shares, oracle.explained_variance_ratio_)


@pytest.mark.parametrize(
    ("outcome", "sizes"),
    [(SURVIVAL, [14, 28]), (CLASSES, np.bincount(CLASSES["response"])), (MEASURED, [42])],
)
def test_every_sample_is_drawn_in_its_group(outcome, sizes):
    chart = pca_chart(read(outcome=outcome))
    assert [len(trace.x) for trace in chart.figure.data] == list(sizes)


def test_each_of_several_classes_has_its_own_colour():
    chart = pca_chart(class_study())
    assert [x.name for x in chart.figure.data] == [f"{name} ({n})" for name, n in SIZES.items()]
    assert len({x.marker.color for x in chart.figure.data}) == len(SIZES)
    assert chart.data["outcome"].value_counts().to_dict() == SIZES

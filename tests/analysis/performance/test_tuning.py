from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pkb.analysis.performance import tuning as grid
from pkb.errors import PKBError, StoppedError
from pkb.io import Source
from pkb.model.fitting import fit
from pkb.progress import Monitor
from tests.analysis.quick_fits import KINDS, quick_fit

SMALL = {"kernels": ["rbf", "poly3"], "learning_rates": [0.3], "multipliers": [0.04, 1]}
NOISE = grid.pack_files([Source("noise.gmt", b"N\t\tgene16\tgene17\tgene18\tgene19\tgene20\n")])


def compare(dataset, own, **options):
    return grid.compare_settings(dataset, own, **SMALL | options)["grid"]


@pytest.mark.parametrize("kind", KINDS)
def test_training_with_a_row_repeats_it_on_the_same_split_and_folds(kind):
    dataset, own = quick_fit(kind)
    table = compare(dataset, own)
    assert len(table) == 4
    assert table["cv_loss"].is_monotonic_increasing
    rows = table.to_dict("records")
    best, worst = (fit(dataset, grid.row_settings(own.settings, rows[i])) for i in (0, -1))
    assert best.model.record.cv_loss == pytest.approx(rows[0]["cv_loss"])
    np.testing.assert_array_equal(best.test_rows, own.test_rows)

    first, last = (np.array(each.model.record.fold_losses) for each in (best, worst))
    np.testing.assert_allclose(first[:, 0], last[:, 0])
    excess = last[:, rows[-1]["iterations"]] - first[:, rows[0]["iterations"]]
    assert rows[-1]["behind"] == pytest.approx(excess.mean())
    assert rows[-1]["behind_error"] == pytest.approx(pd.Series(excess).sem())


def test_held_out_samples_play_no_part():
    dataset, own = quick_fit("continuous")
    expression, values = dataset.expression.copy(), dataset.outcome.values.copy()
    expression.iloc[own.test_rows], values[own.test_rows] = 1e3, -1e3
    spoiled = replace(
        dataset, expression=expression, outcome=replace(dataset.outcome, values=values)
    )
    pd.testing.assert_frame_equal(compare(spoiled, own), compare(dataset, own))


def test_a_library_without_the_signal_loses():
    libraries = ["noise.gmt", grid.OWN_LIBRARY]
    table = compare(*quick_fit("continuous"), multipliers=[0.04], libraries=libraries, files=NOISE)
    assert list(table["library"]) == [grid.OWN_LIBRARY] * 2 + ["noise.gmt"] * 2
    assert list(table["pathways"]) == [4, 4, 1, 1]
    assert list(grid.is_close(table).iloc[[0, -1]]) == [True, False]


def test_stop_keeps_the_finished_rows():
    seen = []
    monitor = Monitor(seen.append, lambda: bool(seen) and seen[-1].fraction >= 0.5)
    assert len(compare(*quick_fit("binary"), monitor=monitor)) == 2
    with pytest.raises(StoppedError):
        compare(*quick_fit("binary"), monitor=Monitor(should_stop=lambda: True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernels": []}, "at least one value"),
        ({"learning_rates": [0.1, 2]}, "at most 1"),
        ({"libraries": [__file__]}, "nor a bundled library"),
        ({"libraries": ["x"], "files": grid.pack_files([Source("x", b"S\t\ta\tb")])}, "gene set"),
    ],
)
def test_a_bad_grid_is_refused_before_any_fit(options, message):
    seen = []
    with pytest.raises(PKBError, match=message):
        compare(*quick_fit("binary"), monitor=Monitor(seen.append), **options)
    assert seen == []

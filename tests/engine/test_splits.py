import numpy as np
import pytest

from pkb.engine.splits import hold_out, make_folds, other_rows


def patients(seed, mixed):
    random = np.random.default_rng(seed)
    groups = random.permutation(np.repeat(7 * np.arange(60), random.integers(1, 5, 60)))
    strata = random.random(len(groups)) < 0.3 if mixed else groups % 4 == 0
    return strata.astype(int), groups


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_folds_keep_patients_whole_and_classes_in_proportion(seed, mixed):
    strata, groups = patients(seed, mixed)
    folds = make_folds(strata, 5, seed, groups)
    assert sorted(np.concatenate(folds)) == list(range(len(groups)))
    assert sum(len(set(groups[rows])) for rows in folds) == 60
    for stratum in (0, 1):
        assert np.ptp([np.sum(strata[rows] == stratum) for rows in folds]) <= 3
    assert all(map(np.array_equal, folds, make_folds(1 - strata, 5, seed, groups)))
    assert not all(map(np.array_equal, folds, make_folds(strata, 5, seed + 1, groups)))


@pytest.mark.parametrize("seed", range(4))
def test_a_held_out_share_counts_patients(seed):
    strata, groups = patients(seed, mixed=False)
    held = hold_out(strata, 1 / 3, np.random.default_rng(seed), groups)
    assert not set(groups[held]) & set(groups[other_rows(held, len(groups))])
    assert len(set(groups[held])) == 20
    assert len(set(groups[held][strata[held] == 1])) == 5


def test_no_fold_is_empty_while_there_are_patients_enough():
    groups = np.repeat(np.arange(5), [9, 1, 1, 2, 1])
    assert all(len(rows) for rows in make_folds(groups % 2, 5, 0, groups))

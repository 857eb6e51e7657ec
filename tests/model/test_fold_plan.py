from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pkb.cohort.simulation import simulate
from pkb.errors import PKBError
from pkb.model.fitting import fit, split_rows
from pkb.model.fold_plan import plan_folds
from pkb.settings import Settings
from tests.analysis.quick_fits import in_triplicate

PATIENTS = in_triplicate(simulate(1, "survival", 3, 40))


def shared_patients(train_rows, test_rows):
    return set(PATIENTS.groups.iloc[train_rows]) & set(PATIENTS.groups.iloc[test_rows])


@pytest.mark.parametrize(("n", "repeats"), [(100, 3), (200, 2), (300, 1)])
def test_small_cohorts_are_divided_more_often(n, repeats):
    plan = plan_folds(simulate(1, "binary", 3, n), Settings(folds=5))
    assert len({tuple(fold.test_rows) for fold in plan}) == 5 * repeats
    assert (np.bincount(np.concatenate([fold.test_rows for fold in plan])) == repeats).all()


def test_no_way_of_testing_separates_a_patient():
    studies = pd.Series(["B"] * 50 + ["A"] * 70, PATIENTS.samples)
    by_study = plan_folds(replace(PATIENTS, batches=studies), Settings(leave_study_out=True))
    assert [(fold.name, len(fold.test_rows)) for fold in by_study] == [("A", 70), ("B", 50)]
    splits = [
        (f.train_rows, f.test_rows) for f in plan_folds(PATIENTS, Settings(folds=5)) + by_study
    ]
    for settings in (Settings(), Settings(test_samples=PATIENTS.samples[:20])):
        splits += [split_rows(PATIENTS, settings, repeat) for repeat in range(2)]
    assert all(
        len(train) and len(test) and not shared_patients(train, test) for train, test in splits
    )


@pytest.mark.parametrize(
    ("settings", "batches", "words"),
    [
        ({"folds": 33}, None, "only 32 patients with an event"),
        ({"folds": 1}, None, "2 or more"),
        ({"folds": 2.5}, None, "whole number"),
        ({"folds": 3, "test_samples": ("a",)}, None, "Choose one"),
        ({"leave_study_out": True}, None, "needs a column"),
        ({"leave_study_out": True}, "one", "'site' names 1"),
    ],
)
def test_folds_that_cannot_be_made_are_refused_before_training(settings, batches, words):
    dataset = replace(
        PATIENTS, batches=batches and pd.Series(batches, PATIENTS.samples, name="site")
    )
    with pytest.raises(PKBError, match=words):
        fit(dataset, Settings(**settings))

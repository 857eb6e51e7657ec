from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import pkb
from pkb.analysis.enrichment.task import enrichment_tables
from pkb.analysis.performance.grounds import genes_p
from pkb.errors import PKBError
from pkb.model.fitting import split_rows
from pkb.model.fold_plan import plan_folds
from pkb.model.size import suited
from pkb.settings import Settings
from tests.several_classes import QUICK, class_study


def test_a_comparison_with_a_reference_holds_those_two_classes():
    study = class_study(reference="beta")
    assert list(study.comparisons) == ["alpha", "gamma"]
    gamma = study.comparisons["gamma"]
    assert gamma.versus == "gamma against beta"
    assert list(study.classes[gamma.samples]) == [
        "gamma" if value else "beta" for value in gamma.outcome.values
    ]
    assert len(gamma.samples) == 38


@pytest.mark.parametrize("reference", [None, "beta"])
@pytest.mark.parametrize("groups", [None, np.arange(54) // 2])
def test_all_comparisons_share_folds_and_splits(reference, groups):
    study, settings = class_study(reference=reference, groups=groups), Settings(folds=4)
    fold_of = pd.Series(-1, study.samples)
    for fold in plan_folds(study, settings):
        fold_of.iloc[fold.test_rows] = fold.number
    counts = pd.crosstab(fold_of, study.classes)
    assert ((counts.max() - counts.min()) <= (1 if groups is None else 2)).all()
    if groups is not None:
        assert (fold_of.groupby(groups).nunique() == 1).all()
    held_out = set(study.samples[split_rows(study, Settings())[1]])
    for part in study.comparisons.values():
        for fold in plan_folds(part, settings):
            assert (fold_of[part.samples[fold.test_rows]] == fold.number).all()
            assert (fold_of[part.samples[fold.train_rows]] != fold.number).all()
        assert set(part.samples[split_rows(part, Settings())[1]]) == held_out & set(part.samples)


def test_the_smallest_class_decides_the_test_unless_folds_are_asked_for():
    study = class_study({"rare": 4, "b": 30, "c": 30})
    for part in (study, *study.comparisons.values()):
        assert suited(Settings(), part).test_fraction == 0
        assert suited(Settings(folds=5), part).folds == 5
    assert suited(Settings(folds=5), class_study({"a": 3, "b": 3, "c": 3})).folds is None


def test_a_class_too_small_for_folds_is_named():
    with pytest.raises(PKBError, match=r"rare against the rest has only 2 samples.*--where"):
        pkb.fit(class_study({"rare": 2, "b": 30, "c": 30}), Settings(folds=5))


def test_the_fdr_is_over_all_comparisons():
    parts = list(class_study(shift=0.4).comparisons.values())
    tables = [enrichment_tables(part) for part in parts]
    for table, prefix in (("genes", ""), ("pathways", "evidence_"), ("pathways", "gsea_")):
        every = pd.concat([own[table] for own in tables])
        expected = multipletests(every[f"{prefix}p"], method="fdr_bh")[1]
        np.testing.assert_allclose(every[f"{prefix}fdr"], expected)
    alone = [genes_p(replace(part, whole=None), 0) for part in parts]
    expected = multipletests(alone, method="fdr_bh")[1]
    np.testing.assert_allclose([genes_p(part, 0) for part in parts], expected)


def test_each_class_gets_its_own_pathway_whatever_the_cores():
    study = class_study()
    one, two = (pkb.fit(study, replace(QUICK, jobs=jobs)).model.weights() for jobs in (1, 2))
    assert one.idxmax().to_dict() == {"alpha": "set0", "beta": "set1", "gamma": "set2"}
    pd.testing.assert_frame_equal(one, two)

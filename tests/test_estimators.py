from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import pkb
from pkb import PKBClassifier, PKBError, PKBRegressor, PKBSurvival, simulate
from pkb.resources import SAMPLE_DATA

QUICK = {"preset": "paper", "kernel": "poly2", "learning_rate": 0.5, "max_iterations": 15}


def table(kind):
    data = simulate(kind=kind, n_pathways=4, n_samples=120)
    return data, pd.concat([data.expression, data.clinical], axis=1)


@parametrize_with_checks([kind(**x) for kind in (PKBRegressor, PKBClassifier) for x in ({}, QUICK)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_names_and_positions_give_the_same_model():
    data, x = table("continuous")
    by_name = PKBRegressor(data.pathways, covariates=list(data.clinical), **QUICK)
    positions = {name: x.columns.get_indexer(genes) for name, genes in data.pathways.items()}
    by_position = PKBRegressor(positions, covariates=range(20, 25), **QUICK)
    expected = by_name.fit(x, data.outcome.values).predict(x)
    actual = by_position.fit(x.to_numpy(), data.outcome.values).predict(x.to_numpy())
    np.testing.assert_allclose(actual, expected)
    assert by_name.pathway_weights_.index[-1] == "Pathway 4"


def numbered(as_label):
    """The genes under Entrez-like ids, and sets that also list ids which were not measured."""
    data, x = table("continuous")
    ids = {gene: 7000 + place for place, gene in enumerate(data.expression)}
    sets = {name: [*map(ids.get, genes), 2, 19] for name, genes in data.pathways.items()}
    return data, x, x.rename(columns={gene: as_label(id) for gene, id in ids.items()}), sets


@pytest.mark.parametrize("as_label", [int, str])
def test_an_absent_entrez_id_is_no_position(as_label):
    data, x, by_id, sets = numbered(as_label)
    options = {"covariates": list(data.clinical), **QUICK}
    expected = PKBRegressor(data.pathways, **options).fit(x, data.outcome.values).predict(x)
    estimator = PKBRegressor(sets, gene_weights={3: 1.0}, **options)
    np.testing.assert_allclose(estimator.fit(by_id, data.outcome.values).predict(by_id), expected)


@pytest.mark.parametrize("first", [0, 7000])
def test_numbered_columns_in_another_order_are_refused(first):
    data, _ = table("continuous")
    x = data.expression.set_axis(range(first, first + 20), axis=1)
    for fitted, given in ((x, x.iloc[:, ::-1]), (x.iloc[:, ::-1], x)):
        with pytest.raises(ValueError, match="same order"):
            PKBRegressor(**QUICK).fit(fitted, data.outcome.values).predict(given)


def test_a_pipeline_that_drops_the_names_is_told_how_to_keep_them():
    data, x, by_id, sets = numbered(int)
    for pathways, given in ((data.pathways, x), (sets, by_id.iloc[:, :20])):
        pipeline = make_pipeline(StandardScaler(), PKBRegressor(pathways, **QUICK))
        with pytest.raises(PKBError, match="set_output"):
            pipeline.fit(given, data.outcome.values)


def test_groups_reach_the_model_and_must_cover_the_rows():
    data, x = table("continuous")
    patients = np.arange(120) // 3
    estimator = PKBRegressor(**QUICK).fit(x, data.outcome.values, groups=patients)
    assert estimator.model_.training_groups == tuple(map(str, patients))
    with pytest.raises(PKBError, match="each of X's 120 rows"):
        PKBRegressor(**QUICK).fit(x, data.outcome.values, groups=[1, 2])


def test_survival_past_the_follow_up_warns():
    data, x = table("survival")
    estimator = PKBSurvival(**QUICK).fit(x, np.c_[data.outcome.values, data.outcome.event])
    longest = data.outcome.values.max()
    estimator.predict_survival(x, longest)
    with pytest.warns(UserWarning, match="longest follow-up"):
        estimator.predict_survival(x, [1, 1.01 * longest])


def test_classifier_takes_words_and_text_covariates():
    data, x = table("binary")
    x["z2"] = np.where(x.z2, "yes", "no")
    labels = np.where(data.outcome.values, "tumour", "normal")
    classifier = PKBClassifier(data.pathways, covariates=list(data.clinical), **QUICK)
    assert cross_val_score(classifier, x, labels, cv=3, scoring="roc_auc").mean() > 0.7
    assert set(classifier.fit(x, labels).predict(x)) == {"tumour", "normal"}


def test_survival_in_a_pipeline_and_a_grid_search():
    data, x = table("survival")
    y = np.c_[data.outcome.values, data.outcome.event]
    survival = PKBSurvival(data.pathways, covariates=list(data.clinical), **QUICK)
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), survival)
    search = GridSearchCV(pipeline, {"pkbsurvival__penalty_multiplier": [1e6, 0.1]}, cv=3).fit(x, y)
    assert search.best_params_ == {"pkbsurvival__penalty_multiplier": 0.1}
    assert search.best_score_ > 0.7


def test_survival_outcome_forms_agree():
    data, x = table("survival")
    time, event = data.outcome.values, data.outcome.event
    forms = (
        np.c_[time, event],
        pd.DataFrame({"event": event.astype(int), "time": time}),
        np.rec.fromarrays([event, time], names="died,months"),
    )
    curves = [PKBSurvival(**QUICK).fit(x, y).predict_survival(x, [10, 20]) for y in forms]
    np.testing.assert_array_equal(curves[0], curves[1])
    np.testing.assert_array_equal(curves[0], curves[2])
    with pytest.raises(PKBError, match="two columns"):
        PKBSurvival(**QUICK).fit(x, np.c_[event, time])


def test_every_public_name_resolves():
    assert all(callable(getattr(pkb, name)) for name in pkb.__all__)


@pytest.fixture(scope="module")
def leukaemia():
    files = (SAMPLE_DATA / "leukaemia" / name for name in ("expression.csv.gz", "outcome.csv"))
    data = pkb.read_dataset(*files, "hallmark")
    estimator = PKBClassifier("hallmark", kernel="linear", max_iterations=20)
    return data, estimator.fit(data.expression, data.outcome.values)


def test_a_library_gives_the_model_that_its_sets_give(leukaemia):
    data, estimator = leukaemia
    by_sets = clone(estimator).set_params(pathways=data.pathways)
    by_sets.fit(data.expression, data.outcome.values)
    pd.testing.assert_series_equal(estimator.pathway_weights_, by_sets.pathway_weights_)
    with pytest.raises(PKBError, match="no column names"):
        clone(estimator).fit(data.expression.to_numpy(), data.outcome.values)
    with pytest.raises(PKBError, match="neither a file nor a bundled library"):
        PKBClassifier("halmark").fit(data.expression, data.outcome.values)


def test_an_estimator_is_explained_but_never_scored_on_its_own_samples(leukaemia):
    data, estimator = leukaemia
    explanation = pkb.Explanation(data, estimator)
    assert list(explanation.table()["pathway"]) == list(estimator.pathway_weights_.index)
    assert len(explanation.theme_table()) and len(explanation.drivers(explanation.selected[0]))
    assert explanation.importance is None and explanation.verdict.grounds is None


def test_an_estimator_is_not_explained_by_other_data(leukaemia):
    data, estimator = leukaemia
    others = {
        "another positive class": replace(
            data, outcome=replace(data.outcome, values=1 - data.outcome.values)
        ),
        "other values": replace(data, expression=2 * data.expression),
        "samples that the dataset lacks": data.take(np.arange(50)),
    }
    for message, other in others.items():
        with pytest.raises(PKBError, match=message):
            pkb.Explanation(other, estimator)
    with pytest.raises(PKBError, match="a fitted PKB estimator"):
        pkb.Explanation(data, clone(estimator))
    with pytest.raises(PKBError, match=r"Give a pkb\.Dataset"):
        pkb.Explanation(data.expression, estimator)

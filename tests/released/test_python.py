import inspect

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

import pkb
import pkb.io
from pkb.cli import main
from pkb.fitting import fit_model

QUICK = {"kernel": "linear", "max_iterations": 15}
MODEL_SETTINGS = """preset kernel penalty learning_rate penalty_multiplier penalty_lambda
    max_iterations stopping"""
ESTIMATOR = f"pathways * covariates gene_weights {MODEL_SETTINGS} memory_gb random_state n_jobs"
# Those after a star are given by keyword. The others may also be given by position.
PARAMETERS = {
    "PKBClassifier": ESTIMATOR,
    "PKBRegressor": ESTIMATOR,
    "PKBSurvival": ESTIMATOR,
    "Settings": f"""{MODEL_SETTINGS} test_fraction test_samples repeats seed jobs scheduler
        memory_gb""",
    "ReadOptions": """sheet genes_in scale gene_ids sample_column repeated_samples outcome_type
        time event event_value response positive negative covariates min_genes max_genes
        max_overlap""",
    "read_dataset": "expression outcome pathways clinical gene_weights options",
    "simulate": "model kind n_pathways n_samples seed",
    "fit": "dataset settings monitor",
    "evaluate_repeats": "dataset fit monitor repeats",
    "judge": "dataset fit repeats",
    "Explanation": "dataset fit stored quick_only",
    "compare_settings": "dataset fit monitor kernels learning_rates multipliers libraries files",
    "predict_files": "model expression clinical outcome options",
    "concordance_index": "time event risk ties",
    "open_run": "reference",
    "load_model": "source",
    "save_model": "model target",
}


@pytest.fixture(scope="module")
def data(cohorts):
    folder = cohorts["survival"]
    files = [folder / name for name in ("expression.csv", "outcome.csv", "sets.gmt")]
    options = pkb.ReadOptions(time="time", event="event", event_value=["1"])
    return pkb.read_dataset(*files, clinical=folder / "clinical.csv", options=options)


@pytest.fixture(scope="module")
def result(data):
    return pkb.fit(data, pkb.Settings(**QUICK, seed=1, jobs=1))


@pytest.mark.parametrize("name", PARAMETERS)
def test_names_take_their_arguments(name):
    assert name in pkb.__all__
    ordered, _, named = (part.split() for part in PARAMETERS[name].partition("*"))
    signature = inspect.signature(getattr(pkb, name))
    assert list(signature.bind(*ordered).arguments) == ordered
    signature.bind(**dict.fromkeys([*ordered, *named]))


def test_defaults():
    settings = pkb.Settings()
    assert (settings.preset, settings.kernel, settings.penalty) == ("auto", "auto", "l2")
    assert (settings.max_iterations, settings.stopping, settings.seed) == (1500, "cv", 0)
    assert (settings.test_fraction, settings.memory_gb) == (1 / 3, 2)


def test_bad_input_is_a_value_error():
    assert issubclass(pkb.PKBError, ValueError)
    with pytest.raises(pkb.PKBError):
        pkb.read_dataset("absent.csv", "absent.csv", "hallmark")


def test_reading(data):
    assert pkb.io.ReadOptions is pkb.ReadOptions
    assert (data.expression.shape, data.clinical.shape) == ((120, 30), (120, 5))
    assert len(data.outcome.values) == len(data.outcome.event) == 120
    assert len(data.pathways["Pathway 1"]) == 5
    assert any("120 samples" in note.message for note in data.report)


def test_a_model_scores_and_is_saved(data, result, tmp_path):
    weights = result.model.weights()
    assert set(weights.index) == set(data.pathways)
    assert weights.is_monotonic_decreasing
    test = data.take(result.test_rows)
    scores = result.model.score(test.expression, test.clinical)
    assert len(scores) == 40
    assert pkb.concordance_index(test.outcome.values, test.outcome.event, scores) > 0.6
    pkb.save_model(result.model, str(tmp_path / "model.pkb"))
    loaded = pkb.load_model(str(tmp_path / "model.pkb"))
    pd.testing.assert_series_equal(loaded.score(test.expression, test.clinical), scores)
    direct = fit_model(data.take(result.train_rows), result.settings)
    pd.testing.assert_series_equal(direct.weights(), weights)


def test_the_command_line_gives_the_same_model(cohorts, result, monkeypatch):
    monkeypatch.chdir(cohorts["survival"])
    inputs = [f"--{role}={role}.csv" for role in ("expression", "outcome", "clinical")]
    settings = ["--kernel=linear", "--max-iterations=15", "--seed=1", "--jobs=1"]
    assert main(["fit", *inputs, "--pathways=sets.gmt", *settings, "--out=results"]) == 0
    for reference in ("results", "results/run.pkbrun"):
        run = pkb.open_run(reference)
        pd.testing.assert_series_equal(run.fit.model.weights(), result.model.weights())
    again = pkb.fit(run.dataset, run.fit.settings)
    assert list(again.test_rows) == list(result.test_rows)


def test_ties_in_the_concordance_index():
    time, event, risk = np.array([1, 1, 2]), np.array([True, True, True]), np.array([3, 2, 1])
    assert pkb.concordance_index(time, event, risk) == 1
    assert pkb.concordance_index(time, event, risk, ties="paper") < 1


def test_repeats_and_the_verdict(data, result):
    repeats = pkb.evaluate_repeats(data, result, repeats=3)
    assert repeats["scores"].groupby("method")["c_index"].mean()["pkb"] > 0.6
    assert "C-index" in pkb.judge(data, result, repeats).headline
    assert "C-index" in pkb.judge(data, result).headline


def test_new_samples(cohorts, result, monkeypatch):
    monkeypatch.chdir(cohorts["survival"])
    prediction = pkb.predict_files(result.model, "new_expression.csv", "new_clinical.csv")
    assert {"score", "relative_risk", "risk_group", "median_survival"} <= set(prediction.table)
    assert len(prediction.table) == 30
    assert any("30 samples" in note.message for note in prediction.notes)


def test_the_explanation(data, result):
    explanation = pkb.Explanation(data, result)
    measures = {"pathway", "weight", "times_selected", "spread", "importance", "enrichment_p"}
    assert measures <= set(explanation.table())
    heaviest = result.model.weights().index[0]
    assert set(explanation.drivers(heaviest)["gene"]) == set(data.pathways[heaviest])
    assert {"hits", "p", "fdr", "starred"} <= set(explanation.enrichment(hit_fraction=0.1))
    assert explanation.verdict.headline == pkb.judge(data, result).headline


def test_the_grid(data, result):
    grid = pkb.compare_settings(data, result, learning_rates=[0.05])["grid"]
    assert (len(grid), set(grid["learning_rate"])) == (6, {0.05})


def estimator_for(kind, estimator):
    data = pkb.simulate(kind=kind, n_pathways=4, n_samples=90)
    made = estimator(data.pathways, covariates=list(data.clinical), n_jobs=1, **QUICK)
    return made, data.expression.join(data.clinical), data.outcome


def test_the_survival_estimator():
    estimator, X, outcome = estimator_for("survival", pkb.PKBSurvival)
    y = pd.DataFrame({"time": outcome.values, "event": outcome.event})
    assert cross_val_score(estimator, X, y, cv=3).mean() > 0.6
    assert len(estimator.fit(X, y).pathway_weights_.head(3)) == 3
    assert estimator.predict(X).shape == (90,)
    assert estimator.predict_survival(X[:2], times=[12, 24]).shape == (2, 2)


def test_the_classifier():
    estimator, X, outcome = estimator_for("binary", pkb.PKBClassifier)
    fitted = make_pipeline(clone(estimator)).fit(X, np.where(outcome.values, "yes", "no"))
    assert list(fitted.predict(X) == "yes") == list(fitted.decision_function(X) > 0)
    assert fitted.predict_proba(X).shape == (90, 2)


def test_the_regressor():
    estimator, X, outcome = estimator_for("continuous", pkb.PKBRegressor)
    search = GridSearchCV(estimator, {"random_state": [0, 1]}, cv=2, error_score="raise")
    assert search.fit(X, outcome.values).best_score_ > 0
    assert search.predict(X).shape == (90,)

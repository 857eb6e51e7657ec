from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines.utils import concordance_index

from pkb.analysis.performance import baselines
from pkb.analysis.performance.baselines import METHODS
from pkb.analysis.performance.cross_validation import cross_validate
from pkb.analysis.performance.validation import held_out, prediction_rows
from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate
from pkb.engine.splits import make_folds
from pkb.errors import PKBError
from pkb.fitting import fit
from pkb.model.fold_plan import plan_folds
from pkb.model.learning import fit_model
from pkb.progress import Monitor
from pkb.settings import Settings
from pkb.wording.verdict import judge
from tests.analysis.quick_fits import FOLDED, KINDS, folded_fit, in_triplicate


@pytest.mark.parametrize("kind", KINDS)
def test_a_samples_outcome_cannot_change_its_own_held_out_score(kind):
    dataset = simulate(1, kind, 3, 60)
    settings = Settings(folds=2, fold_repeats=1, max_iterations=10, jobs=1)
    plan = plan_folds(dataset, settings)
    outcome, row = dataset.outcome.take(np.arange(60)), plan[0].test_rows[0]
    outcome.values[row] = 1 - outcome.values[row] if kind == "binary" else outcome.values.max() + 50
    if outcome.event is not None:
        outcome.event[row] = not outcome.event[row]
    before, after = (
        cross_validate(cohort, settings, plan=plan).scores.set_index("row")[list(METHODS)]
        for cohort in (dataset, replace(dataset, outcome=outcome))
    )
    changed = before != after
    assert not changed.loc[plan[0].test_rows].any(axis=None)
    assert changed.loc[plan[1].test_rows].any().all()


def test_each_sample_has_what_the_model_of_its_fold_says():
    dataset, own = folded_fit("survival")
    test, fold = held_out(dataset, own), plan_folds(dataset, FOLDED)[1]
    assert len(own.train_rows) == len(test.rows) == len(dataset.samples)
    model = fit_model(dataset.take(fold.train_rows), FOLDED)
    rows, unseen = fold.test_rows, dataset.take(fold.test_rows)
    scores = model.score(unseen.expression, unseen.clinical).to_numpy()
    assert test.scores[rows] == pytest.approx(scores)
    assert test.survival(15.0)[rows] == pytest.approx(model.survival(scores, [15.0])[:, 0])
    assert own.folds.stages.iloc[rows, -1].to_numpy() == pytest.approx(scores)
    assert own.folds.weights.iloc[1].max() == pytest.approx(model.weights().max())
    parts = test.contributions
    total = parts.pathways.join(parts.covariates).to_numpy().sum(axis=1)
    assert total + own.folds.other_terms.sum(axis=1).to_numpy() == pytest.approx(
        test.scores, abs=1e-4
    )


def test_the_estimate_is_the_mean_over_all_folds_of_all_repeats():
    dataset, own = folded_fit("survival")
    time, event = dataset.outcome.values, dataset.outcome.event
    expected = [
        concordance_index(time[part["row"]], -part["pkb"], event[part["row"]])
        for _, part in own.folds.scores.groupby(["repeat", "fold"])
    ]
    test = held_out(dataset, own)
    assert len(expected) == 6
    assert test.by_fold["pkb"].tolist() == pytest.approx(expected)
    assert test.estimate.value == pytest.approx(np.mean(expected))


def test_results_do_not_depend_on_the_number_of_jobs():
    dataset, own = folded_fit("binary")
    in_parallel = cross_validate(dataset, replace(FOLDED, jobs=2))
    pd.testing.assert_frame_equal(in_parallel.scores, own.folds.scores)


def test_stop_keeps_the_folds_that_every_method_finished():
    dataset, whole = folded_fit("binary")
    seen = []
    monitor = Monitor(seen.append, lambda: any(p.message.startswith("5 of 12") for p in seen))
    own = fit(dataset, FOLDED, monitor)
    first_two = whole.folds.first.query("fold < 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(own.folds.scores, first_two)
    assert "stopped after 2 of 6 folds" in " ".join(judge(dataset, own).cautions)
    table = prediction_rows(dataset, own)
    assert table.index[table["set"] == "test"].tolist() == first_two["row"].tolist()
    assert table["fold"].isna().equals(table["set"] == "train")


def test_repeated_samples_of_a_patient_do_not_make_noise_predict():
    noise = simulate(1, "binary", 20, 30)
    noise = replace(noise, outcome=Outcome("binary", np.arange(30.0) % 2))
    dataset = in_triplicate(replace(noise, clinical=noise.clinical[[]]))
    settings = replace(FOLDED, fold_repeats=1)
    unaware = replace(dataset, groups=None)
    assert judge(unaware, fit(unaware, settings)).predicts
    verdict = judge(dataset, fit(dataset, settings))
    assert not verdict.predicts
    assert "90 held-out samples of 30 patients" in verdict.explanation[0]


def test_the_baselines_inner_folds_keep_patients_whole(monkeypatch):
    dataset, made = in_triplicate(simulate(1, "binary", 3, 30)), []
    monkeypatch.setattr(baselines, "make_folds", lambda *a: made.append(make_folds(*a)) or made[-1])
    baselines.baseline_scores("ridge", dataset, dataset)
    assert sum(dataset.groups.iloc[rows].nunique() for rows in made[0]) == 30


def test_a_study_that_cannot_be_spared_is_named():
    dataset = simulate(1, "binary", 3, 60)
    studies = pd.Series(np.where(dataset.outcome.values > 0, "cases", "rest"), dataset.samples)
    with pytest.raises(PKBError, match=r"With cases left out: .* too few"):
        cross_validate(replace(dataset, batches=studies), Settings(leave_study_out=True, jobs=1))

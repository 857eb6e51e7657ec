from dataclasses import replace

import pandas as pd
import pytest

from pkb.analysis.performance.baselines import baseline_scores
from pkb.analysis.performance.metrics import headline
from pkb.analysis.performance.repeats import (
    METHODS,
    compare_methods,
    evaluate_repeats,
    scores_by_split,
)
from pkb.analysis.performance.validation import held_out
from pkb.errors import StoppedError
from pkb.model.fitting import fit, split_rows
from pkb.model.learning import fit_model
from pkb.progress import Monitor
from pkb.wording.verdict import judge
from tests.analysis.quick_fits import QUICK, quick_fit


def stop_after(calls):
    reports = []
    return Monitor(reports.append, lambda: len(reports) > calls)


def test_every_method_is_refitted_on_the_same_splits():
    dataset, own = quick_fit("continuous")
    tables = evaluate_repeats(dataset, own, repeats=3)
    scores = scores_by_split(tables["scores"], "continuous")
    assert scores.at[0, "pkb"] == held_out(dataset, own).estimate.value
    training, test = map(dataset.take, split_rows(dataset, QUICK, 2))
    model = fit_model(training, QUICK)
    expected = [model.score(test.expression, test.clinical)]
    expected += [baseline_scores(name, training, test) for name in METHODS[1:]]
    assert list(scores.loc[2]) == pytest.approx([headline(test.outcome, x) for x in expected])
    weights = tables["weights"].query("repeat == 2").set_index("pathway")["weight"]
    assert weights.to_dict() == pytest.approx(model.weights().loc[lambda w: w > 0].to_dict())
    assert judge(dataset, own, tables).genes_help


def test_results_do_not_depend_on_jobs():
    dataset, own = quick_fit("survival")
    alone, together = (
        evaluate_repeats(dataset, replace(own, settings=replace(QUICK, jobs=jobs)), repeats=2)
        for jobs in (1, 2)
    )
    for name, table in alone.items():
        pd.testing.assert_frame_equal(table, together[name], check_exact=True)


def test_stop_keeps_whole_splits_and_the_verdict_says_so():
    dataset, own = quick_fit("continuous")
    tables = evaluate_repeats(dataset, own, stop_after(len(METHODS) + 2), repeats=5)
    assert list(tables["scores"]["method"]) == list(METHODS)
    assert set(tables["weights"]["repeat"]) == {0}
    verdict = judge(dataset, own, tables)
    assert "on one split" in verdict.explanation[0]
    assert any("stopped after 1 of 5" in line for line in verdict.details)
    with pytest.raises(StoppedError):
        evaluate_repeats(dataset, own, stop_after(2))


def test_an_interval_stays_within_what_the_metric_can_reach():
    aucs = enumerate([1.0, 1.0, 0.9])
    rows = [{"repeat": repeat, "method": m, "auc": auc} for repeat, auc in aucs for m in METHODS]
    summary = compare_methods(pd.DataFrame(rows).assign(n_train=40, n_test=20), "binary")
    assert summary.at["pkb", "low"] < summary.at["pkb", "value"] < summary.at["pkb", "high"] == 1


def test_a_model_of_all_samples_is_never_scored_on_them():
    dataset, with_split = quick_fit("continuous")
    own = fit(dataset, replace(QUICK, test_fraction=0))
    assert "not known" in judge(dataset, own).headline
    scores = evaluate_repeats(dataset, own, repeats=1)["scores"]
    assert scores.at[0, "r2"] == pytest.approx(held_out(dataset, with_split).estimate.value)

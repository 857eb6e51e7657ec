from dataclasses import replace

import pytest

from pkb.analysis.performance.comparison import agreement_table, score_table, weight_shares
from pkb.model.fitting import fit
from pkb.plots.comparison import comparison_charts
from pkb.runs.run import Run
from pkb.runs.summary import summarise
from pkb.wording.evaluation import describe_comparison
from tests.analysis.quick_fits import folded_fit


def variant(run, **changes):
    return replace(run, fit=fit(run.dataset, replace(run.fit.settings, **changes)))


def test_a_run_agrees_with_itself(run):
    runs = {"a": run, "b": run}
    (pair,) = agreement_table(runs).itertuples()
    assert pair.shared == pair.top == pair.other_top == len(run.fit.model.selected) > 0
    assert weight_shares(runs)["a"].sum() + run.fit.model.all_genes_share == pytest.approx(1)
    assert "could be chance" in describe_comparison(runs)
    held_out = summarise(run)["test"]["c_index"]
    assert score_table(runs)["value"].tolist() == pytest.approx([held_out] * 2)


def test_cross_validated_runs_are_ranked_on_the_same_folds_only():
    dataset, own = folded_fit("binary")
    scores = own.folds.scores

    def compared_with(other):
        rival = replace(own, folds=replace(own.folds, scores=other))
        return describe_comparison({"a": Run("", dataset, rival), "b": Run("", dataset, own)})

    assert "“b” is ahead of “a”" in compared_with(scores.assign(pkb=-scores["pkb"]))
    assert "not all scored" in compared_with(scores.assign(fold=scores["row"] % 3))


@pytest.mark.parametrize("changes", [{"seed": 1}, {"test_fraction": 0, "max_iterations": 0}])
def test_runs_with_other_held_out_samples_are_drawn_but_not_ranked(run, changes):
    runs = {"a": run, "<b>": variant(run, **changes)}
    assert "not all scored on the same" in describe_comparison(runs)
    for chart in comparison_charts(runs):
        assert len(chart.figure.data) == 2
    assert comparison_charts(runs)[2].figure.data[1].name == "&lt;b&gt;"

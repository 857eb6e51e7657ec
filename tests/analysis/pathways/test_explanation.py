from dataclasses import replace

import numpy as np
import pytest

from pkb.analysis.pathways import explanation as explanation_module
from pkb.cohort.dataset import Note
from pkb.cohort.simulation import simulate
from pkb.model.fitting import split_rows
from pkb.wording.findings import (
    enrichment_findings,
    one_pathway_findings,
    pathway_findings,
    star_meaning,
)
from tests.analysis.explained import HOSTILE, LONG, awkward, explain, thinly_spread, with_repeats
from tests.analysis.quick_fits import QUICK


def opening(explanation):
    return pathway_findings(explanation)[0]


def test_a_good_model_names_its_leaders():
    explanation = explain(simulate(1, n_pathways=6))
    first, second, third = (f"“{name}”" for name in explanation.selected[:3])
    assert opening(explanation).startswith("The model predicts held-out samples")
    assert opening(explanation).endswith(f"led by {first}, {second} and {third}.")
    assert "3 pathways clearly help" in pathway_findings(explanation)[1]


def test_a_caveat_of_the_data_reaches_both_pages():
    plain = awkward("binary")
    dataset = replace(plain.dataset, report=(Note("warning", "demo", "Too good."),))
    explanation = replace(plain, dataset=dataset)
    assert pathway_findings(explanation)[-1] == "Too good."
    assert enrichment_findings(explanation, explanation.enrichment(), 0.2)[-1] == "Too good."


def test_a_model_that_fails_on_held_out_samples_names_no_leader():
    good = awkward("survival")
    order = np.arange(len(good.dataset.outcome))
    order[good.fit.test_rows] = np.random.default_rng(0).permutation(good.fit.test_rows)
    bad = replace(good, dataset=replace(good.dataset, outcome=good.dataset.outcome.take(order)))
    assert "may be noise" in opening(bad)
    assert "led by" not in opening(bad)


def test_covariates_that_do_all_the_work_are_not_credited_to_pathways():
    data = simulate(1, n_pathways=4)
    clinical = data.clinical.to_numpy() @ [3, -4, 30, 0, 0]
    values = data.outcome.values + 27 * data.clinical["z3"].to_numpy()
    _, held_out = split_rows(data, QUICK)
    values[held_out] = clinical[held_out]
    explanation = explain(replace(data, outcome=replace(data.outcome, values=values)))
    assert "leads, not findings" in opening(explanation)


def test_no_pathway_and_no_held_out_samples_are_said():
    data = simulate(1, n_pathways=4, n_samples=90)
    assert "chose none of the 4 pathways" in opening(explain(data, max_iterations=0))
    assert "nothing here tests that choice" in opening(explain(data, test_fraction=0))


def test_the_all_gene_term_is_named_with_its_share_and_is_no_pathway():
    explanation = thinly_spread()
    share = f"“All genes together” carries {explanation.model.all_genes_share:.0%}"
    assert share in pathway_findings(explanation)[-1]
    assert set(explanation.table()["pathway"]) == set(explanation.dataset.pathways)
    assert explanation.selected[0] == "Pathway 1"


def test_stars_need_four_repeats_of_ten_and_empty_repeats_count():
    weights = {"Noise": [1.0] * 4, "Neighbour": [3.0] * 3}
    explanation = with_repeats(awkward("binary"), weights)
    table = explanation.enrichment()
    assert list(table.index[table["starred"]]) == ["Noise"]
    assert table.loc["Neighbour", "selection_frequency"] == 0.3
    assert list(explanation.repeat_shares["Noise"]) == [0.25] * 3 + [1] + [0] * 6
    assert star_meaning(explanation) == "chosen by PKB in at least 4 of 10 repeats"
    assert "chosen in 3 of 10" in one_pathway_findings(explanation, "Neighbour", None)[-1]


@pytest.mark.parametrize(("starred", "finding"), [(0, "beats chance"), (10, "does not clearly")])
def test_agreement_is_claimed_only_beyond_chance(starred, finding):
    explanation = thinly_spread()
    table = explanation.enrichment().assign(p=[0.01] * 4 + [0.5] * 16)
    table["starred"] = np.isin(np.arange(20), range(starred, starred + 3))
    assert finding in enrichment_findings(explanation, table, 0.2)[0]


def test_search_finds_names_and_genes_and_takes_no_patterns():
    explanation = awkward("continuous")
    for text, expected in {
        " two  transcription": [f"{LONG}TWO"],
        "GENE3": [HOSTILE, "Neighbour"],
        "![i](": [HOSTILE],
        ".*": [],
    }.items():
        assert set(explanation.search(explanation.names, text)) == set(expected)
    assert set(explanation.gene_table(search="neighb")["gene"]) == {
        *explanation.dataset.pathways["Neighbour"]
    }
    assert list(explanation.gene_table(search="GENE25")["gene"]) == ["gene25"]
    assert explanation.gene_table(0.4)["hit"].tolist() == [True] * 10 + [False] * 15


def test_a_slow_importance_waits_for_its_job(monkeypatch):
    done = awkward("binary")
    expected = done.importance
    monkeypatch.setattr(explanation_module, "_QUICK_PAIRS", 0)
    assert replace(done, quick_only=True).importance is None
    assert (
        replace(done, quick_only=True, stored={"importance": expected}.get).importance is expected
    )
    assert replace(done).importance["pathways"].equals(expected["pathways"])

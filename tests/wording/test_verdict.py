from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.shuffled import shuffle_outcome
from pkb.analysis.performance.metrics import METRICS, Estimate
from pkb.analysis.performance.validation import held_out
from pkb.cohort.dataset import Note
from pkb.cohort.simulation import simulate
from pkb.io import Source, read_dataset
from pkb.io.report import without_flags
from pkb.model.fitting import fit
from pkb.wording.verdict import Grounds, judge, weigh
from tests.analysis.quick_fits import KINDS, QUICK, folded_fit, in_triplicate, quick_fit


def around(value, margin=0.02):
    return Estimate(value, value - margin, value + margin)


GAIN = Grounds(METRICS["survival"], "folds", around(0.8), 0.75, around(0.05), True, True)


@pytest.mark.parametrize(
    ("changes", "words", "helps"),
    [
        ({}, "The genes predict better than the covariates alone", True),
        ({"gain": around(0.01)}, "neither shown nor ruled out", False),
        ({"gain": around(-0.01)}, "neither shown nor ruled out", False),
        ({"gain": around(-0.05)}, "worse than the covariates alone", False),
        ({"uses_genes": False}, "none helped in training", False),
        ({"owed_to_genes": False}, "not clearly owed to the genes", False),
        ({"score": around(0.51), "without_genes": 0.46}, "not clearly better than chance", False),
        ({"score": around(0.49), "without_genes": 0.44}, "no better than chance", False),
        ({"has_covariates": False}, "There are no covariates", True),
        ({"rivals": {"lasso": (0.81, around(-0.01))}}, "does better than PKB, though not", True),
    ],
)
def test_the_words_follow_the_evidence(changes, words, helps):
    verdict = weigh(replace(GAIN, **changes), "in the folds")
    text = " ".join([verdict.headline, *verdict.details])
    assert words in text
    assert "nothing" not in text
    assert verdict.genes_help == helps
    assert len(verdict.answer.split()) <= 8


def test_information_and_gain_are_answered_apart():
    unclear = replace(GAIN, gain=around(0.01))
    informed, uninformed = (weigh(unclear, "in the folds", p) for p in (0.002, 0.3))
    assert "carry information beyond the covariates, but a better" in informed.headline
    assert "information" not in uninformed.headline
    assert (informed.genes_inform, informed.genes_help, uninformed.genes_inform) == (1, 0, 0)


def test_a_rival_that_is_clearly_ahead_is_a_caution():
    rivals = {"ridge": (0.7, around(0.1)), "lasso": (0.85, around(-0.05))}
    verdict = weigh(replace(GAIN, rivals=rivals), "in the folds")
    assert verdict.cautions == ("The lasso on the same genes does clearly better than PKB: 0.850.",)
    assert any("clearly worse than PKB: 0.700" in line for line in verdict.explanation)


def test_folds_find_real_signal_and_nothing_is_claimed_before_they_exist():
    dataset, own = folded_fit("continuous")
    verdict, waiting = judge(dataset, own), judge(dataset, replace(own, folds=None))
    assert verdict.genes_help
    assert "2 repeats of 3-fold cross-validation" in verdict.explanation[0]
    assert not waiting.predicts
    assert waiting.genes_p == verdict.genes_p < 0.05


def test_a_lead_that_the_genes_did_not_earn_is_not_theirs():
    dataset, own = folded_fit("continuous")
    folds = own.folds
    idle = replace(folds, pathway_terms=0 * folds.pathway_terms, other_terms=0 * folds.other_terms)
    verdict = judge(dataset, replace(own, folds=idle))
    assert verdict.grounds.gain.low > 0
    assert not verdict.genes_help


@pytest.mark.parametrize("kind", KINDS)
def test_one_split_finds_real_signal(kind):
    dataset, own = quick_fit(kind)
    verdict = judge(replace(dataset, report=(Note("warning", "demo", "Optimistic."),)), own)
    assert verdict.genes_help
    assert f"{held_out(dataset, own).estimate.value:.3f} with the genes" in verdict.on_gain
    assert "Optimistic." in verdict.details


def test_many_near_identical_profiles_without_a_patient_column_are_a_caution():
    dataset = in_triplicate(simulate(1, "binary", 20, 30))
    files = [
        Source(f"{name}.csv", table.to_csv().encode())
        for name, table in {
            "expression": dataset.expression,
            "outcome": pd.DataFrame({"response": dataset.outcome.values}, dataset.samples),
        }.items()
    ]
    sets = "".join("\t".join([name, "", *genes]) + "\n" for name, genes in dataset.pathways.items())
    read = read_dataset(*files, Source("sets.gmt", sets.encode()))
    cautions = " ".join(judge(read, fit(read, QUICK)).cautions)
    assert "near-identical" in cautions and "--group" in cautions
    assert "--" not in without_flags(cautions)


def test_a_handful_of_held_out_samples_supports_no_claim():
    dataset, own = quick_fit("survival")
    verdict = judge(dataset, replace(own, test_rows=own.test_rows[:8]))
    assert "too little to tell" in verdict.headline
    assert not verdict.predicts


def test_a_model_without_genes_claims_no_gain():
    dataset = quick_fit("continuous")[0]
    verdict = judge(dataset, fit(dataset, replace(QUICK, preset="paper", max_iterations=0)))
    assert not verdict.genes_help
    assert any("uses no genes" in line for line in verdict.details)


def test_shuffled_outcomes_score_chance_and_seldom_claim_a_gain():
    dataset, values, claims = simulate(1, "survival", 4, 90), [], 0
    for seed in range(20):
        shuffled = shuffle_outcome(dataset, seed)
        own = fit(shuffled, replace(QUICK, seed=seed))
        values.append(held_out(shuffled, own).estimate.value)
        claims += judge(shuffled, own).genes_help
    assert np.mean(values) == pytest.approx(0.5, abs=0.04)
    assert claims <= 2

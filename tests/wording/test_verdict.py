from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shuffled import shuffle_outcome
from pkb.analysis.performance.metrics import METRICS, Estimate
from pkb.analysis.performance.validation import held_out
from pkb.cohort.dataset import Note
from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.wording.verdict import Evidence, judge, weigh
from tests.analysis.quick_fits import KINDS, QUICK, quick_fit


def around(value, margin=0.02):
    return Estimate(value, value - margin, value + margin)


GAIN = Evidence(METRICS["survival"], "on average", around(0.8), 0.75, around(0.05), True, True)


@pytest.mark.parametrize(
    ("changes", "words", "helps"),
    [
        ({}, "The genes add to the covariates", True),
        ({"gain": around(0.01)}, "not clear that the genes add", False),
        ({"gain": around(-0.01)}, "add nothing", False),
        ({"gain": around(-0.05)}, "worse than the covariates alone", False),
        ({"uses_genes": False}, "no pathway helped", False),
        ({"score": around(0.51), "without_genes": 0.46}, "not clearly better than chance", False),
        ({"score": around(0.49), "without_genes": 0.44}, "no better than chance", False),
        ({"has_covariates": False}, "There are no covariates", True),
        ({"has_covariates": False, "uses_genes": False}, "does not predict", False),
        ({"rivals": {"ridge": (0.85, around(-0.05))}}, "Ridge regression on the same", True),
        ({"rivals": {"lasso": (0.81, around(-0.01))}}, "does better than PKB, though not", True),
    ],
)
def test_the_headline_follows_the_evidence(changes, words, helps):
    verdict = weigh(replace(GAIN, **changes))
    assert words in verdict.headline
    assert verdict.genes_help == helps


def test_the_best_rival_is_in_the_headline_and_the_other_in_the_details():
    verdict = weigh(
        replace(GAIN, rivals={"ridge": (0.7, around(0.1)), "lasso": (0.79, around(0.01))})
    )
    assert verdict.headline.endswith("lasso on the same genes is not clearly behind PKB: 0.790.")
    assert any("clearly worse than PKB: 0.700" in line for line in verdict.details)


@pytest.mark.parametrize("kind", KINDS)
def test_one_split_finds_real_signal(kind):
    dataset, own = quick_fit(kind)
    verdict = judge(replace(dataset, report=(Note("warning", "demo", "Optimistic."),)), own)
    assert verdict.genes_help
    assert f"{held_out(dataset, own).estimate.value:.3f} with them" in verdict.headline
    assert "Optimistic." in verdict.details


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

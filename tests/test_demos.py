from functools import cache

import pytest

from pkb.cohort.simulation import true_pathways
from pkb.demos import DEMOS, second_cohort_for
from pkb.explanation import Explanation
from pkb.io.new_samples import read_cohort
from pkb.io.outcomes.matching import count_outcome
from pkb.model.fitting import fit
from pkb.model.learning import fit_model
from pkb.progress import Monitor
from pkb.settings import Settings
from pkb.wording.summary import summarise

TUMOUR = ["age", "lymph_nodes", "tumour_stage"]


@cache
def load(key):
    return DEMOS[key].load()


@pytest.mark.parametrize(
    ("key", "genes", "counts", "covariates"),
    [
        ("breast_er", 15528, {"ER-negative": 50, "ER-positive": 70}, TUMOUR),
        ("breast_grade", 15528, {"grade 1 or 2": 56, "grade 3": 64}, TUMOUR),
        ("breast_survival", 8659, {"events": 50, "censored": 108}, ["ER status"]),
        ("leukaemia", 8466, {"other": 91, "BCR/ABL": 37}, ["age", "lineage", "sex"]),
        ("ovarian", 158, {"events": 544, "censored": 368}, ["residual_tumour", "study"]),
    ],
)
def test_a_real_cohort_is_read_as_its_source_describes_it(key, genes, counts, covariates):
    dataset = load(key)
    assert list(count_outcome(dataset.outcome).items()) == list(counts.items())
    assert dataset.expression.shape == (sum(counts.values()), genes)
    assert list(dataset.clinical) == covariates
    warnings = [note.message for note in dataset.report if note.level == "warning"]
    assert "".join(warnings) == DEMOS[key].caveat


@pytest.mark.parametrize(
    "key", [f"simulated_{kind}" for kind in ("continuous", "binary", "survival")]
)
def test_a_simulated_demo_finds_the_pathways_that_it_promises(key):
    weights = fit(load(key)).model.weights()
    assert set(weights.index[:3]) == set(true_pathways(1))


@pytest.mark.parametrize("key", ["breast_grade", "breast_survival"])
def test_a_second_cohort_has_the_demos_outcome_and_covariates(key):
    dataset = load(key)
    second = second_cohort_for(dataset.reading)
    files = (second.expression, second.clinical, second.outcome)
    cohort = read_cohort(dataset.reading, dataset.expression, list(dataset.clinical), *files)
    assert len(cohort.outcome) == 111
    assert cohort.outcome.classes == dataset.outcome.classes
    assert cohort.clinical.notna().mean().min() > 0.95
    assert set(cohort.expression.index).isdisjoint(dataset.samples)


@pytest.mark.parametrize("key", ["breast_er", "breast_er_level"])
def test_the_oestrogen_receptor_demos_name_its_pathway_without_a_warning(key):
    dataset = load(key)
    # On all samples, as the dashboard trains it.
    model = fit_model(dataset, Settings(jobs=1), Monitor())
    assert "ESTROGEN_RESPONSE" in model.weights().index[0]
    assert [note.message for note in dataset.report if note.level == "warning"] == []


def test_the_trial_demo_says_what_differs_and_predicts_with_it():
    dataset = load("simulated_trial")
    explanation = Explanation(dataset, fit(dataset))
    assert summarise(explanation, "demo").title == "E2F targets: its effect differs by arm"
    assert explanation.model.level_terms and explanation.verdict.genes_help


def test_the_paired_demo_is_read_in_pairs_and_names_interferon():
    dataset = load("influenza")
    assert dataset.expression.shape == (18, 4147)
    assert dataset.is_compared_within.all() and dataset.groups.nunique() == 9
    assert "INTERFERON" in fit(dataset).model.weights().index[0]

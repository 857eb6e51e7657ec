import pytest

from pkb.cohort.simulation import true_pathways
from pkb.demos import DEMOS
from pkb.io.outcomes.matching import count_outcome
from pkb.model.fitting import fit


@pytest.mark.parametrize(
    ("key", "genes", "counts", "covariates"),
    [
        ("leukaemia", 8466, {"other": 91, "BCR/ABL": 37}, ["age", "lineage", "sex"]),
        ("ovarian", 158, {"events": 544, "censored": 368}, ["residual_tumour", "study"]),
    ],
)
def test_a_real_cohort_is_read_as_its_source_describes_it(key, genes, counts, covariates):
    dataset = DEMOS[key].load()
    assert list(count_outcome(dataset.outcome).items()) == list(counts.items())
    assert dataset.expression.shape == (sum(counts.values()), genes)
    assert list(dataset.clinical) == covariates
    warnings = [note.message for note in dataset.report if note.level == "warning"]
    assert "".join(warnings) == DEMOS[key].caveat


@pytest.mark.parametrize("key", [key for key in DEMOS if key.startswith("simulated")])
def test_a_simulated_demo_finds_the_pathways_that_it_promises(key):
    weights = fit(DEMOS[key].load()).model.weights()
    assert set(weights.index[:3]) == set(true_pathways(1))

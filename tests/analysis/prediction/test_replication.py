from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pkb.analysis.prediction.new_cohort import predict_cohort
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.model.learning import fit_model
from pkb.settings import Settings
from pkb.wording.validation import on_added_value, on_replication
from tests.analysis.prediction.cohorts import as_cohort, on_another_platform

NAMES = ["held", "curved", "reversed", "lost", "unmeasured", "noise"]
PATHWAYS = {name: tuple(f"{name}{i}" for i in range(4)) for name in NAMES}
# Long and lightly penalised, so that every pathway is fitted, noise included.
OVERFITTING = Settings(
    preset="paper",
    kernel="poly2",
    learning_rate=0.3,
    max_iterations=60,
    penalty_multiplier=0.1,
    jobs=1,
)


def cohort(seed, rule, n=300):
    random, samples = np.random.default_rng(seed), [f"{seed}s{i}" for i in range(n)]
    genes = [gene for members in PATHWAYS.values() for gene in members]
    x = pd.DataFrame(random.normal(size=(n, len(genes))), samples, genes)
    # Age follows a gene, which can therefore stand in for it.
    z = pd.DataFrame({"age": x["held0"] + random.normal(size=n)})
    y = rule(x, z["age"]) + random.normal(size=n)
    return Dataset(x, z, Outcome("continuous", np.asarray(y)), PATHWAYS)


def in_training(x, age):
    return age + x.held0 + x.held1 + x.curved0 * x.curved1 + x.reversed0 + x.lost0 + x.unmeasured0


def elsewhere(x, age):
    return age + x.held0 + x.held1 + x.curved0 * x.curved1 - x.reversed0 + x.unmeasured0


@pytest.fixture(scope="module")
def model():
    return fit_model(cohort(0, in_training), OVERFITTING)


@pytest.fixture(scope="module")
def new():
    data = cohort(1, elsewhere)
    absent = [*PATHWAYS["unmeasured"], "held3"]
    return as_cohort(replace(data, expression=data.expression.drop(columns=absent)))


def test_each_fate_of_a_pathway_is_told_apart(model, new):
    prediction = predict_cohort(model, new)
    table = prediction.replication.table.set_index("pathway")
    assert table["finding"].drop("noise", errors="ignore").to_dict() == {
        "held": "replicates",
        "curved": "replicates",
        "reversed": "reversed",
        "lost": "not clear",
        "unmeasured": "too few genes",
    }
    assert (table.loc[NAMES[:5], "training_low"] > 0).all()
    assert list(table.loc[["held", "unmeasured"], "share_measured"]) == [0.75, 0]
    assert on_replication(prediction)[0].startswith("2 of the model's")


def test_the_platform_and_aligning_do_not_change_the_effects(model, new):
    expected = predict_cohort(model, new).replication.table
    for align in (False, True):
        moved = predict_cohort(model, on_another_platform(new), align)
        pd.testing.assert_frame_equal(moved.replication.table, expected, rtol=1e-4)


def test_a_version_1_model_adjusts_for_the_covariates_it_does_not_store(model, new):
    tables = [
        predict_cohort(replace(model, training_design=design), new).replication.table
        for design in (None, cohort(0, in_training).clinical.to_numpy(), np.empty((300, 0)))
    ]
    recovered, known, ignored = (table["training_effect"].to_numpy() for table in tables)
    assert recovered == pytest.approx(known, abs=1e-4)
    assert ignored != pytest.approx(known, abs=0.05)


def test_pathways_fitted_to_noise_show_no_training_effect(model, new):
    """Their fitted terms follow the training outcome closely; the reported effects must not."""
    random, tables = np.random.default_rng(0), []
    for _ in range(8):
        noise = Outcome("continuous", random.normal(size=300))
        chosen = replace(model, outcome=noise, training_design=np.empty((300, 0)))
        tables.append(predict_cohort(chosen, new).replication.table)
    table = pd.concat(tables)
    # Measured on the samples that taught them, the signatures would average 0.11.
    assert abs(table["training_effect"].mean()) < 0.03
    assert (table["training_low"] > 0).mean() <= 0.05


def test_a_patients_further_samples_add_no_certainty(model, new):
    once = predict_cohort(model, new)
    tables = [pd.concat([t, t.add_suffix("b", axis=0)]) for t in (new.expression, new.clinical)]
    rows = np.tile(np.arange(300), 2)
    groups = pd.Series(rows, tables[0].index).map("patient {}".format)
    doubled = replace(new, expression=tables[0], clinical=tables[1], groups=groups)
    doubled = replace(doubled, outcome=new.outcome.take(rows), outcome_rows=np.arange(600))
    twice = predict_cohort(model, doubled)
    pd.testing.assert_frame_equal(twice.replication.table, once.replication.table)
    assert twice.added_value.p == pytest.approx(once.added_value.p)


def test_genes_get_no_credit_for_standing_in_for_a_covariate(model, new):
    assert on_added_value(predict_cohort(model, new)).startswith("The genes add to the covariates")
    # Here age matters far more than in training, and the genes only through it.
    only_age = predict_cohort(model, as_cohort(cohort(2, lambda x, age: 5 * age)))
    assert only_age.validation.estimate.low > 0
    assert not only_age.added_value.genes_add
    assert on_added_value(only_age).startswith("It is not clear")


def test_a_small_cohort_gets_no_findings(model):
    prediction = predict_cohort(model, as_cohort(cohort(3, elsewhere, n=9)))
    assert (prediction.replication, prediction.added_value) == (None, None)

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pkb.analysis.prediction.new_cohort import predict_cohort
from pkb.analysis.prediction.recognition import recognise_training_samples
from pkb.runs.model_file import load_model
from pkb.runs.run_file import read_run
from tests.analysis.prediction.cohorts import as_cohort, on_another_platform, renamed, unseen
from tests.analysis.quick_fits import quick_fit

EXAMPLES = Path(__file__).parents[2] / "runs" / "examples"


@pytest.mark.parametrize(
    ("trained", "new", "by"),
    [
        ("TCGA-AB-{:04}", "TCGA-AB-{:04}-01A-11R-A266-07", "id"),
        ("TCGA-AB-{:04}-01", "TCGA.AB.{:04}.06A", "patient"),
        ("{}-T", "X{}.T", "id"),
        ("S{}", "/data/S{}.sorted.bam", "id"),
    ],
)
def test_ids_are_matched_as_training_matches_them(trained, new, by):
    model, cohort = unseen("survival")
    model = replace(model, samples=tuple(map(trained.format, range(len(model.samples)))))
    # Other values, as from another platform: only the ids can tell.
    x = cohort.expression.head(4).set_axis(list(map(new.format, (7, 900, 8, 901))))
    found = recognise_training_samples(model, x)
    assert list(found.itertuples()) == [(0, trained.format(7), by), (2, trained.format(8), by)]


def test_a_prefix_sets_other_samples_apart():
    model, cohort = unseen("survival")
    x = cohort.expression.set_axis([f"new_{sample}" for sample in model.samples[:70]])
    assert recognise_training_samples(model, x).empty


def test_another_sample_of_a_training_patient_is_recognised():
    model, cohort = unseen("survival")
    model = replace(model, training_groups=tuple(f"P{i // 2}" for i in range(len(model.samples))))
    patients = pd.Series(["Q1", "P3"], cohort.expression.index[:2])
    found = recognise_training_samples(model, cohort.expression, patients)
    assert found["by"].to_dict() == {1: "patient"}


@pytest.mark.parametrize(
    "change",
    [
        lambda cohort: cohort,
        lambda cohort: replace(cohort, expression=cohort.expression.round(1).iloc[:, 2:]),
        on_another_platform,
    ],
)
def test_renamed_training_samples_and_no_others_are_recognised(change):
    dataset, own = quick_fit("survival")
    cohort = change(renamed(as_cohort(dataset), "new {}".format))
    prediction = predict_cohort(own.model, cohort)
    assert list(np.flatnonzero(prediction.table["in_training"])) == list(own.train_rows)
    assert len(prediction.validation.outcome) == len(own.test_rows)
    first = own.model.samples[0]
    assert prediction.notes[0].items[0] == f"new {first} is {first}"


def test_one_renamed_sample_alone_is_recognised():
    dataset, own = quick_fit("survival")
    x = dataset.expression.iloc[own.train_rows[5:6]].set_axis(["unknown"])
    found = recognise_training_samples(own.model, x)
    assert list(found["training_sample"]) == [own.model.samples[5]]


def test_a_stored_version_1_model_recognises_its_samples():
    run = read_run(EXAMPLES / "version_1.pkbrun")
    found = recognise_training_samples(run.fit.model, run.dataset.expression.add_prefix("x", 0))
    assert list(found.index) == list(run.fit.train_rows)
    model = load_model(EXAMPLES / "model_version_1.pkb")
    x = model.training_expression().add_prefix("new ", axis=0)
    assert tuple(recognise_training_samples(model, x)["training_sample"]) == model.samples

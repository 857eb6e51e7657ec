"""Patients, visits, batches, and tables that are joined through one another."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import f_oneway

from pkb.cli import main
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io import AmbiguityError, ReadOptions, read_cohort, read_dataset
from pkb.io.covariates.strength import share_explained
from pkb.plots.data import pca_chart
from tests.io.cohort import gmt, noted, source, text
from tests.io.patients import (
    AGE,
    DAYS,
    DIED,
    EXPRESSION,
    IDS,
    NOISE,
    OVERALL,
    VITAL,
    N,
    assert_overall,
    only,
    read_tables,
    table,
    warnings,
)

PATIENT = np.array([f"P{number // 3}" for number in range(N)])
CLASS = table(response=np.repeat(DIED[: N // 3], 3) * 1)
MEASURE = table(response=NOISE[0])
STUDY = np.where(np.arange(N) % 3, "A", "B")


@pytest.mark.parametrize(
    "name",
    ["patient", "case_id", "individual", "USUBJID", "Kids_First_Participant_ID", "Patient No."],
)
def test_a_patient_column_is_recognised_in_either_file(name):
    assert len(read_tables(CLASS.assign(**{name: PATIENT})).samples) == N // 3
    dataset = read_tables(MEASURE, table({name: PATIENT, "age": AGE}))
    assert (list(dataset.groups), dataset.groups.name) == (list(PATIENT), name)
    assert list(dataset.clinical) == ["age"]


def test_a_named_group_keeps_every_sample_and_is_no_covariate():
    clinical = table(cage=np.arange(N) // 6, age=AGE)
    dataset = read_tables(CLASS, clinical, group="cage")
    assert list(dataset.group_codes) == list(clinical["cage"])
    assert list(dataset.clinical) == ["age"]
    with pytest.raises(PKBError, match="cannot be a covariate"):
        read_tables(CLASS, clinical, group="cage", covariates=["cage"])
    with pytest.raises(PKBError, match=r"no column 'litter'.*'cage'"):
        read_tables(CLASS, clinical, group="litter")
    assert read_tables(CLASS.assign(patient=PATIENT), group="").groups is None


def test_groups_that_share_a_patient_merge_and_blank_ones_stand_alone():
    clinical = table(patient=PATIENT, box=only(np.arange(N) // 2, np.arange(N) < 6))
    codes = read_tables(MEASURE, clinical, group="box").group_codes
    assert list(codes[:10]) == [0] * 6 + [1] * 3 + [2]


def test_barcodes_in_a_column_name_the_patient():
    barcodes = [f"TCGA-AB-{number // 2:04}-0{1 + number % 2}A" for number in range(N)]
    groups = read_tables(MEASURE, table(aliquot=barcodes)).groups
    assert list(groups) == [barcode[:12] for barcode in barcodes]


def test_another_repeated_id_groups_samples_but_drops_none():
    dataset = read_tables(CLASS, table(record_id=PATIENT, pt=AGE % 4))
    assert (list(dataset.groups), list(dataset.clinical)) == (list(PATIENT), ["pt"])


def test_case_as_a_class_is_no_patient():
    assert read_tables(MEASURE, table(case=AGE % 4, cell_line=AGE % 3)).groups is None


@pytest.mark.parametrize(
    ("column", "visits"),
    [
        ("visit", ["On", "Post", "Pre"]),
        ("biopsy", ["Week 4", "Progression", "Baseline"]),
        ("timepoint", ["Day 14", "Week 6", "Day 1"]),
        ("AVISIT", ["C2D1", "EOT", "C1D1"]),
        ("visit_number", [10, 2, 1]),
        ("sample_type", ["Metastasis", "Recurrence", "Primary"]),
    ],
)
def test_the_baseline_visit_is_kept(column, visits):
    outcome = CLASS.assign(patient=PATIENT, **{column: visits * (N // 3)})
    assert list(read_tables(outcome).samples) == list(IDS[2::3])


def test_sample_names_give_patients_and_visits():
    names = [f"Pt{number // 3}_{('On', 'Post', 'Pre')[number % 3]}" for number in range(N)]
    dataset = read_tables(CLASS.set_axis(names), expression=EXPRESSION.set_axis(names))
    assert list(dataset.samples) == names[2::3]


def test_visits_in_no_known_order_are_asked_about():
    outcome = CLASS.assign(patient=PATIENT, visit=["red", "green", "blue"] * (N // 3))
    with pytest.raises(AmbiguityError, match="--visit"):
        read_tables(outcome)
    assert list(read_tables(outcome, visit="green").samples) == list(IDS[1::3])


def test_near_identical_profiles_without_a_patient_are_warned_of():
    twins = EXPRESSION.copy()
    twins.iloc[1] = twins.iloc[0] + 0.1 * NOISE[0, : twins.shape[1]]
    assert noted(read_tables(MEASURE, expression=twins).report, "near-identical") == ["S00 and S01"]
    assert not warnings(read_tables(MEASURE.assign(patient=PATIENT), expression=twins))
    subtypes = EXPRESSION.add(np.where(DIED, 6, 0), axis=0)
    assert "near-identical" not in warnings(read_tables(MEASURE, expression=subtypes))


def test_batches_are_read_drawn_and_checked_against_the_outcome():
    dataset = read_tables(clinical=table(study=STUDY, site=np.where(AGE % 2, "liver", "lung")))
    assert (list(dataset.batches), dataset.batches.name) == (list(STUDY), "study")
    assert "study" in dataset.clinical
    assert not warnings(dataset)
    assert [trace.name for trace in pca_chart(dataset, True).figure.data] == ["A (60)", "B (30)"]
    assert read_tables(clinical=table(site=np.where(AGE % 2, "liver", "lung"))).batches is None
    mixed = table(lot=np.where(DIED | (AGE % 4 == 0), "x", "y"))
    assert "confounded with 'lot'" in warnings(read_tables(clinical=mixed, batch="lot"))


def test_new_samples_get_their_batches():
    trained = read_tables(clinical=table(lot=STUDY), batch="lot", covariates=[])
    files = source(EXPRESSION[::-1]), source(table(lot=only(STUDY, np.arange(N) > 0)))
    new = read_cohort(trained.reading, EXPRESSION, [], *files)
    assert list(new.batches) == [*STUDY[:0:-1], "not given"]


def test_the_test_of_confounding_is_the_analysis_of_variance():
    _, p = share_explained(pd.Series(STUDY), Outcome("continuous", NOISE[0]))
    assert p == pytest.approx(f_oneway(NOISE[0][STUDY == "A"], NOISE[0][STUDY == "B"]).pvalue)


@pytest.mark.parametrize("numbered", [False, True])
def test_patient_and_sample_tables_are_joined_through_their_ids(numbered):
    samples = np.arange(N) + 1 if numbered else IDS
    people = (np.arange(N) * 7 % N) + 1 if numbered else [f"X-{3 * n}" for n in range(N)]
    patients = pd.DataFrame({"PATIENT_ID": people, "OS_DAYS": DAYS, "OS_STATUS": VITAL, "AGE": AGE})
    links = pd.DataFrame({"PATIENT_ID": people, "SAMPLE_ID": samples, "GRADE": AGE % 3})
    first, second = (
        source(text(x[::-1], index=False), f"{i}.txt") for i, x in enumerate([patients, links])
    )
    expression, sets = source(EXPRESSION.set_axis(samples).T.rename_axis("gene")), source(gmt())
    for outcome, clinical in ((None, [first, second]), (None, [second, first]), (first, second)):
        options = ReadOptions(covariates=["AGE", "GRADE"] if outcome else None)
        dataset = read_dataset(expression, outcome, sets, clinical, options=options)
        assert_overall(dataset)
        assert dataset.clinical.to_dict("list") == {"AGE": list(AGE), "GRADE": list(AGE % 3)}


def test_the_command_line_takes_several_clinical_files(tmp_path, capsys):
    tables = {"x": EXPRESSION, "a": OVERALL[["time"]], "b": OVERALL[["event"]].assign(age=AGE)}
    for name, content in tables.items():
        content.to_csv(tmp_path / name)
    (tmp_path / "sets").write_text(gmt())
    words = ["--expression", "x", "--clinical", "a", "b", "--pathways", "sets"]
    assert not main(["check", *(x if x[0] == "-" else str(tmp_path / x) for x in words)])
    printed = capsys.readouterr().out
    assert f"Survival: {DIED.sum()} events" in printed
    assert "alone (concordance; 0.5 is chance): 'age' 0." in printed


def test_clinical_columns_beside_the_genes_are_offered():
    whole = table(AGE=AGE, sex=STUDY, OS_DAYS=DAYS, OS_STATUS=VITAL, PFS_DAYS=DAYS // 2)
    whole = source(whole.join(EXPRESSION.rename(columns={"MYC": "TTR"})))
    for outcome, clinical, asked in (
        (None, None, None),
        (None, whole, None),
        (whole, None, ["AGE", "sex"]),
        (source(OVERALL, "outcome.txt"), None, ["AGE", "sex"]),
    ):
        options = ReadOptions(covariates=asked)
        dataset = read_dataset(whole, outcome, source(gmt()), clinical, options=options)
        assert_overall(dataset)
        assert list(dataset.clinical) == ["AGE", "sex"]
        assert dataset.expression.shape == EXPRESSION.shape

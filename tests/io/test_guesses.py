"""Sheets whose meaning is easy to guess wrongly, each kind in several spellings."""

import numpy as np
import pandas as pd
import pytest

from pkb.errors import PKBError
from pkb.io import AmbiguityError
from tests.io.cohort import GENES, noted
from tests.io.patients import (
    AGE,
    DAYS,
    DIED,
    EXPRESSION,
    IDS,
    NOISE,
    VITAL,
    N,
    assert_overall,
    only,
    read_tables,
    table,
    warnings,
)

ROW = np.arange(N)
IS_CASE, TWICE = ROW % 2 == 1, ROW // 2
GROUP = np.where(IS_CASE, "case", "control")
PAIRS = table(time=DAYS[TWICE], event=DIED[TWICE] * 1, patient=[f"P{x}" for x in TWICE])


def read_sheet(sheet, ids=IDS, **options):
    return read_tables(None, sheet.set_axis(ids), EXPRESSION.set_axis(ids), **options)


@pytest.mark.parametrize("name", ["age", "BMI", "pack_years"])
def test_a_strong_confounder_stays_with_a_warning(name):
    dataset = read_sheet(table({"group": GROUP, name: 50 + 15 * IS_CASE + 5 * NOISE[0]}))
    assert list(dataset.clinical) == [name]
    assert "nearly separates" in warnings(dataset)


@pytest.mark.parametrize(("name", "share"), [("grade", 0.7), ("stage", 0.35), ("tumour_size", 0.5)])
def test_a_field_of_one_class_is_off_whatever_its_name(name, share):
    dataset = read_sheet(table({"group": GROUP, name: only(AGE % 3, IS_CASE & (share * N > ROW))}))
    assert dataset.clinical.columns.empty
    assert "one side of the outcome alone. To use" in warnings(dataset)


@pytest.mark.parametrize("name", ["", "X", "Unnamed: 0", "...1", "sizeFactor", "lib.size"])
def test_what_programs_add_to_a_sheet_is_neither_covariate_nor_outcome(name):
    sheet = table({name: 7 * ROW + 400 * IS_CASE, "kind": GROUP}).reset_index()
    dataset = read_tables(None, sheet.iloc[:, [1, 0, 2]].to_csv(index=False))
    assert (dataset.outcome.name, list(dataset.clinical)) == ("kind", [])
    assert "Columns are not used" in warnings(dataset)


@pytest.mark.parametrize(
    ("status", "duration", "blank"),
    [
        ("disease_status", "disease_duration_years", 0),
        ("status", "months_ill", 0),
        ("MS_status", "MS_duration", np.nan),
    ],
)
def test_a_duration_that_only_cases_have_is_no_survival(status, duration, blank):
    sheet = table(
        {status: IS_CASE * 1, duration: np.where(IS_CASE, AGE - 30, blank), "age": AGE[::-1]}
    )
    dataset = read_sheet(sheet)
    assert (dataset.outcome.kind, list(dataset.clinical)) == ("binary", ["age"])


def test_a_class_that_is_spelled_like_a_gap_is_pointed_out():
    assert "spell it out" in warnings(read_sheet(table(group=["ND", "HFD", "HSD"] * (N // 3))))


def test_a_time_course_is_not_taken_for_survival_untold():
    sheet = table(infection_status=IS_CASE * 1, time_h=6 * (1 + ROW % 3))
    assert "If this is a time course" in warnings(read_sheet(sheet))


def test_a_filler_for_one_class_is_a_blank_and_small_studies_are_checked_too():
    assert read_sheet(
        table(group=GROUP, grade=(1 + ROW % 3) * (IS_CASE & (ROW < 70)))
    ).clinical.empty
    few = table(group=GROUP, grade=only(ROW % 3, IS_CASE & (ROW < 8)))[:10]
    assert read_tables(None, few, EXPRESSION[:10]).clinical.empty


def test_tissues_in_the_names_need_no_patient_column():
    ids = [f"P{x // 2}{'NT'[x % 2]}" for x in ROW]
    assert list(read_sheet(PAIRS[["time", "event"]], ids).samples) == ids[1::2]


@pytest.mark.parametrize("more", [{}, {"vital_status": VITAL}])
@pytest.mark.parametrize("name", ["DFI.time", "RFS_months"])
def test_a_free_interval_of_the_living_raises_no_question(name, more):
    assert_overall(
        read_sheet(table({"OS": DIED * 1, "OS.time": DAYS, name: only(DAYS, ~DIED)} | more))
    )


@pytest.mark.parametrize("options", [{}, {"time": "os_months"}, {"outcome_type": "survival"}])
@pytest.mark.parametrize("others", [{"age": AGE, "sex": AGE % 2}, {"sex": AGE % 2}])
def test_an_empty_event_column_is_named(others, options):
    with pytest.raises(PKBError, match="'status' is empty"):
        read_sheet(table(others, os_months=DAYS, status="NA"), **options)


def test_the_outcome_is_sought_among_columns_that_vary():
    run = table(Assay="RNA-Seq", Experiment=[f"SRX{x}" for x in ROW], Bases=ROW * 977, skin=GROUP)
    assert "'skin' was taken for the outcome" in warnings(read_sheet(run))
    with pytest.raises(AmbiguityError, match=r"\('skin', 'weight'\)"):
        read_sheet(table(weight=NOISE[0]).join(run))


@pytest.mark.parametrize("group", ["", "blank"])
def test_a_repeated_sample_that_is_not_used_raises_no_question(group):
    ids = [*IDS[:-2], "POOL", "POOL"]
    sheet = table(group=[*GROUP[:-2], group, group])
    assert len(read_sheet(sheet, ids, positive="case", negative="control").samples) == N - 2


@pytest.mark.parametrize(
    ("negative", "positive", "is_guess"),
    [
        ("NC", "PD", False),
        ("HC", "AD", False),
        ("naive", "IFNg", False),
        ("parental", "resistant", False),
        ("siCtrl", "siMYC", False),
        ("0h", "24h", False),
        ("NR", "R", False),
        ("PD", "AD", True),
        ("3h", "12h", True),
        ("O", "Y", True),
        ("1", "2", True),
    ],
)
def test_a_direction_is_plain_or_owned_up_to(negative, positive, is_guess):
    dataset = read_sheet(table(group=np.where(IS_CASE, positive, negative)))
    assert dataset.outcome.classes == (negative, positive)
    assert (
        ("(--positive)" in warnings(dataset)) == ("direction" in dataset.design.guesses) == is_guess
    )


@pytest.mark.parametrize(
    ("column", "kinds"),
    [("tissue", ["Normal", "Tumor"]), ("what", ["adjacent non-tumour", "HCC"]), (None, ["N", "T"])],
)
def test_the_tumour_stands_for_its_patient(column, kinds):
    ids = IDS if column else [f"P{x // 2:02}_{kinds[x % 2]}" for x in ROW]
    sheet = PAIRS.assign(**{column: kinds * (N // 2)}) if column else PAIRS
    dataset = read_sheet(sheet, ids)
    assert list(dataset.samples) == list(ids[1::2])
    assert "normal tissue" in warnings(dataset)
    kept = read_sheet(sheet, ids, group="patient")
    assert len(kept.samples) == N
    assert "all are used" in warnings(kept)


@pytest.mark.parametrize("kinds", [["blood", "liver"], [0, 1]])
def test_other_kinds_of_sample_all_stay_together(kinds):
    dataset = read_sheet(PAIRS.assign(source=kinds * (N // 2)))
    assert list(dataset.groups) == list(PAIRS["patient"])
    assert "differ in 'source'" in warnings(dataset)


def test_healthy_controls_keep_their_normal_tissue():
    is_ill = ROW < 60
    sheet = table(
        group=np.where(is_ill, "case", "control"),
        patient=[f"P{x}" for x in np.where(is_ill, TWICE, ROW)],
        tissue=np.where(is_ill & IS_CASE, "lesion", "normal"),
    )
    assert list(read_sheet(sheet).samples) == list(IDS[IS_CASE | ~is_ill])


def test_normal_barcodes_are_used_where_they_are_a_class_or_asked_for():
    ids = [f"TCGA-AB-{x // 2:04}-{'01' if x % 2 else '11'}A" for x in ROW]
    kinds = np.where(IS_CASE, "Primary Tumor", "Solid Tissue Normal")
    dataset = read_sheet(table(sample_type=kinds), ids)
    assert (len(dataset.samples), dataset.is_paired) == (N, True)
    sheet = table(response=NOISE[0], sample_type=kinds)
    assert len(read_sheet(sheet, ids).samples) == N // 2
    assert len(read_sheet(sheet, ids, where=f"sample_type={kinds[0]},{kinds[1]}").samples) == N


@pytest.mark.parametrize(
    "facts",
    [
        {"age": AGE, "centre": ROW // 45},
        {"sex": np.where(AGE % 2, "F", "M")},
        {"age": AGE},
        {"hospital": ROW // 45},
        {},
    ],
)
def test_numbers_that_start_anew_cost_no_sample(facts):
    dataset = read_sheet(table(facts, response=DIED * 1, patient_no=ROW % 45 + 1))
    assert len(dataset.samples) == N
    assert (dataset.group_codes is None) == ("centre" in facts or "sex" in facts)
    assert "strangers" in warnings(dataset) or not facts


def test_samples_that_share_an_id_and_always_an_outcome_are_never_parted():
    sheet = table(response=DIED[ROW % 45] * 1, patient_no=ROW % 45 + 1, age=AGE, centre=ROW // 45)
    dataset = read_sheet(sheet)
    assert (len(dataset.samples), dataset.groups.nunique()) == (N, 45)


@pytest.mark.parametrize("lost", [("CD8.", "CD8..1"), ("CD8_", "CD8__1")])
def test_ids_that_lost_their_signs_are_refused(lost):
    sheet = table(response=NOISE[0]).set_axis([f"D{x // 2}_CD8{'+-'[x % 2]}" for x in ROW])
    renamed = EXPRESSION.set_axis([f"D{x // 2}_{lost[x % 2]}" for x in ROW])
    with pytest.raises(PKBError, match=r"could be 'D\d+_CD8-' or 'D\d+_CD8\+'"):
        read_tables(sheet, expression=renamed)
    lower = read_tables(sheet, expression=EXPRESSION.set_axis(sheet.index.str.lower()))
    np.testing.assert_allclose(lower.outcome.values, sheet["response"][lower.samples])


@pytest.mark.parametrize("name", ["day", "line", "experiment"])
def test_a_block_that_is_guessed_or_too_large_is_warned_of(name):
    assert "compared within" in warnings(read_sheet(table({"group": GROUP, name: ROW // 6})))
    large = read_sheet(table({"group": GROUP, name: ROW // 30}))
    assert large.groups is None
    assert "3 values for 90 samples" in warnings(large)


def test_a_covariate_that_takes_all_the_freedom_is_no_leak():
    sheet = table(group=GROUP, cage=[f"c{x}" for x in (0, 0, 1, 2) * (N // 4) + (0, 0)])[:4]
    assert noted(read_tables(None, sheet, EXPRESSION[:4]).report, "too few samples") == ["cage"]


def relatives(share):
    rng = np.random.default_rng(3)
    genes = [*GENES, *(f"G{number}" for number in range(200))]
    own, noise = rng.normal(size=(2, N, len(genes)))
    return pd.DataFrame(8 + np.sqrt(share) * own[ROW // 3] + np.sqrt(1 - share) * noise, IDS, genes)


@pytest.mark.parametrize(
    "outcome", [{"response": ROW // 3 % 2}, {"time": DAYS[ROW // 3], "event": DIED[ROW // 3] * 1}]
)
def test_relatives_are_found_by_their_expression_under_any_name_or_none(outcome):
    sheet = table(outcome, Gewebeblock=[f"b{x // 3}" for x in ROW])
    dataset = read_tables(None, sheet, relatives(0.4))
    assert list(dataset.groups) == list(sheet["Gewebeblock"])
    assert "groups" in dataset.design.guesses
    assert "share an outcome beyond chance" in warnings(
        read_tables(table(outcome), None, relatives(0.4))
    )
    assert read_tables(None, sheet, relatives(0.4), group="").groups is None
    assert "resemble" not in warnings(read_tables(None, sheet, relatives(0)))


def test_relatives_are_found_among_several_classes():
    sheet = table(subtype=np.array(list("ABCDE"))[ROW // 3 % 5])
    assert "resemble" in warnings(read_tables(None, sheet, relatives(0.4), compare="all"))
    assert "resemble" not in warnings(read_tables(None, sheet, relatives(0), compare="all"))


def test_the_cells_of_a_factorial_experiment_are_not_taken_for_patients():
    cell = ROW // 9
    sheet = table(response=cell % 2, hours=cell // 2, cell=[f"c{x}" for x in cell])
    alike = relatives(0) + relatives(1).to_numpy()[cell * 3] - 8
    assert read_tables(None, sheet, alike).groups is None

"""Edits to the sample table, and groups from the samples' names."""

import pytest

from pkb.errors import PKBError
from pkb.io import AmbiguityError
from pkb.io.samples.edits import parse_edits, spell_edits
from pkb.io.samples.from_names import columns_from_names
from tests.io.cohort import CLASSES, CLINICAL, LOG, SAMPLES, noted, read


def named(names):
    return LOG.iloc[: len(names)].set_axis(names).rename_axis("sample")


@pytest.mark.parametrize(
    ("names", "groups", "blocks"),
    [
        ("WT1 WT2 KO1 KO2", "WT WT KO KO", ""),
        ("ctrl_1 ctrl_2 drug_high_1 drug_high_2", "ctrl ctrl drug_high drug_high", ""),
        ("ctrl.rep1 ctrl.rep2 IL6.rep1 IL6.rep2", "ctrl ctrl IL6 IL6", ""),
        ("P1T P1N P2T P2N P3T P3N", "T N T N T N", "P1 P1 P2 P2 P3 P3"),
        ("D1-mock_S1 D1-flu_S2 D2-mock_S3 D2-flu_S4", "mock flu mock flu", "D1 D1 D2 D2"),
        ("1_WT 2_WT 3_KO 4_KO", "WT WT KO KO", ""),
        ("m1_WT m2_WT m3_KO m4_KO", "WT WT KO KO", ""),
        ("CD8+_a CD8+_b CD8-_a CD8-_b", "CD8+ CD8+ CD8- CD8-", ""),
        ("GSM11 GSM12 GSM13 GSM14", "", ""),
        ("1 2 3 4", "", ""),
        ("Ann Bob Cy Di", "", ""),
    ],
)
def test_names_give_groups_and_blocks_but_a_replicates_number_is_no_pair(names, groups, blocks):
    columns = columns_from_names(names.split())
    assert columns.get("group", []) == groups.split()
    assert columns.get("block", []) == blocks.split()


def test_a_matrix_alone_is_read_with_warnings_if_a_group_is_a_control():
    names = [f"donor{number}_{x}" for number in range(4) for x in ("control", "IL6")]
    dataset = read(named(names), None, clinical=None)
    assert dataset.outcome.classes == ("control", "IL6") and dataset.is_paired
    warnings = " ".join(x.message for x in dataset.report if x.level == "warning")
    assert "guessed from the sample names" in warnings and "compared within 'block'" in warnings
    assert read(named(names), None, clinical=None, group="").groups is None


def test_without_a_control_the_answer_settles_which_part_of_the_names_is_compared():
    names = [f"{line}_{x}_{n}" for line in ("HeLa", "Vero") for x in ("red", "blue") for n in "12"]
    with pytest.raises(AmbiguityError) as question:
        read(named(names), None, clinical=None)
    assert set(question.value.choices) == {"HeLa", "Vero", "red", "blue"}
    dataset = read(named(names), None, clinical=None, positive="red")
    assert dataset.outcome.classes == ("blue", "red") and set(dataset.groups) == {"HeLa", "Vero"}


def test_edits_mend_a_label_fill_a_gap_and_are_recorded():
    other = 1 - CLASSES.loc["P-1", "response"]
    edits = [f"response,{other},P-1,P-42", "age,33,P-4"]
    dataset = read(outcome=CLASSES.drop("P-42"), edit=edits)
    assert list(dataset.outcome.values[dataset.samples.isin(["P-1", "P-42"])]) == [other] * 2
    assert dataset.clinical.loc["P-4", "age"] == 33
    changes = [f"P-1: {other} (was {1 - other})", f"P-42: {other} (was empty)"]
    assert noted(dataset.report, "'response' were edited") == changes
    assert dataset.reading["arguments"][-4:] == ["--edit", edits[0], "--edit", edits[1]]


def test_an_added_column_serves_as_outcome_or_subgroup():
    edits = spell_edits({"arm": {x: "AB"[i % 2] for i, x in enumerate(SAMPLES)}})
    assert len(read(edit=edits, where="arm=A").samples) == 21
    assert read(edit=edits, response="arm", positive="B").outcome.values.sum() == 21
    assert read(outcome=None, clinical=None, edit=edits, positive="B").outcome.name == "arm"


def test_edits_are_spelled_and_read_back():
    edits = {"dose, mg": {"a,b": '5"', "c": '5"', "d": "NA"}, "empty": {}}
    assert parse_edits(spell_edits(edits)) == edits


@pytest.mark.parametrize(
    ("edit", "words"),
    [("age,40", "one or more samples"), ("age,4,Q", "not in the expr"), ("sample,x,P-1", "ties")],
)
def test_a_wrong_edit_is_explained(edit, words):
    with pytest.raises(PKBError, match=words):
        read(clinical=CLINICAL, edit=edit)


FACTORIAL = [f"{x}_{y}_{n}" for x in ("WT", "KO") for y in ("ctrl", "LPS") for n in "123"]


def read_names(names, **options):
    return read(named(names), None, clinical=None, **options)


def pooled(dataset):
    return [x.message for x in dataset.report if x.level == "warning" and "pooled" in x.message]


def test_of_two_factors_with_a_control_it_is_asked_which_to_compare():
    with pytest.raises(AmbiguityError, match="more than one way") as question:
        read_names(FACTORIAL)
    assert set(question.value.choices) == {"WT", "KO", "ctrl", "LPS"}
    for positive, negative, other in (("LPS", "ctrl", "'group'"), ("KO", "WT", "'factor 2'")):
        dataset = read_names(FACTORIAL, positive=positive)
        assert dataset.outcome.classes == (negative, positive)
        assert dataset.design.guesses == ["outcome"]
        (warning,) = pooled(dataset)
        assert other in warning


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({"where": "group=KO"}, "in 6 of 12 samples where group is KO"),
        ({"where": "group=KO", "positive": "LPS"}, "in 6 of 12 samples where group is KO"),
        ({"covariates": "group", "positive": "LPS"}, "in 12 samples, allowing for group"),
        ({"by": "group", "response": "factor 2"}, "in 12 samples, with effects compared by group"),
    ],
)
def test_each_remedy_for_a_second_factor_works(options, design):
    dataset = read_names(FACTORIAL, **options)
    assert dataset.design.sentence == f"LPS against ctrl, {design}."
    assert not pooled(dataset)


def test_a_number_that_leads_the_names_is_guessed_to_pair_them():
    names = [f"{number}_{x}" for number in "123" for x in ("ctrl", "drug")]
    dataset = read_names(names)
    assert dataset.design.sentence == "drug against ctrl, in 6 samples, within 3 pairs."
    assert dataset.design.guesses == ["outcome", "groups"]
    assert not read_names(names, group="").is_paired

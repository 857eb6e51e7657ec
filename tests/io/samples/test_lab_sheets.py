"""Sample sheets as people lay them out for other people."""

import io
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from pkb.io import ReadOptions, read_cohort, read_dataset
from tests.io.cohort import (
    CLASSES,
    COUNTS,
    LOG,
    SAMPLES,
    SURVIVAL,
    cells,
    gmt,
    noted,
    read,
    source,
    workbook,
)

AGES = [40 + 7 * number % 37 for number in range(42)]
TIMES, EVENTS = SURVIVAL["time"].tolist(), SURVIVAL["event"].tolist()


def merged(rows, ranges):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for top, left, bottom, right in ranges:
            sheet.merge_range(top, left, bottom, right, "")
        for top, row in enumerate(rows):
            for left, cell in enumerate(row):
                if cell != "":
                    sheet.write(top, left, cell)
    return file.getvalue()


def csv(rows, ranges=()):
    return pd.DataFrame(rows, dtype=object).to_csv(header=False, index=False)


def read_sheet(content, **options):
    return read(outcome=None, clinical=content, **options)


def with_column(**columns):
    return read_sheet(CLASSES.assign(**columns))


def warnings(dataset):
    return " ".join(note.message for note in dataset.report if note.level == "warning")


@pytest.mark.parametrize("write", [merged, csv])
@pytest.mark.parametrize("sizes", [[3] * 14, [1, 2, 4] * 6])
def test_a_patients_cells_hold_for_all_of_their_rows(write, sizes):
    starts = np.cumsum([0, *sizes])
    rows = [["Patient", "Sample", "Response"], *(["", sample, ""] for sample in SAMPLES)]
    for number, start in enumerate(starts[:-1]):
        rows[start + 1][::2] = f"pt{number}", ["yes", "no"][number % 2]
    spans = [(a + 1, b) for a, b in pairwise(starts) if b > a + 1]
    dataset = read_sheet(
        write(rows, [(a, x, b, x) for a, b in spans for x in (0, 2)]), group="Patient"
    )
    assert dataset.groups.groupby(dataset.groups, sort=False).size().tolist() == sizes
    assert ("value above them" in warnings(dataset)) == (write is csv)


def test_merged_cells_of_a_sheet_on_its_side_are_filled_but_a_title_is_not():
    rows = [["My study"], ["Sample", *SAMPLES], ["Group", "case", *[""] * 20, "control"]]
    dataset = read_sheet(merged(rows, [(0, 0, 0, 42), (2, 1, 2, 21), (2, 22, 2, 42)]))
    assert dataset.outcome.values.tolist() == [1] * 21 + [0] * 21


@pytest.mark.parametrize("write", [merged, csv])
def test_a_first_column_of_merged_groups_is_no_header(write):
    groups = ["case", *[""] * 16, "control", *[""] * 24]
    rows = [["Diagnosis", "Sample"], *zip(groups, SAMPLES, strict=True)]
    dataset = read_sheet(write(rows, [(1, 0, 17, 0), (18, 0, 42, 0)]))
    assert dataset.outcome.values.tolist() == [1] * 17 + [0] * 25


def test_scattered_blanks_stay_missing():
    notes = ["haemolysed", "", "", "low yield", "", "resequenced", *[""] * 36]
    assert "value above" not in warnings(with_column(notes=notes))


OVER = ["Progression-free survival", "", "Overall survival", ""]
GROUPS = [(0, 2, 0, 3), (0, 4, 0, 5)]
HEADERS = {
    "ids below": (["", "", *OVER], ["Sample", "Age", *["Time", "Event"] * 2], GROUPS),
    "ids above": (["Sample", "Age", *OVER], ["", "", *["Time", "Event"] * 2], GROUPS),
    "ids in both": (
        ["Tube", "Age", *OVER],
        ["", "years", *["Months", "Status"] * 2],
        [*GROUPS, (0, 0, 1, 0)],
    ),
    "all grouped": (
        ["Patient data", "", *OVER],
        ["Tube", "Age", *["Time", "Event"] * 2],
        [*GROUPS, (0, 0, 0, 1)],
    ),
    "units too": (
        ["", "", *OVER],
        ["Tube", "Age", *["Time", "Event"] * 2],
        ["", "years", "months", "1=progressed", "months", "1=dead"],
        GROUPS,
    ),
    "other words": (["", "", *OVER], ["ID", "Age", "Time", "Event", "Months", "Status"], GROUPS),
    "groups below": (["ID", "Age", *["Time", "Event"] * 2], ["", "", "PFS", "PFS", "OS", "OS"], []),
}


@pytest.mark.parametrize("write", [merged, csv])
@pytest.mark.parametrize("form", HEADERS)
def test_a_name_over_several_columns_tells_the_endpoints_apart(write, form):
    *header, ranges = HEADERS[form]
    body = zip(SAMPLES, AGES, np.divide(TIMES, 2), [1] * 39 + [0] * 3, TIMES, EVENTS, strict=True)
    dataset = read_sheet(write([*header, *body], ranges))
    assert (dataset.outcome.values.tolist(), dataset.outcome.event.tolist()) == (TIMES, EVENTS)
    assert [name[:3] for name in dataset.clinical] == ["Age"]


def test_groups_that_do_not_start_over_their_first_column_are_warned_of():
    header = [["", "", "OS", "", "PFS"], ["Sample", "Event", "Time", "Event", "Time"]]
    body = zip(SAMPLES, EVENTS, TIMES, EVENTS, TIMES, strict=True)
    assert noted(read_sheet(csv([*header, *body])).report, "under no group") == ["Event"]


@pytest.mark.parametrize("counters", [["1", "2", "3"], ["rep1", "rep2", "rep3"]])
def test_an_expression_tables_groups_name_its_replicates(counters):
    rows = [["Gene", "WT", "", "", "KO", "", ""], ["", *counters * 2], *cells(LOG[:6].T)[1:]]
    names = [f"{group}_{counter}" for group in ("WT", "KO") for counter in counters]
    sheet = pd.DataFrame({"group": ["control"] * 3 + ["case"] * 3}, names)
    dataset = read(merged(rows, [(0, 1, 0, 3), (0, 4, 0, 6)]), sheet, clinical=None)
    assert np.allclose(dataset.expression.loc[names, LOG.columns], LOG[:6])


@pytest.mark.parametrize("place", [0, 1, 43])
@pytest.mark.parametrize("corner", ["", "unit"])
@pytest.mark.parametrize("legend", ["0=dead, 1=alive", "(1: alive; 0: died)", "dead = 0"])
def test_a_row_of_units_and_legends_counts_wherever_it_stands(place, corner, legend):
    body = zip(SAMPLES, AGES, TIMES, [1 - event for event in EVENTS], strict=True)
    rows = [["Tube" if place and not corner else "Sample", "Age", "OS", "Status"], *body]
    rows.insert(place, [corner, "years", "months", legend])
    for options in ({}, {"time": "OS", "event": "Status"}):
        dataset = read_sheet(csv(rows), **options)
        assert dataset.outcome.event.tolist() == EVENTS
        assert dataset.clinical["Age"].tolist() == AGES


def test_a_legend_below_the_header_names_the_positive_class():
    rows = cells(CLASSES + 1)
    rows.insert(1, ["", "1 = responder, 2 = non-responder"])
    assert read_sheet(csv(rows)).outcome.values.tolist() == (1 - CLASSES["response"]).tolist()


@pytest.mark.parametrize(
    "form", ["{} years", "{}y", "{}Y", "{} x10^9/L", "{}%", "{} %", "{},0 kg/m2", "{} µg/ml"]
)
def test_numbers_lose_a_unit_that_they_share(form):
    dataset = with_column(age=[*map(form.format, AGES[:-2]), "NA", str(AGES[-1])])
    assert np.array_equal(dataset.clinical["age"], [*AGES[:-2], np.nan, AGES[-1]], equal_nan=True)
    new = [source(x[:1]) for x in (LOG, CLASSES.assign(age=form.format(55)))]
    assert read_cohort(dataset.reading, LOG, ["age"], *new).clinical["age"].tolist() == [55]


def test_times_in_several_units_are_converted_and_other_mixtures_warned_of():
    times = ["2 years", "1 year", *(f"{time} months" for time in TIMES[2:])]
    sizes = [f"{age} {['mm', 'cm'][age % 2]}" for age in AGES]
    dataset = read_sheet(SURVIVAL.assign(time=times, size=sizes))
    assert dataset.outcome.values.tolist() == [24, 12, *TIMES[2:]]
    assert sorted(noted(dataset.report, "mixes units")) == ["cm", "mm"]


def test_the_levels_of_a_design_keep_their_unit():
    hours = CLASSES.assign(response=[f"{2 * (number % 14)}h" for number in range(42)])
    assert len(read_sheet(hours, positive="24h", negative="0h").outcome) == 6


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("GSTM1", ["present", "null"]),
        ("Trp53", ["+/+", "+/-", "Null"]),
        ("genotype", ["WT", "het", "NULL"]),
        ("treatment", ["drug", "none"]),
        ("treatment", ["drug", "None", "other drug"]),
        ("dose", ["10", "none"]),
    ],
)
def test_null_and_none_can_be_classes(name, values):
    sheet = pd.DataFrame({name: np.resize(values, 42)}, LOG.index)
    dataset = read_sheet(sheet, response=name, positive=values[-1])
    assert dataset.outcome.values.tolist() == (sheet[name] == values[-1]).tolist()


def test_a_databases_null_is_missing():
    smokes = ["NULL", *np.resize(["yes", "no", "no"], 41)]
    assert "read as missing" in warnings(with_column(smoker=smokes))
    dataset = with_column(smoker=smokes, age=["NULL", *AGES[1:]])
    assert (dataset.clinical.iloc[0].isna().tolist(), "null" in warnings(dataset)) == ([1, 1], 0)


def test_a_model_that_knew_no_null_or_kept_its_units_reads_them_as_it_did():
    doses = [f"{age} mg" for age in AGES]
    reading = read().reading | {"covariate_levels": {"gene": ["WT"], "dose": doses}}
    sheet = source(CLASSES.assign(gene=["WT", "null"] * 21, dose=doses))
    table = read_cohort(reading, LOG, ["gene", "dose"], source(LOG), sheet).clinical
    assert (table["gene"].isna().tolist(), table["dose"].tolist()) == ([0, 1] * 21, doses)


@pytest.mark.parametrize("n_samples", [6, 42])
@pytest.mark.parametrize("first", ["Counts", "Sheet1"])
def test_one_workbook_serves_in_both_roles(n_samples, first):
    groups = pd.DataFrame({"group": ["case", "control"] * 21}, LOG.index)[:n_samples]
    sheets = {first: cells(COUNTS[:n_samples].T), "Key": [["term", "means"], ["case", "ill"]]}
    book = source(workbook(**sheets, Info=cells(groups)), "study.xlsx")
    dataset = read_dataset(book, None, source(gmt()), book, None, ReadOptions())
    assert dataset.outcome.values.tolist() == [1, 0] * (n_samples // 2)


@pytest.mark.parametrize(
    "endings",
    [("_raw", "_norm"), (".count", ".normalized_count"), ("_raw_count", "_norm")],
)
def test_of_two_columns_for_a_sample_the_raw_counts_are_read(endings):
    table = pd.concat([LOG.T.add_suffix(endings[1]), COUNTS.T.add_suffix(endings[0])], axis=1)
    dataset = read(table)
    assert np.allclose(dataset.expression[LOG.columns], LOG)
    assert dataset.design.phrases["samples"] == f"in {len(LOG)} samples"


def test_a_column_of_another_tissue_still_counts_as_a_sample():
    table = COUNTS.T.add_suffix("_raw").assign(**{"P-1_norm_tpm": 1, "Q-1_raw": 2})
    assert read(table).design.n_measured == len(COUNTS) + 2


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("肿瘤组织", "gbk"), ("がん組織", "cp932"), ("опухоль", "cp1251"), ("Größe é", "cp1252")],
)
def test_a_code_page_of_another_script_gets_a_warning(word, encoding):
    content = CLASSES.assign(tissue=[word, "x", "x"] * 14).to_csv().encode(encoding)
    assert ("code page" in warnings(read_sheet(content))) == (encoding != "cp1252")

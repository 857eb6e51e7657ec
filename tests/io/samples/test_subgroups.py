"""Subgroups, every class at once, and the column between whose levels effects are compared."""

import numpy as np
import pytest

from pkb.cohort.conditions import Condition
from pkb.errors import PKBError
from pkb.io import ReadOptions, read_cohort
from pkb.io.outcomes.values import natural_order
from pkb.io.reader import try_reading
from pkb.runs.packing import pack_dataset, unpack_dataset
from tests.io.cohort import gmt, noted, source
from tests.io.patients import AGE, EXPRESSION, IDS, NOISE, OVERALL, N, only, read_tables, table

ER = only(np.where(NOISE[1] > 0, "Positive", "Negative"), np.arange(N) % 10 > 0)
HOURS = np.array(["12h", "0h", "3h"] * (N // 3))
DONOR = [f"D{number // 3}" for number in range(N)]
CLINICAL = table(ER=ER, age=AGE, time_point=HOURS)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("ER = positive", ("ER", "=", ("positive",))),
        ('stage!=I,"II, late"', ("stage", "!=", ("I", "II, late"))),
        ("age>=50", ("age", ">=", ("50",))),
        ("age group=<50", ("age group", "=", ("<50",))),
        ("Status (0=dead)==1", ("Status (0=dead)", "=", ("1",))),
        ('"a<""b"<3', ('a<"b', "<", ("3",))),
    ],
)
def test_a_condition_is_read_and_written_back(text, parts):
    assert Condition.parse(text) == Condition(*parts) == Condition.parse(str(Condition(*parts)))


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["er=positive"], ER == "Positive"),
        (["ER!=Positive"], ER != "Positive"),
        (["ER!=Positive,NA"], ER == "Negative"),
        (["ER=Positive", "age>50"], (ER == "Positive") & (AGE > 50)),
        (["time_point<12"], HOURS != "12h"),
        (["time_point>=90 min"], HOURS != "0h"),
        (["sample!=S03,S04"], ~IDS.isin(["S03", "S04"])),
    ],
)
def test_conditions_keep_their_samples_and_list_the_others(where, kept):
    files = source(EXPRESSION), source(OVERALL, "outcome"), source(gmt()), source(CLINICAL, "c")
    reading = try_reading(*files, options=ReadOptions(where=where))
    assert list(reading.dataset.samples) == list(reading.samples_where(where)) == list(IDS[kept])
    listed = [x for note in reading.notes if "(--where)" in note.message for x in note.items]
    assert sorted(listed) == list(IDS[~kept])
    assert reading.dataset.reading["arguments"][-2:] == ["--where", where[-1]]
    new = read_cohort(
        reading.dataset.reading, EXPRESSION, [], files[0], files[3], files[1], reading.options
    )
    assert list(new.expression.index) == list(IDS[kept])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("ER", "needs a column, a sign and a value"),
        ("PR=1", "no column 'PR'"),
        ("ER!=pos", "no value 'pos'.*'Negative', 'Positive'"),
        ("ER>1", "needs numbers or dates"),
        ("age>200", "no sample where age > 200"),
    ],
)
def test_a_bad_condition_is_refused(where, message):
    with pytest.raises(PKBError, match=message):
        read_tables(clinical=CLINICAL, where=where)


def test_the_subgroup_comes_before_classes_and_pairs():
    dataset = read_tables(None, table(group=HOURS, donor=DONOR), where="group=0h,3h")
    assert (dataset.outcome.classes, dataset.is_paired) == (("0h", "3h"), True)


def test_a_condition_chooses_among_the_rows_of_a_sample():
    both = table(drug="A", response=NOISE[0]), table(drug="B", response=NOISE[1])
    sheet = both[0].to_csv() + both[1].to_csv(header=False)
    np.testing.assert_allclose(read_tables(sheet, where="drug=B").outcome.values, NOISE[1])


@pytest.mark.parametrize(("negative", "first"), [(None, "0h"), ("0h", "3h")])
def test_every_class_is_kept_in_order_and_stored(negative, first):
    sheet = table(group=HOURS, donor=DONOR, late=HOURS == "12h", sex=AGE % 2)
    read = read_tables(None, sheet, compare="all", negative=negative, by="sex")
    arrays = {}
    dataset = unpack_dataset(pack_dataset(read, arrays), arrays).take(np.arange(60))
    assert list(dataset.classes) == list(HOURS[:60])
    assert list(dataset.classes.sort_values().unique()) == ["0h", "3h", "12h"]
    assert (dataset.reference, dataset.by, dataset.groups.name) == (negative, "sex", "donor")
    assert list(dataset.outcome.values) == list(HOURS[:60] == first)
    assert dataset.clinical.to_dict("list") == {"sex": list(map(str, AGE[:60] % 2))}


def test_doses_are_classes_and_one_without_replicates_is_reported():
    doses = table(dose=[0.5, 10, 2] * (N // 3 - 1) + [0.5, 10, 7])
    dataset = read_tables(doses, compare="all")
    assert list(dataset.classes.cat.categories) == ["0.5", "2", "10"]
    assert noted(dataset.report, "Classes of one sample") == ["7"]


@pytest.mark.parametrize(
    "order",
    [["control", "30 min", "3h", "12 h", "Day 2"], ["vehicle", "100nM", "1 µM"], ["T2", "T10"]],
)
def test_doses_and_times_are_ordered_by_size(order):
    assert natural_order(order[::-1]) == order


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "PR"}, "no column 'PR'"),
        ({"by": "age"}, "between 2 to 22"),
        ({"by": "ER", "where": "ER=Positive"}, "has 1 level among"),
        ({"by": "event"}, "is the outcome"),
        ({"compare": "all", "time": "time"}, "Only classes"),
    ],
)
def test_what_cannot_be_compared_is_refused(options, message):
    with pytest.raises(PKBError, match=message):
        read_tables(clinical=CLINICAL, **options)


def test_the_column_of_levels_is_a_covariate_whatever_else_is():
    assert list(read_tables(OVERALL.assign(ER=ER), CLINICAL, by="er", covariates=[]).clinical) == [
        "ER"
    ]

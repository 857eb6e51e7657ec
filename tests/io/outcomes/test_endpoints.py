"""Finding the time and the event, however a portal, a trial or a clinic lays them out."""

import numpy as np
import pandas as pd
import pytest

from pkb.errors import PKBError
from pkb.io import AmbiguityError, read_cohort
from tests.io.cohort import source
from tests.io.patients import (
    AGE,
    DAYS,
    DIED,
    ENTRY,
    EXIT,
    EXPRESSION,
    IDS,
    OVERALL,
    RELAPSE_DAYS,
    RELAPSED,
    VITAL,
    N,
    assert_overall,
    excel,
    only,
    read_tables,
    table,
    warnings,
)

CODE = DIED.astype(int)
OTHERS = {
    "age": AGE,
    "er_status": [0, 1] * (N // 2),
    "days_to_collection": AGE * 7,
    "days_to_new_tumor_event_after_initial_treatment": only(RELAPSE_DAYS, RELAPSED),
    "new_tumor_event_after_initial_treatment": np.where(RELAPSED, "YES", "NO"),
    "rfs_time": RELAPSE_DAYS,
    "rfs_event": RELAPSED.astype(int),
    "cause_of_death": only(["cancer", "other"] * (N // 2), DIED),
    "year_of_death": only(EXIT.year, DIED),
}
UNTIL_DEATH, UNTIL_SEEN = only(DAYS, DIED), only(DAYS, ~DIED)
PAIRS = [
    ("OS.time", "OS"),
    ("ostime", "oscens_dead"),
    ("overall survival days:ch1", "overall survival event:ch1"),
    ("t.os", "e.os"),
    ("futime", "fustat"),
    ("Follow-up (days)", "Death"),
    ("survival_time_from_surgery", "vital_status"),
    ("TimeOS", "StatusOS"),
    ("Überlebenszeit (Tage)", "verstorben"),
    ("_TIME_TO_EVENT", "_EVENT"),
]
SPLIT = [
    ("demographic.days_to_death", "follow_ups.days_to_follow_up", "demographic.vital_status"),
    ("days_to_death.demographic", "days_to_last_follow_up.diagnoses", "vital_status.demographic"),
    ("patient.days_to_death", "patient.days_to_last_followup", "patient.vital_status"),
    ("death_days_to", "last_contact_days_to", "vital_status"),
    ("Time to death", "Follow-up time", "Status"),
    ("days_to_death", "days_to_last_known_alive", "last known state"),
    ("time_to_death", "time_in_study", "status"),
]
DATES = {
    "ISO": lambda dates: dates.strftime("%Y-%m-%d"),
    "with a clock": lambda dates: dates.strftime("%Y-%m-%d 00:00:00"),
    "day first": lambda dates: dates.strftime("%d.%m.%Y"),
    "month first": lambda dates: dates.strftime("%m/%d/%y"),
    "SAS": lambda dates: dates.strftime("%d%b%Y").str.upper(),
    "in words": lambda dates: dates.strftime("%B %d, %Y"),
    "compact": lambda dates: dates.strftime("%Y%m%d"),
    "Excel": excel,
    "R's days": lambda dates: excel(dates) - 25569,
}


@pytest.mark.parametrize(("time", "event"), PAIRS)
def test_overall_survival_is_found_among_other_endpoints(time, event):
    status = VITAL if "cens" in event else CODE
    assert_overall(read_tables(table(OTHERS | {time: DAYS, event: status})))


@pytest.mark.parametrize(
    ("time", "event", "unit"),
    [
        ("months_to_bcr", "bcr", "months"),
        ("t.dmfs", "e.dmfs", None),
        ("time_to_relapse_(days)", "relapse", "days"),
        ("dfs time (months)", "recurrence (yes=1)", "months"),
        ("pfs.mo", "pfs.1.event.0.censored", "months"),
    ],
)
def test_another_endpoint_is_taken_when_it_is_the_only_one(time, event, unit):
    dataset = read_tables(table({"age_years": AGE, "er_status": AGE % 2, time: DAYS, event: CODE}))
    assert_overall(dataset)
    assert dataset.outcome.time_unit == unit


def test_a_time_is_not_paired_with_another_endpoints_event():
    with pytest.raises(AmbiguityError):
        read_tables(table(age=AGE, pfs_months=RELAPSE_DAYS, vital_status=VITAL))


@pytest.mark.parametrize(("death", "seen", "status"), SPLIT)
def test_the_living_are_timed_by_their_own_column(death, seen, status):
    columns = OTHERS | {death: UNTIL_DEATH, seen: UNTIL_SEEN, status: VITAL}
    assert_overall(read_tables(table(columns)))
    assert_overall(read_tables(table(columns), time=death, event=status))


def test_a_last_visit_before_death_is_not_the_time_of_death():
    seen = np.where(DIED, np.ceil(DAYS / 2), DAYS)
    columns = table(days_to_death=UNTIL_DEATH.fillna(0), days_to_last_followup=seen, status=VITAL)
    assert_overall(read_tables(columns))
    assert_overall(read_tables(columns, time="days_to_last_followup", event="status"))


def test_the_two_times_may_differ_in_unit_or_be_named():
    columns = table(days_to_death=UNTIL_DEATH, fu_years=UNTIL_SEEN / 365.25, status=VITAL)
    assert_overall(read_tables(columns))
    columns = table(a=UNTIL_DEATH, b=UNTIL_SEEN, c=VITAL)
    assert_overall(read_tables(columns, time="a", follow_up="b", event="c"))


def test_a_time_of_death_stands_in_for_a_status():
    assert_overall(read_tables(table(days_to_death=UNTIL_DEATH, days_to_last_contact=UNTIL_SEEN)))


@pytest.mark.parametrize("time", ["days_to_follow_up", "time"])
def test_a_row_for_each_visit_gives_the_latest(time):
    earlier = table({time: DAYS // 2, "vital_status": "Alive"})
    assert_overall(read_tables(pd.concat([earlier, table({time: DAYS, "vital_status": VITAL})])))


def test_gdc_rows_complete_each_other():
    def rows(primary, seen, stage):
        return table(
            {
                "demographic.vital_status": VITAL,
                "demographic.days_to_death": UNTIL_DEATH,
                "follow_ups.days_to_follow_up": seen,
                "diagnoses.diagnosis_is_primary_disease": primary,
                "diagnoses.ajcc_pathologic_stage": stage,
            }
        )

    stage = ["Stage I", "Stage II", "Stage III"] * (N // 3)
    parts = [rows("false", np.nan, "Stage IV"), rows("true", DAYS, stage), rows("true", 0, stage)]
    dataset = read_tables(None, pd.concat(parts))
    assert_overall(dataset)
    assert dataset.clinical.to_dict("list") == {"diagnoses.ajcc_pathologic_stage": stage}


def test_a_row_for_each_endpoint_gives_overall_survival():
    rows = [
        table(PARAMCD="PFS", AVAL=RELAPSE_DAYS, CNSR=1 - RELAPSED),
        table(PARAMCD="OS", AVAL=DAYS, CNSR=1 - DIED),
    ]
    with pytest.raises(AmbiguityError, match="'OS CNSR'"):
        read_tables(pd.concat(rows))
    assert_overall(read_tables(pd.concat(rows), event_value="0"))


def test_geo_characteristics_as_r_exports_them():
    columns = {
        "characteristics_ch1": [f"os time: {days}" for days in DAYS],
        "characteristics_ch1.1": [f"os event: {code}" for code in CODE],
        "characteristics_ch1.2": [f"age: {age}" for age in AGE],
    }
    dataset = read_tables(None, table(columns))
    assert_overall(dataset)
    assert list(dataset.clinical) == ["age"]


@pytest.mark.parametrize("form", DATES)
def test_times_are_computed_from_dates(form):
    write, born = DATES[form], ENTRY - pd.to_timedelta(AGE * 365, "D")
    columns = table(dob=write(born), surgery=write(ENTRY), last_seen=write(EXIT), status=CODE)
    dataset = read_tables(columns)
    assert_overall(dataset)
    assert dataset.outcome.time_unit == "days"


def test_dates_of_death_and_of_last_contact_combine_and_carry_over_to_new_samples():
    dates = table(
        diagnosed=ENTRY - pd.Timedelta(days=9),
        operated=ENTRY,
        date_of_death=only(EXIT, DIED),
        date_last_contact=only(EXIT, ~DIED),
    )
    with pytest.raises(AmbiguityError, match=r"'diagnosed', 'operated'.*--start"):
        read_tables(dates)
    trained = read_tables(dates, start="operated")
    assert_overall(trained)
    new = read_cohort(trained.reading, EXPRESSION, [], source(EXPRESSION), None, source(dates))
    assert_overall(new)


def test_dates_are_never_taken_for_durations():
    lone = table(follow_up=excel(EXIT), status=CODE)
    with pytest.raises(PKBError, match=r"holds dates.*durations"):
        read_tables(lone)
    assert read_tables(lone, start="").outcome.values.min() > 40_000
    unclear = table(start=["01/02/2015"] * N, end_date=["03/04/2016"] * N, status=CODE)
    with pytest.raises(PKBError, match="with the day or with the month"):
        read_tables(unclear)


def test_calendar_years_are_not_durations():
    years = table(diagnosed=ENTRY.year, seen=EXIT.year, status=CODE)
    outcome = read_tables(years, time="seen", event="status").outcome
    assert (list(outcome.values), outcome.time_unit) == (list(EXIT.year - ENTRY.year), "years")


def test_an_empty_event_column_does_not_make_time_a_measurement():
    with pytest.raises(PKBError, match="'event' is empty"):
        read_tables(OVERALL.assign(event="NA"))
    assert "no event column" in warnings(read_tables(OVERALL[["time"]]))


@pytest.mark.parametrize(
    ("outcome", "trouble"),
    [
        (OVERALL.assign(time=UNTIL_DEATH), "no one is censored"),
        (OVERALL.assign(event=only(1, DIED)), "no one is censored"),
        (OVERALL.assign(event=1), "no one is censored"),
        (OVERALL.assign(time=only(DAYS, DIED | (AGE % 3 > 0))), "censored samples, but 0 of"),
        (OVERALL.assign(time=only(DAYS, np.arange(N) % 5 < 2)), "54 of 90 samples"),
        (table(response=only(CODE, np.arange(N) < 30)), "60 of 90 samples"),
        (
            table(response=CODE).set_axis(IDS.where(DIED | (AGE % 2 > 0), IDS.str[::-1] + "x")),
            "of class '0', but 0 of",
        ),
    ],
)
def test_a_large_or_uneven_loss_is_asked_about(outcome, trouble):
    with pytest.raises(AmbiguityError, match=rf"{trouble}.*--dropped-samples accept"):
        read_tables(outcome)
    assert trouble in warnings(read_tables(outcome, dropped_samples="accept"))


def test_flags_that_leave_nothing_to_guess_are_obeyed_with_a_warning():
    outcome = OVERALL.assign(time=only(DAYS, np.arange(N) % 5 < 2))
    with pytest.raises(AmbiguityError):
        read_tables(outcome, time="time", event="event")
    assert "54 of 90" in warnings(
        read_tables(outcome, time="time", event="event", event_value=["1"])
    )


def test_a_chosen_subset_or_a_few_gaps_are_not():
    assert len(read_tables(OVERALL[:25]).samples) == 25
    assert len(read_tables(OVERALL.assign(time=only(DAYS, np.arange(N) % 9 > 0))).samples) == 80
    classes = table(response=list("ABCDE") * (N // 5))
    assert len(read_tables(classes, positive="A", negative="B").samples) == 36

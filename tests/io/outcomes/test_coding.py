"""Which value is the event, which class is positive, and what means unknown."""

import numpy as np
import pytest

from pkb.io import AmbiguityError
from tests.io.cohort import noted
from tests.io.patients import (
    AGE,
    DAYS,
    DIED,
    EXIT,
    IDS,
    NOISE,
    RELAPSED,
    VITAL,
    assert_overall,
    only,
    read_tables,
    table,
    warnings,
)


def spoiled(values, unknown):
    return np.array([unknown] * 3 + list(values[3:]), dtype=object)


@pytest.mark.parametrize(
    ("heading", "dead", "alive"),
    [
        ("Vital status (0=deceased)", 0, 1),
        ("Status [1 = alive]", 0, 1),
        ("status (dead=1; alive=2)", 1, 2),
        ("status (1: died of disease, 2: no evidence of disease)", 1, 2),
        ("status_0_event_1_censored", 0, 1),
        ("status_0dead_1alive", 0, 1),
        ("Status: dead (0) / alive (1)", 0, 1),
        ("event (0-yes, 1-no)", 0, 1),
        ("Censored (1=yes)", 0, 1),
        ("censor (0 = no event, 1 = event)", 1, 0),
        ("Status (D=dead, A=alive)", "D", "A"),
        ("status (0 if dead)", 0, 1),
        ("Status (0=tot, 1=lebt)", 0, 1),
        ("Vital.status..0.deceased.", 0, 1),
        ("status_alive1", 0, 1),
        ("death_1", 1, 0),
        ("status", "Dead of other cause", "Alive, no evidence"),
    ],
)
def test_a_legend_or_the_words_give_the_direction(heading, dead, alive):
    assert_overall(read_tables(table({"time": DAYS, heading: np.where(DIED, dead, alive)})))


@pytest.mark.parametrize(
    "other",
    [
        {"state": VITAL},
        {"cause of death": only(np.where(AGE % 2, "cancer", "other"), DIED)},
        {"date_of_death": only(EXIT, DIED)},
        {"alive": np.where(DIED, "no", "yes")},
        {"best": np.where(RELAPSED, "PD", "PR")},
        {"progression": RELAPSED.astype(int)},
    ],
)
def test_another_column_that_contradicts_the_direction_is_asked_about(other):
    named = {"time": "time", "event": "status"}
    assert_overall(read_tables(table(other, time=DAYS, status=DIED.astype(int))))
    for files in (
        (table(other, time=DAYS, status=1 - DIED), None),
        (table(time=DAYS, status=1 - DIED), table(other)),
    ):
        with pytest.raises(AmbiguityError, match=rf"{next(iter(other))}.*--event-value"):
            read_tables(*files)
        assert_overall(read_tables(*files, **named, event_value="0"))


@pytest.mark.parametrize(
    ("outcome", "options"),
    [
        (table(time=DAYS, event=spoiled(VITAL, "UNK")), {"event_value": "Dead"}),
        (table(time=DAYS, event=spoiled(VITAL, "Not known")), {}),
        (table(time=DAYS, event=spoiled(DIED * 1, -999)), {"event_value": "1"}),
        (table(time=DAYS, event=spoiled(DIED * 1, 99)), {}),
        (table(time=DAYS, event=spoiled(DIED * 1, 9)), {"event_value": "1"}),
        (table({"time": DAYS, "dead (0=no, 1=yes, 2=unknown)": spoiled(DIED * 1, 2)}), {}),
        (table(time=spoiled(DAYS, 9999), event=VITAL), {}),
        (table(time=spoiled(DAYS, "UNK"), event=VITAL), {}),
        (table(y=spoiled(NOISE[0], -666)), {}),
        (table(y=spoiled(np.where(DIED, "R", "NR"), "Not evaluable")), {}),
        (table(y=spoiled(np.where(DIED, "PR", "PD"), "N/E")), {"positive": "PR"}),
        (table(y=spoiled(np.where(DIED, "yes", "no"), "-666")), {}),
        (table(y=spoiled(np.where(DIED, "pos", "neg"), "Indeterminate")), {}),
    ],
)
def test_unknown_is_missing_not_a_class_a_value_or_censored(outcome, options):
    dataset = read_tables(outcome, **options)
    assert list(dataset.samples) == list(IDS[3:])
    assert noted(dataset.report, "left out because") == list(IDS[:3])


def test_a_legend_may_stand_in_a_comment():
    rows = table(time=DAYS, status=1 - DIED).to_csv()
    assert_overall(read_tables("# status: 0 = dead, 1 = alive\n" + rows))


def test_what_only_resembles_unknown_is_kept():
    assert read_tables(table(y=np.where(DIED, "NE", "Adeno"))).outcome.classes == ("Adeno", "NE")
    asked = read_tables(table(y=np.where(DIED, "PR", np.where(AGE % 2, "PD", "NE"))), positive="NE")
    assert asked.outcome.classes == ("PD or PR", "NE")
    assert len(read_tables(table(y=spoiled(AGE, 99))).samples) == len(IDS)


def test_values_that_count_as_censored_are_named():
    dataset = read_tables(table(time=DAYS, event=spoiled(VITAL, "Moved")), event_value="Dead")
    assert noted(dataset.report, "counts as censored") == ["Alive", "Moved"]


@pytest.mark.parametrize(
    ("positive", "negative"),
    [
        ("CR/PR", "SD/PD"),
        ("CR or PR", "SD or PD"),
        ("pCR", "RD"),
        ("DCB", "NDB"),
        ("Cases", "Controls"),
        ("Asthma", "Healthy control"),
        ("High risk", "Low risk"),
        ("ER+", "ER-"),
        ("Infected", "Uninfected"),
        ("PD", "non-PD"),
        ("Complete response", "Residual disease"),
    ],
)
def test_the_positive_class_follows_the_words(positive, negative):
    dataset = read_tables(table(y=np.where(DIED, positive, negative)))
    assert dataset.outcome.classes == (negative, positive)
    assert "alphabet" not in warnings(dataset)


def test_a_legend_chooses_the_positive_class_and_the_alphabet_is_owned_up_to():
    coded = read_tables(table({"y (1=responder, 2=non-responder)": 2 - DIED}))
    assert coded.outcome.classes == ("2", "1")
    dataset = read_tables(table(y=np.where(DIED, "Basal", "Luminal")))
    assert "'Luminal' is the positive class only because" in warnings(dataset)

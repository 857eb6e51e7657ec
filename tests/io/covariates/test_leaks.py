"""Columns that give the outcome away are off, by their values as well as their names."""

import numpy as np
import pandas as pd
import pytest
from lifelines.utils import concordance_index
from scipy import stats
from sklearn.metrics import roc_auc_score

from pkb.cohort.outcome import Outcome
from pkb.io import read_cohort
from pkb.io.covariates.leaks import LeakFinder, _correlation
from pkb.io.covariates.objections import LEAK, find_objections
from pkb.io.covariates.strength import pair_counts, predicts_alone
from tests.io.cohort import noted, source
from tests.io.patients import (
    AGE,
    DAYS,
    DIED,
    ENTRY,
    EXIT,
    EXPRESSION,
    NOISE,
    OVERALL,
    RELAPSE_DAYS,
    RELAPSED,
    N,
    excel,
    only,
    read_tables,
    table,
    warnings,
)

SURVIVAL = Outcome("survival", DAYS, DIED)
MEASURE = NOISE[0]
CHANGE = np.round(30 * NOISE[1])
RECIST = np.array(["CR", "PR", "SD", "PD"])[np.digitize(CHANGE, [-35, -10, 15])]
LEAKS = {
    "a second endpoint": (OVERALL, {"a": RELAPSE_DAYS / 30, "b": RELAPSED * 1}),
    "a share of the time": (OVERALL, {"a": DAYS * (0.75 + 0.2 * np.tanh(NOISE[2]))}),
    "some of the deaths": (OVERALL, {"a": np.where(DIED & (AGE % 5 > 0), "x", "y")}),
    "a landmark": (OVERALL, {"a": only((DAYS < 730) * 1, DIED | (DAYS >= 730))}),
    "long and short survivors": (OVERALL, {"a": np.where(DAYS > 600, "L", "S")}),
    "zero for the living": (OVERALL, {"a": np.where(DIED & (AGE % 9 > 0), AGE % 7 + 1, 0)}),
    "dates as numbers": (OVERALL, {"a": excel(ENTRY), "b": excel(EXIT)}),
    "compact dates": (OVERALL, {"a": ENTRY.strftime("%Y%m%d"), "b": EXIT.strftime("%Y%m%d")}),
    "a later age": (OVERALL, {"age2": (AGE + DAYS / 365).round(1)}),
    "filled after an event": (OVERALL, {"a": only(AGE % 2, DIED & (AGE % 3 > 0))}),
    "blank for early deaths": (OVERALL, {"a": only(AGE % 2, ~DIED | (DAYS > 350))}),
    "a response by its words": (OVERALL, {"a": RECIST}),
    "a recoded response": (OVERALL, {"a": RECIST, "b": np.isin(RECIST, ["CR", "PR"]) * 1}),
    "halves of a measure": (table(y=MEASURE), {"a": np.where(MEASURE < 0.4, "S", "R")}),
    "thirds of a measure": (table(y=MEASURE), {"grade": np.digitize(MEASURE, [-0.5, 0.5])}),
    "another measure": (table(y=MEASURE), {"a": -np.tanh(MEASURE + 0.25 * NOISE[3])}),
    "the measure behind a class": (table(y=(CHANGE < -10) * 1), {"a": CHANGE + 5 * NOISE[4]}),
    "finer classes": (table(y=(CHANGE < -10) * 1), {"a": np.digitize(CHANGE, [-35, -10, 15])}),
}
LATER = (
    "fu_months pfstime OS5yr mortality BCSS days_to_bcr time_on_treatment BOR pCR RECIST "
    "best_overall_response postoperative_rx_tx additional_pharmaceutical_therapy cycles_received "
    "year_of_form_completion age_at_death ypT platinum_sensitivity last_contact_days_to TTNT "
    "PFSWK myBOR2"
)
EARLY = (
    "age BCR_ABL ER_status postmenopausal 5FU_dose prior_therapy_response insulin_resistance "
    "year_of_diagnosis days_to_birth tumor_size PR smoking_years adjuvant_chemo total_protein "
    "Chemo_status resp chol_tot Met.Disease.Status"
)


@pytest.mark.parametrize("kind", LEAKS)
def test_a_leak_under_a_meaningless_name_is_off(kind):
    outcome, columns = LEAKS[kind]
    dataset = read_tables(outcome, table(columns, age=AGE))
    assert list(dataset.clinical) == ["age"]
    assert warnings(dataset).count(LEAK) == len(columns)


def test_a_regrouping_of_the_outcomes_classes_is_off():
    clinical = table(age=AGE, a=np.isin(RECIST, ["CR", "PR", "SD"]) * 1)
    assert list(read_tables(table(y=RECIST), clinical, positive="CR").clinical) == ["age"]


def test_names_tell_later_from_earlier():
    names = [*LATER.split(), *EARLY.split()]
    columns = pd.DataFrame(NOISE[: len(names)].T, columns=names)
    assert list(find_objections(columns, LeakFinder(SURVIVAL), set(), {})) == LATER.split()


def test_noise_and_strong_baseline_factors_stay_on():
    rng = np.random.default_rng(0)
    for n in (40, 400):
        risk = rng.normal(size=n)
        death, censoring = rng.exponential(np.exp(-0.9 * risk)), rng.uniform(0, 3, n)
        outcome = Outcome("survival", np.minimum(death, censoring), death < censoring)
        columns = {"a": risk, "b": np.exp(-risk + rng.normal(size=n) / 9), "c": (risk > 0) * 1.0}
        columns |= {
            f"x{i}": pd.Series(rng.gamma(2, size=n)).mask(rng.random(n) < 0.2) for i in range(9)
        }
        assert find_objections(pd.DataFrame(columns), LeakFinder(outcome), set(), {}) == {}


def test_a_wide_or_portal_table_turns_on_only_what_is_known_at_baseline():
    known = {"Age at Diagnosis": AGE, "AJCC_PATHOLOGIC_TUMOR_STAGE": AGE % 4, "gender": AGE % 5 > 2}
    odd = {f"q{letter}": NOISE[i] for i, letter in enumerate("abcdefghijklmnop")}
    wide = read_tables(clinical=table(known | odd))
    assert set(wide.clinical) == set(known)
    assert noted(wide.report, "wide or portal") == list(odd)
    assert list(read_tables(clinical=table(known | odd), covariates=["qa"]).clinical) == ["qa"]
    portal = table({"age_at_index.demographic": AGE, "oct_embedded.samples": AGE % 2})
    assert list(read_tables(clinical=portal).clinical) == ["age_at_index.demographic"]
    made = table({f"x{i}": NOISE[i] for i in range(30)})
    assert read_tables(clinical=made).clinical.shape == (N, 30)


def test_codes_for_missing_are_missing_in_training_and_in_one_new_sample():
    clinical = table(
        size=[-999, 999, *AGE[2:]], grade=["-666", "Not assessed", *"AB" * (N // 2 - 1)]
    )
    trained = read_tables(clinical=clinical.to_csv() + "Total,-5000,\n")
    assert trained.clinical.isna().sum().to_dict() == {"grade": 2, "size": 2}
    for row in (0, 1):
        files = source(EXPRESSION[row : row + 1]), source(clinical[row : row + 1])
        new = read_cohort(trained.reading, EXPRESSION, ["grade", "size"], *files)
        assert new.clinical.isna().all(axis=None)


def test_concordance_agrees_with_lifelines_and_scikit_learn():
    score = AGE // 10 * 1.0
    for outcome, expected in (
        (SURVIVAL, concordance_index(DAYS, -score, DIED)),
        (Outcome("binary", DIED * 1.0), roc_auc_score(DIED, score)),
    ):
        alike, opposed, tied = pair_counts(score, outcome)
        assert (alike + tied / 2) / (alike + opposed + tied) == pytest.approx(expected)


def test_what_a_column_predicts_alone_is_not_flattered():
    rng = np.random.default_rng(0)
    labels = {
        f"x{i}": pd.Series(rng.integers(0, 25, N).astype(str), dtype=object) for i in range(20)
    }
    alone = predicts_alone(pd.DataFrame(labels).assign(leak=DAYS), SURVIVAL)
    assert alone["leak"] > 0.99
    assert alone.drop("leak").mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("n", [12, 30, 300])
@pytest.mark.parametrize("p", [1e-4, 2e-3])
def test_a_correlation_counts_where_the_t_test_says_so(n, p):
    t = stats.t.isf(p / 2, n - 2)
    critical = t / np.sqrt(t**2 + n - 2)
    noise = np.random.default_rng(0).standard_normal((n, 2))
    first, other = np.linalg.qr(noise - noise.mean(axis=0))[0].T
    for r, expected in ((critical - 0.002, 0), (critical + 0.002, critical + 0.002), (1, 1)):
        second = r * first + np.sqrt(1 - r**2) * other
        assert _correlation(first, second, p) == pytest.approx(expected)

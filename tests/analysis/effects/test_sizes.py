import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from lifelines import CoxPHFitter
from scipy import stats
from statsmodels.genmod.families import Binomial

from pkb.analysis.effects.sizes import EffectSizes
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from tests.experiments import experiment, pairs
from tests.trials import TRUE_SET, trial, with_copies

SIZES = ["effect", "low", "high"]


def sizes_of(dataset):
    return EffectSizes(dataset, dataset.expression, dataset.pathways)


def effects(dataset, by=None, wanted=TRUE_SET):
    sizes = sizes_of(dataset)
    return sizes.table(sizes.look_up(wanted), by)


def frame(dataset):
    """With the score worked out by hand, and its part in each of two arms."""
    score = stats.zscore(stats.zscore(dataset.expression[list(dataset.pathways[TRUE_SET])]).mean(1))
    table = dataset.clinical.assign(y=dataset.outcome.values, s=score)
    if "arm" in table:
        table = table.assign(sA=score * (table["arm"] == "A"), sB=score * (table["arm"] == "B"))
    return table


def cox(dataset, formula, columns, **options):
    table = frame(dataset).assign(event=dataset.outcome.event, patient=dataset.group_codes)
    table = table.dropna(axis=1)
    with warnings.catch_warnings(action="ignore"):  # of lifelines' use of pandas
        summary = CoxPHFitter().fit(table, "y", "event", formula=formula, **options).summary
    return summary.loc[columns, ["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]]


def test_hazard_ratios_match_lifelines():
    dataset = trial("survival", (0.2, 0.8))
    overall, by_arm = effects(dataset), effects(dataset, "arm")
    assert overall[[*SIZES, "p"]].to_numpy() == pytest.approx(
        cox(dataset, "s + age + arm", ["s"]).to_numpy(), rel=1e-3
    )
    expected = cox(dataset, "sA + sB + age", ["sA", "sB"], strata="arm")
    assert by_arm[[*SIZES, "p"]].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)
    assert by_arm["events"].sum() == dataset.outcome.event.sum()


def test_tied_times_match_statsmodels():
    dataset = trial("survival", (0.5, 0.5))
    outcome = replace(dataset.outcome, values=np.ceil(5 * dataset.outcome.values))
    dataset = replace(dataset, outcome=outcome)
    fit = smf.phreg("y ~ s + age + arm", frame(dataset), status=outcome.event, ties="breslow").fit()
    place = fit.model.exog_names.index("s")
    expected = np.exp([fit.params[place], *fit.conf_int()[place]])
    assert effects(dataset)[SIZES].to_numpy()[0] == pytest.approx(expected, rel=1e-4)


def test_odds_ratios_match_statsmodels():
    dataset = trial("binary")
    fit = smf.logit("y ~ sA + sB + age + arm", frame(dataset)).fit(disp=0)
    expected = np.exp(np.c_[fit.params, fit.conf_int()])[fit.params.index.isin(["sA", "sB"])]
    assert effects(dataset, "arm")[SIZES].to_numpy() == pytest.approx(expected, rel=1e-4)


def test_differences_match_statsmodels():
    dataset = trial("continuous")
    fit = smf.ols("y ~ sA + sB + age + arm", frame(dataset)).fit(cov_type="HC2")
    model = sizes_of(dataset).model("arm")
    slopes, _ = model.fit(frame(dataset)["s"].to_numpy())
    for weights, name in zip(np.eye(2), ("sA", "sB"), strict=True):
        assert slopes.contrast(weights)[:2] == pytest.approx((fit.params[name], fit.bse[name]))
    assert effects(dataset, "arm")[["low", "high"]].to_numpy() == pytest.approx(
        fit.conf_int().loc[["sA", "sB"]].to_numpy(), abs=0.01
    )


def test_the_sandwich_of_repeated_survival_matches_lifelines():
    # Lifelines' sandwich takes no account of ties, so each copy's time is moved a little.
    dataset = with_copies(trial("survival", n=120), 1 + np.arange(120) % 3)
    times = dataset.outcome.values + 1e-7 * np.arange(len(dataset.samples))
    dataset = replace(dataset, outcome=replace(dataset.outcome, values=times))
    expected = cox(dataset, "s + age + arm", ["s"], cluster_col="patient").to_numpy()[0]
    slopes, _ = sizes_of(dataset).model().fit(frame(dataset)["s"].to_numpy())
    error = np.log(expected[2] / expected[0]) / 1.959964
    assert slopes.plain_errors(np.ones(1)) == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize("kind", ["binary", "continuous", "survival"])
def test_copies_of_a_patient_do_not_narrow_the_interval(kind):
    dataset = trial(kind, (0.5, 0.5))
    once, copied = (effects(x).iloc[0] for x in (dataset, with_copies(dataset, 4)))
    assert copied["effect"] == pytest.approx(once["effect"], rel=1e-4)
    assert 0.85 < (copied["high"] - copied["low"]) / (once["high"] - once["low"]) < 1.25


def test_separated_classes_get_a_bound_from_the_score_test():
    dataset = trial("binary", n=60)
    dataset = replace(dataset, clinical=dataset.clinical[[]])
    table = frame(dataset).assign(y=lambda x: 1.0 * (x["s"] > 0))
    row = effects(replace(dataset, outcome=Outcome("binary", table["y"].to_numpy()))).iloc[0]
    assert row["effect"] == row["high"] == np.inf
    held = smf.glm("y ~ 1", table, offset=np.log(row["low"]) * table["s"], family=Binomial()).fit()
    assert held.score_test(exog_extra=table[["s"]].to_numpy())[1] == pytest.approx(0.05, abs=1e-3)


@pytest.mark.parametrize("count", [3, 8])
def test_pairs_give_the_paired_t_test_of_the_score(count):
    dataset = pairs(count)
    score, row = frame(dataset)["s"].to_numpy(), effects(dataset).iloc[0]
    expected = stats.ttest_rel(score[1::2], score[::2])
    assert row["measure"] == "difference in score"
    assert row[["low", "high", "p"]].tolist() == pytest.approx(
        [*expected.confidence_interval(), expected.pvalue]
    )


def test_few_replicates_give_the_t_test_of_the_score():
    dataset = experiment(np.arange(8), [0, 1] * 4)
    score = frame(dataset)["s"].to_numpy()
    expected = stats.ttest_ind(score[1::2], score[::2])
    assert effects(dataset)["p"].item() == pytest.approx(expected.pvalue)


def test_genes_can_be_pasted_in_any_case_and_unknown_ones_are_named():
    sizes = sizes_of(trial("binary"))
    pasted = sizes.look_up("G0, g1;g2\ng3\tg4 g5 g6 g7 g8 g9 g9 nonesuch")
    assert pasted.absent == ("nonesuch",)
    assert pasted.score.to_numpy() == pytest.approx(sizes.look_up("SET0").score.to_numpy())
    expected = sizes.library.loc[TRUE_SET, SIZES].tolist()
    assert sizes.table(pasted).iloc[0][SIZES].tolist() == pytest.approx(expected)
    with pytest.raises(PKBError, match="names no pathway"):
        sizes.look_up("nonesuch")


def test_samples_that_lack_the_gene_are_left_out():
    dataset = trial("continuous")
    dataset.expression.iloc[:40, 0] = np.nan
    pd.testing.assert_frame_equal(
        effects(dataset, "arm", "g0"), effects(dataset.take(np.arange(40, 240)), "arm", "g0")
    )


def test_a_gene_that_is_a_covariate_has_no_effect_of_its_own():
    dataset = trial("survival")
    dataset.clinical["copy"] = dataset.expression["g0"]
    assert effects(dataset, wanted="g0")[SIZES].isna().all(axis=None)


@pytest.mark.parametrize("kind", ["binary", "survival"])
def test_a_librarys_effects_are_those_of_one_regression_at_a_time(kind):
    dataset = trial(kind, (0.5, 1.5))
    random = np.random.default_rng(0)
    values, age = dataset.outcome.values, dataset.clinical["age"].to_numpy()
    # From noise, by way of signals that plain Newton steps overshoot, to complete separation.
    scores = values[:, None] + random.normal(size=(len(age), 12)) * np.geomspace(30, 0.01, 12)
    scores = stats.zscore(np.c_[scores, age, random.standard_cauchy((len(age), 5))])
    model = sizes_of(dataset).model()
    expected = np.array([model.effects(score)[0] for score in scores.T])
    assert np.array(model.effects_of_each(scores)) == pytest.approx(expected, 1e-4, nan_ok=True)
    assert np.isnan(expected[12]).all()

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from statsmodels.duration.survfunc import survdiff

from pkb.analysis.performance.survival_curves import kaplan_meier, log_rank_p


def tied_cohort(seed, n_groups=3):
    rng = np.random.default_rng(seed)
    groups = rng.integers(n_groups, size=90)
    return np.floor(rng.exponential(4 + groups)), rng.random(90) < 0.7, groups


@pytest.mark.parametrize("seed", range(3))
def test_curve_band_and_numbers_at_risk_agree_with_lifelines(seed):
    time, event, _ = tied_cohort(seed)
    curve, expected = kaplan_meier(time, event), KaplanMeierFitter().fit(time, event)
    times = np.unique(time)
    low, high = expected.confidence_interval_.loc[times].to_numpy().T
    assert curve.survival[1:] == pytest.approx(expected.predict(times).to_numpy())
    assert curve.low[1:] == pytest.approx(low)
    assert curve.high[1:] == pytest.approx(high)
    assert list(curve.at_risk[1:]) == list(expected.event_table.loc[times, "at_risk"])
    assert curve.at(2.5).value == pytest.approx(expected.predict(2.5))


@pytest.mark.parametrize("n_groups", [2, 3, 4])
def test_log_rank_agrees_with_statsmodels(n_groups):
    time, event, groups = tied_cohort(n_groups, n_groups)
    expected = survdiff(time, event, groups)[1]
    assert log_rank_p(time, event, groups) == pytest.approx(expected)


def test_a_group_that_left_before_the_first_event_does_not_count():
    time, event, groups = tied_cohort(0, 2)
    more = np.r_[time + 1, 0, 0], np.r_[event, False, False], np.r_[groups, -1, -1]
    assert log_rank_p(*more) == pytest.approx(log_rank_p(time, event, groups))


def test_nothing_to_compare_gives_no_p_value():
    time, event, groups = tied_cohort(0)
    assert np.isnan(log_rank_p(time, event, 0 * groups))
    assert np.isnan(log_rank_p(time, event & False, groups))


def test_survival_beyond_follow_up_is_unknown_unless_all_had_the_event():
    time = np.array([1.0, 2.0])
    assert np.isnan(kaplan_meier(time, np.array([True, False])).at(3).value)
    assert kaplan_meier(time, np.array([True, True])).at(3).value == 0

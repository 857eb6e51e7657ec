import numpy as np
import pytest
from lifelines.utils import concordance_index as lifelines_concordance
from scipy import stats
from sklearn.metrics import mean_squared_error, r2_score, roc_auc_score
from statsmodels.stats.proportion import proportion_confint

from pkb.analysis.performance import metrics
from pkb.cohort.outcome import Outcome
from pkb.engine.likelihood.concordance import count_pairs

KINDS = ["survival", "binary", "continuous"]


def draw(kind, rng, n=120, decimals=None):
    signal = rng.normal(size=n)
    noisy = signal + rng.normal(size=n)
    if kind == "survival":
        outcome = Outcome(kind, np.ceil(4 * np.exp(-noisy)), rng.random(n) < 0.6)
    else:
        outcome = Outcome(kind, (noisy > 0.4).astype(float) if kind == "binary" else noisy)
    return outcome, signal if decimals is None else signal.round(decimals)


@pytest.mark.parametrize("seed", range(5))
def test_metrics_agree_with_libraries_under_ties(seed):
    rng = np.random.default_rng(seed)
    outcome, scores = draw("survival", rng, decimals=0)
    expected = lifelines_concordance(outcome.values, -scores, outcome.event)
    assert metrics.score_metrics(outcome, scores) == pytest.approx({"c_index": expected})
    outcome, scores = draw("binary", rng, decimals=0)
    expected = roc_auc_score(outcome.values, scores)
    assert metrics.score_metrics(outcome, scores) == pytest.approx({"auc": expected})
    outcome, scores = draw("continuous", rng, decimals=0)
    assert metrics.score_metrics(outcome, scores) == pytest.approx(
        {"mse": mean_squared_error(outcome.values, scores), "r2": r2_score(outcome.values, scores)}
    )


@pytest.mark.parametrize(
    ("time", "event", "risk", "harrell", "paper"),
    [
        ([1, 2], [1, 1], [2, 1], 1, 1),
        ([1, 2], [1, 0], [1, 1], 0.5, 0.5),
        ([1, 2], [0, 1], [2, 1], np.nan, np.nan),
        ([1, 1], [1, 1], [2, 1], np.nan, 0.5),
        ([1, 1], [1, 1], [1, 1], np.nan, 1),
        ([1, 1], [1, 0], [2, 1], 1, 1),
        ([1, 1], [1, 0], [1, 1], 0.5, 0),
        ([1, 1, 2], [1, 1, 0], [3, 2, 1], 1, 2.5 / 3),
    ],
)
def test_each_kind_of_pair(time, event, risk, harrell, paper):
    found = [metrics.concordance_index(time, event, risk, ties) for ties in ("harrell", "paper")]
    assert found == pytest.approx([harrell, paper], nan_ok=True)


@pytest.mark.parametrize("seed", range(20))
def test_each_samples_pairs_are_those_of_a_plain_table(seed):
    random = np.random.default_rng(seed)
    time, risk = random.integers(0, 5, (2, seed)).astype(float)
    event = random.random(seed) < 0.6
    first = event[:, None] & ((time[:, None] < time) | ((time[:, None] == time) & ~event))
    tables = first, first & (risk[:, None] > risk), first & (risk[:, None] == risk)
    for found, table in zip(count_pairs(time, event, risk[:, None]), tables, strict=True):
        assert list(found[:, 0]) == list(table.sum(axis=0) + table.sum(axis=1))


@pytest.mark.parametrize("kind", KINDS)
def test_influences_match_the_jackknife(kind):
    outcome, scores = draw(kind, np.random.default_rng(1), n=200)
    value, influence = metrics.headline_influence(outcome, scores)
    rests = [np.delete(np.arange(200), left_out) for left_out in range(200)]
    drops = np.array([value - metrics.headline(outcome.take(rest), scores[rest]) for rest in rests])
    assert np.linalg.norm(influence - drops) < 0.05 * np.linalg.norm(drops)


def test_overlapping_splits_widen_the_t_interval():
    values = np.random.default_rng(3).normal(size=10)
    plain = stats.ttest_1samp(values, 0).confidence_interval()
    independent = metrics.mean_over_splits(values, test_to_train=0)
    assert (independent.low, independent.high) == pytest.approx(tuple(plain))
    corrected = metrics.mean_over_splits(values, test_to_train=0.5)
    assert corrected.high - corrected.low == pytest.approx(6**0.5 * (plain.high - plain.low))


@pytest.mark.parametrize("hits", [0, 7, 20])
def test_wilson_interval_agrees_with_statsmodels(hits):
    expected = proportion_confint(hits, 20, method="wilson")
    assert metrics.wilson_interval(hits / 20, 20) == pytest.approx(expected, abs=1e-12)

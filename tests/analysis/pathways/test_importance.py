from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import r2_score, roc_auc_score

from pkb.analysis.pathways import importance
from pkb.analysis.pathways.importance import draw_donors, permutation_importance, shuffling_loss
from pkb.analysis.pathways.numbers import PathwayNumbers
from pkb.analysis.performance.repeats import evaluate_repeats
from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate, true_pathways
from pkb.errors import PKBError, StoppedError
from pkb.progress import Monitor
from tests.analysis.explained import cross_validated, explain, thinly_spread
from tests.analysis.quick_fits import KINDS, quick_fit


def draw(kind, rng, effect, n=80):
    """An outcome, a score, and a term of the score whose true effect is `effect` times itself."""
    term, rest = rng.normal(size=(2, n))
    truth = effect * term + rest
    outcome = {
        "continuous": Outcome(kind, truth + rng.normal(size=n)),
        "binary": Outcome(kind, 1.0 * (truth + rng.logistic(size=n) > 0)),
        "survival": Outcome(kind, rng.exponential(np.exp(-truth)), rng.random(n) < 0.6),
    }[kind]
    return outcome, term + rest, term


@pytest.mark.parametrize(("kind", "metric"), [("continuous", r2_score), ("binary", roc_auc_score)])
def test_it_matches_giving_every_sample_every_value_of_the_term(kind, metric, monkeypatch):
    monkeypatch.setattr(importance, "SHUFFLES", 1000)
    outcome, scores, term = draw(kind, np.random.default_rng(0), 1, n=200)
    all_pairs = metric(np.repeat(outcome.values, 200), np.add.outer(scores - term, term).ravel())
    expected = metric(outcome.values, scores) - all_pairs
    fall = shuffling_loss(Yardstick(outcome), scores, term[:, None])
    assert fall["importance"].item() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("kind", "effect", "copies"),
    [(kind, effect, 1) for kind in KINDS for effect in (0, 1)] + [("continuous", 0, 3)],
)
def test_the_interval_matches_the_spread_over_fresh_patients(kind, effect, copies):
    rng, rows = np.random.default_rng(1), np.repeat(np.arange(80), copies)

    def estimate(seed):
        outcome, scores, term = draw(kind, rng, effect)
        yardstick = Yardstick(outcome.take(rows), rows if copies > 1 else None)
        return shuffling_loss(yardstick, scores[rows], term[rows, None], seed).to_numpy()[0]

    value, low, high = np.array([estimate(seed) for seed in range(80)]).T
    assert np.mean(high - low) / (2 * 1.96) == pytest.approx(value.std(), rel=0.25)
    assert np.mean(low > 0) > 0.85 if effect else np.mean(low > 0) < 0.07


@pytest.mark.parametrize(
    ("model", "kind"),
    [(1, kind) for kind in KINDS] + [(m, k) for m in (2, 3) for k in ("continuous", "survival")],
)
def test_the_true_pathways_lead_on_every_measure_of_one_fit(model, kind):
    table = explain(
        simulate(model, kind, n_pathways=14), kernel="auto", max_iterations=150
    ).pathways
    truth = set(true_pathways(model))
    for measure in ("weight", "spread", "importance"):
        assert set(table[measure].nlargest(len(truth)).index) == truth, measure


def test_the_true_pathways_lead_over_the_repeats():
    one = explain(simulate(1, n_pathways=8, n_samples=210))
    repeats = evaluate_repeats(one.dataset, one.fit, repeats=3)
    explanation, truth = replace(one, stored={"repeats": repeats}.get), list(true_pathways(1))
    assert set(explanation.most_repeated[:3]) == set(truth)
    assert set(explanation.refits.shares.median().nlargest(3).index) == set(truth)
    assert list(explanation.pathways.loc[truth, "selection_frequency"]) == [1, 1, 1]


@pytest.mark.parametrize("kind", KINDS)
def test_only_held_out_samples_count(kind):
    dataset, fit = quick_fit(kind)
    expected = permutation_importance(dataset, fit)["pathways"]
    for rows, is_same in ((fit.train_rows, True), (fit.test_rows, False)):
        order = np.arange(len(dataset.outcome))
        order[rows] = rows[::-1]
        scrambled = replace(dataset, outcome=dataset.outcome.take(order))
        assert permutation_importance(scrambled, fit)["pathways"].equals(expected) == is_same


def test_the_all_gene_term_is_tested_apart_from_the_pathways():
    explanation = thinly_spread()
    assert explanation.importance["all_genes"]["importance_low"].item() > 0
    assert set(explanation.importance["pathways"]["pathway"]) == set(
        explanation.weights.index[explanation.weights > 0]
    )


@pytest.mark.parametrize(("held_out", "cause"), [(0, "No samples"), (6, "only 6 held-out")])
def test_too_few_held_out_samples_are_refused(held_out, cause):
    dataset, fit = quick_fit("continuous")
    fit = replace(fit, test_rows=fit.test_rows[:held_out])
    with pytest.raises(PKBError, match=cause):
        permutation_importance(dataset, fit)
    assert "importance" not in PathwayNumbers(dataset, fit).table()


def test_stop_is_obeyed():
    with pytest.raises(StoppedError):
        permutation_importance(*quick_fit("binary"), Monitor(should_stop=lambda: True))


def test_values_stay_in_their_fold_and_move_patient_by_patient():
    rng = np.random.default_rng(0)
    patients = rng.permutation(np.repeat(np.arange(30), rng.integers(1, 4, 30)))
    folds, outcome = patients % 3, Outcome("continuous", rng.normal(size=len(patients)))
    donors = draw_donors(Yardstick(outcome, patients, folds), rng)
    assert np.array_equal(folds[donors], folds)
    pairs = set(zip(patients, patients[donors], strict=True))
    assert len(pairs) == len({giver for _, giver in pairs}) == 30
    assert np.mean(patients[donors] != patients) > 0.7


@pytest.mark.parametrize("kind", KINDS)
def test_folds_measure_every_sample_and_find_the_true_pathways(kind):
    explanation = cross_validated(kind)
    assert len(explanation.held_out.rows) == len(explanation.dataset.samples)
    table = explanation.pathways
    assert set(table["importance"].nlargest(3).index) == set(true_pathways(1))
    assert (table.loc[list(true_pathways(1)), "selection_frequency"] == 1).all()

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from pkb.analysis.effects.interactions import Interactions
from pkb.analysis.effects.sizes import EffectSizes
from pkb.errors import PKBError
from tests.experiments import experiment
from tests.trials import TRUE_SET, trial, with_copies

KINDS = ["binary", "continuous", "survival"]


def by(dataset, column="arm"):
    return Interactions(EffectSizes(dataset, dataset.expression, dataset.pathways), column)


@pytest.mark.parametrize("kind", KINDS)
def test_a_crossover_passes_and_a_shared_effect_does_not(kind):
    crossed, shared = by(trial(kind)), by(trial(kind, (1, 1)))
    assert crossed.passing[0] == crossed.themes[0].lead == TRUE_SET
    assert list(crossed.table())[:3] == ["pathway", "p", "fdr"]
    assert crossed.table()["p"].is_monotonic_increasing
    assert not shared.passing and shared.theme_table.empty and not shared.is_too_small


@pytest.mark.parametrize("kind", KINDS)
def test_copies_of_patients_add_no_evidence(kind):
    dataset = trial(kind, (0, 0), n=120)
    once, copied = (by(x).tests["p"] for x in (dataset, with_copies(dataset, 5)))
    assert (copied[once.index] > once / 2).all()


def test_the_logistic_test_is_the_score_test_or_more_cautious():
    dataset = trial("binary", (0.3, 0.9))
    found, is_b = by(dataset), 1.0 * (dataset.clinical["arm"] == "B")
    ratios = []
    for name, score in found.sizes.scores.items():
        design = sm.add_constant(np.c_[score, is_b, dataset.clinical["age"]])
        null = sm.GLM(dataset.outcome.values, design, sm.families.Binomial()).fit()
        expected = null.score_test(exog_extra=(score * is_b).to_numpy()[:, None])[1]
        ratios.append(found.tests.at[name, "p"] / np.ravel(expected)[0])
    assert min(ratios) == pytest.approx(1, abs=1e-4) and max(ratios) < 2


def test_a_two_by_two_experiment_is_tested_within_donors():
    drug, mutant = np.arange(24) % 2, np.arange(24) // 2 % 2
    dataset = experiment(np.arange(24) // 4, drug * mutant)
    clinical = pd.DataFrame({"arm": np.take(["wild", "mutant"], mutant)}, dataset.samples)
    outcome = replace(dataset.outcome, values=1.0 * drug)
    found = by(replace(dataset, clinical=clinical, outcome=outcome))
    per_donor = found.sizes.scores[TRUE_SET].to_numpy().reshape(6, 4) @ [1, -1, -1, 1]
    assert found.passing == [TRUE_SET]
    assert found.tests.loc[TRUE_SET, ["p", "contrast"]].tolist() == pytest.approx(
        [stats.ttest_1samp(per_donor, 0).pvalue, per_donor.mean()]
    )


def test_one_level_among_many_is_named_and_tiny_ones_are_left_out():
    dataset = trial("continuous", (0, 0, 0, 1.5, 0, 0), n=300)
    dataset.clinical.iloc[:5, 0] = ["rare", "rare", None, None, None]
    found = by(dataset)
    assert found.theme_table["level"].to_dict() == {TRUE_SET: "D"}
    assert (found.model.levels.too_small, found.model.levels.n_missing) == (("rare",), 3)


def test_overlapping_sets_make_one_theme():
    dataset = trial("continuous")
    sets = dataset.pathways | {"wider": dataset.pathways[TRUE_SET] + dataset.pathways["set1"][:4]}
    found = by(replace(dataset, pathways=sets))
    assert [set(theme.members.index) for theme in found.themes] == [{TRUE_SET, "wider"}]


def test_a_set_that_only_moves_with_the_true_one_is_not_distinct():
    dataset = trial("continuous", n=400)
    genes = dataset.expression
    genes.iloc[:, 10:20] += genes.iloc[:, :10].mean(axis=1).to_numpy()[:, None]
    second = np.where(dataset.clinical["arm"] == "A", 0.6, -0.6) * (
        genes.iloc[:, 20:30].mean(axis=1) - 8
    )
    outcome = replace(dataset.outcome, values=dataset.outcome.values + second.to_numpy())
    themes = by(replace(dataset, outcome=outcome)).theme_table["distinct"]
    assert themes[[TRUE_SET, "set1", "set2"]].tolist() == [True, False, True]


def test_a_small_study_is_known_to_be_too_small():
    assert by(trial("survival", (0, 0), n=40)).is_too_small


@pytest.mark.parametrize(
    ("labels", "column", "message"),
    [
        (["A"] * 397 + ["B"] * 3, "arm", "at least 5 samples each, and 'B' has only 3"),
        ([f"site {number % 80}" for number in range(400)], "arm", "80 levels, and at most 60"),
        (["A", "B"] * 200, "age", "Choose among arm"),
        (["A", "B"] * 200, "nonesuch", "Choose among arm"),
    ],
)
def test_columns_that_cannot_be_compared_are_refused(labels, column, message):
    dataset = trial("continuous", n=400)
    with pytest.raises(PKBError, match=message):
        by(replace(dataset, clinical=dataset.clinical.assign(arm=labels)), column)

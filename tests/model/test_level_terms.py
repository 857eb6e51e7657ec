import io
from dataclasses import replace

import numpy as np
import pytest

from pkb.analysis.performance.yardstick import Yardstick
from pkb.model.learning import fit_model
from pkb.runs.model_file import load_model, save_model
from pkb.settings import Settings
from tests.trials import TRUE_SET, trial, with_copies

QUICK = Settings(kernel="linear", max_iterations=30, jobs=1)


def learn(dataset, settings=QUICK):
    return fit_model(replace(dataset, by="arm"), settings)


def scores(model, dataset):
    return model.score(dataset.expression, dataset.clinical).to_numpy()


@pytest.mark.parametrize("kind", ["binary", "continuous", "survival"])
def test_a_crossover_gets_a_term_that_predicts_new_samples(kind):
    model, new = learn(trial(kind)), trial(kind, seed=1)
    assert [term.pathway for term in model.level_terms] == [TRUE_SET]
    with_term, without = (
        Yardstick(new.outcome).measure(scores(x, new))[0]
        for x in (model, replace(model, level_terms=()))
    )
    assert with_term > without + 0.1


@pytest.mark.parametrize("kind", ["binary", "continuous", "survival"])
def test_a_shared_effect_gets_none_even_if_patients_repeat(kind):
    assert learn(with_copies(trial(kind, (1, 1), n=120), 3)).level_terms == ()


def test_one_level_among_many_gets_the_slope():
    (term,) = learn(trial("continuous", (0, 0, 1.5, 0, 0), n=300)).level_terms
    assert term.levels == ("C",)
    assert term.slopes["C"] > 1 and abs(term.slopes["A"]) < 0.3


@pytest.mark.parametrize("preset", ["auto", "paper"])
def test_terms_add_up_and_are_saved(preset):
    dataset, new = trial("survival"), trial("survival", seed=1)
    model = learn(dataset, replace(QUICK, preset=preset, max_iterations=3))
    assert model.level_terms
    parts, expected = model.contributions(new.expression, new.clinical), scores(model, new)
    total = parts.baseline + parts.pathways.sum(axis=1) + parts.covariates.sum(axis=1)
    assert (total + (0 if parts.all_genes is None else parts.all_genes)).tolist() == pytest.approx(
        expected
    )
    assert model.staged_scores(new.expression, new.clinical)[-1] == pytest.approx(expected)
    assert model.training_scores == pytest.approx(scores(model, dataset))
    own = model.contributions(dataset.expression, dataset.clinical).pathways[TRUE_SET]
    assert own.mean() == pytest.approx(0, abs=1e-6)
    file = io.BytesIO()
    save_model(model, file)
    assert np.array_equal(scores(load_model(file.getvalue()), new), expected)


def test_unseen_and_missing_levels_get_the_shared_model():
    dataset, new = trial("binary"), trial("binary", n=4, seed=1)
    dataset.clinical.iloc[:12, 0] = None
    model = learn(dataset)
    new.clinical["arm"] = ["A", "B", "Z", None]
    added = scores(model, new) - scores(replace(model, level_terms=()), new)
    assert (added != 0).tolist() == [True, True, False, False]

from functools import cache

import numpy as np
import pytest

from pkb.io import read_cohort
from pkb.model.fitting import fit
from pkb.settings import Settings
from tests.io import forms
from tests.io.cohort import CLASSES, CLINICAL, LOG, MEASURED, SETS, SURVIVAL, read, source

OUTCOMES = {"survival": SURVIVAL, "binary": CLASSES, "continuous": MEASURED}
FORMS = {
    "survival": forms.SURVIVAL_FORMS,
    "binary": forms.CLASS_FORMS,
    "continuous": forms.MEASURED_FORMS,
}
QUICK = Settings(preset="paper", kernel="linear", learning_rate=0.2, max_iterations=4, jobs=1)


def predictions(dataset):
    return fit(dataset, QUICK).model.score(dataset.expression, dataset.clinical).to_numpy()


@cache
def clean(kind):
    dataset = read(outcome=OUTCOMES[kind])
    return dataset, fit(dataset, QUICK).model


@pytest.mark.parametrize("kind", OUTCOMES)
def test_the_clean_form_is_read_as_written_and_its_model_uses_genes(kind):
    dataset, model = clean(kind)
    np.testing.assert_array_equal(dataset.expression[LOG.columns], LOG)
    np.testing.assert_array_equal(dataset.outcome.values, OUTCOMES[kind].iloc[:, 0])
    assert dataset.clinical.to_csv() == CLINICAL.to_csv()
    assert dataset.pathways == {name: tuple(sorted(genes)) for name, genes in SETS.items()}
    assert dataset.outcome.kind == kind
    assert model.weights().max() > 0


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in FORMS for name in FORMS[kind]])
def test_every_form_gives_the_clean_predictions(kind, name):
    expected, model = clean(kind)
    dataset = read(**{"outcome": OUTCOMES[kind]} | FORMS[kind][name])
    assert list(dataset.expression.columns) == list(expected.expression.columns)
    assert list(dataset.pathways.items()) == list(expected.pathways.items())
    np.testing.assert_allclose(dataset.expression, expected.expression, rtol=1e-12)
    np.testing.assert_array_equal(dataset.outcome.values, expected.outcome.values)
    np.testing.assert_array_equal(dataset.outcome.event, expected.outcome.event)
    assert dataset.clinical.to_csv(index=False) == expected.clinical.to_csv(index=False)
    scores = model.score(expected.expression, expected.clinical)
    np.testing.assert_allclose(predictions(dataset), scores, atol=1e-6)


@pytest.mark.parametrize(
    "name", [n for n, files in forms.SURVIVAL_FORMS.items() if set(files) == {"expression"}]
)
def test_a_saved_reading_scores_every_form_of_expression_alike(name):
    expected, model = clean("survival")
    files = source(forms.SURVIVAL_FORMS[name]["expression"]), source(CLINICAL)
    cohort = read_cohort(model.reading, model.genes, model.covariates.names, *files)
    scores = model.score(cohort.expression, cohort.clinical)
    scores = scores.rename(lambda sample: sample.removeprefix("/data/").split(".")[0])
    np.testing.assert_allclose(
        scores[expected.samples], model.score(expected.expression, expected.clinical), atol=1e-6
    )

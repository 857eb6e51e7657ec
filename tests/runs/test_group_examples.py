"""Stored runs and models of several classes, and with terms for single levels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pkb

EXAMPLES = Path(__file__).with_name("examples")


@pytest.mark.parametrize("name", ["classes", "levels"])
def test_they_open_and_give_the_scores_that_they_gave(name):
    stem = EXAMPLES / f"{name}_version_3"
    run = pkb.open_run(stem.with_suffix(".pkbrun"))
    expected = pd.read_csv(stem.with_suffix(".csv"), index_col=0)
    new = run.study.take(np.arange(len(expected)))
    if name == "classes":
        assert list(run.comparisons) == ["alpha", "beta", "gamma"]
    else:
        assert run.study.by == "arm" and run.model.level_terms
    for model in (run.model, pkb.load_model(stem.with_suffix(".pkb"))):
        score = model.scores if run.comparisons else model.score
        found = pd.DataFrame(score(new.expression, new.clinical))
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)

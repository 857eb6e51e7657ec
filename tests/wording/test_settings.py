import pytest

import pkb
from pkb.wording.settings import setting_help


@pytest.mark.parametrize("preset", ["auto", "paper"])
def test_the_help_quotes_what_the_engine_does_when_a_setting_is_left_open(preset):
    data = pkb.simulate(n_pathways=4, n_samples=60)
    l1, l2 = (
        pkb.fit(data, pkb.Settings(preset, penalty=penalty, max_iterations=1, jobs=1)).model.record
        for penalty in ("l1", "l2")
    )
    folds = {3: "three", 5: "five"}[len(l2.fold_losses)]
    lam = f"it is {l2.penalty_lambda:g} for L2 and {l1.penalty_lambda:g} for L1"
    assert f"it is {l2.learning_rate:g}," in setting_help("learning_rate", preset)
    assert setting_help("penalty_multiplier", preset).endswith(f"it is {l2.penalty_multiplier:g}.")
    assert setting_help("stopping", preset).endswith(f"are {folds} inner folds.")
    assert (lam in setting_help("penalty_lambda", preset)) == (preset == "auto")

import numpy as np
import pandas as pd

from pkb.analysis.pathways.recurrence import Refits
from pkb.model.weighting import LENGTHS, MOST_SELECTED, SHARES


def test_where_every_pathway_has_a_share_only_the_heavy_ones_are_selected():
    flat, steep = np.linspace(2, 1, 100), np.r_[50, 20, 3, np.full(97, 0.25)]
    weights = pd.DataFrame([flat / flat.sum(), steep / steep.sum(), np.zeros(100)])
    assert list(SHARES.selects(weights).sum(axis=1)) == [MOST_SELECTED, 3, 0]
    assert list(LENGTHS.selects(weights).sum(axis=1)) == [100, 100, 0]


def test_a_theme_recurs_when_any_of_its_pathways_does():
    weights = pd.DataFrame({"a": [0.5, 0.001, 0], "b": [0.001, 0.5, 0], "c": [0.2, 0.2, 0.9]})
    refits = Refits(weights, SHARES, "fold")
    assert refits.counts.to_dict() == {"a": 1, "b": 1, "c": 3}
    assert refits.count_any(pd.Index(["a", "b", "absent"])) == 2


def test_lengths_become_shares_of_their_own_model_and_shares_stay():
    weights = pd.DataFrame({"a": [0.1, 0.2, 0], "b": [0.3, 0, 0]})
    np.testing.assert_allclose(Refits(weights, LENGTHS, "repeat").shares["a"], [0.25, 1, 0])
    assert Refits(weights, SHARES, "repeat").shares.equals(weights)

import numpy as np
import pandas as pd
import pytest

from pkb.analysis.pathways.themes import find_themes, shared_signal


def genes(*ranges):
    return tuple(f"g{number}" for span in ranges for number in range(*span))


# Genes 0 to 59 are one process and 100 to 119 another. The rest are idle.
STATISTICS = pd.Series(np.random.default_rng(0).normal(size=2000), genes((2000,)))
STATISTICS.iloc[:60], STATISTICS.iloc[100:120] = 7, -6
PATHWAYS = {
    "step one": genes((0, 20)),
    "step two": genes((20, 40)),
    "other": genes((100, 120), (0, 3)),
    "process": genes((0, 80)),
    "borrower": genes((40, 50), (200, 260)),
    "everything": genes((0, 2000)),
    "unused": genes((0, 60)),
}
WEIGHTS = pd.Series([0.25, 0.2, 0.15, 0.1, 0.05, 0.01, 0], list(PATHWAYS))


def test_sets_that_share_no_gene_are_gathered_by_their_parent_and_not_by_a_catch_all():
    first, second, *_ = themes = find_themes(PATHWAYS, WEIGHTS, STATISTICS)
    assert first.lead == "process"
    assert list(first.members.index[:4]) == ["step one", "step two", "process", "borrower"]
    assert list(second.members.index) == [second.lead] == ["other"]
    members = pd.concat([theme.members for theme in themes])
    assert members.sort_values(ascending=False).equals(WEIGHTS[WEIGHTS > 0])
    assert first.genes.sum() == pytest.approx(first.weight)
    assert set(first.genes.index[:40]) == set(genes((0, 40)))


def test_idle_genes_in_common_join_nothing():
    pathways = {"a": genes((0, 20), (500, 600)), "b": genes((100, 120), (500, 600))}
    weights = pd.Series([0.6, 0.4], ["a", "b"])
    assert len(find_themes(pathways, weights, STATISTICS)) == 2
    assert len(find_themes(pathways, weights, pd.Series(dtype=float))) == 1


def test_a_link_is_the_share_of_signal_in_the_other_themes_lead():
    themes = find_themes(PATHWAYS, WEIGHTS, STATISTICS)[:2]
    expected = 3 * 7**2 / (3 * 7**2 + 20 * 6**2)
    assert shared_signal(themes, PATHWAYS)[0, 1] == pytest.approx(expected, rel=0.01)


def test_no_weight_gives_no_theme():
    assert find_themes(PATHWAYS, 0 * WEIGHTS, STATISTICS) == []

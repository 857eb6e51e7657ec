import pytest

from pkb.analysis.pathways.overlap import shared_genes, stand_ins

SETS = {"open": "abcd", "far": "xyz", "huge": "abcdefghijklmnop", "near": "xyw", "core": "abq"}
SETS["fringe"] = "cd"


def test_counts_are_right_and_similar_pathways_sit_together():
    counts = shared_genes(SETS, ["open", "far", "core", "near"])
    assert counts.loc["open"].to_dict() == {"open": 4, "core": 2, "far": 0, "near": 0}
    assert counts.loc["far", "near"] == counts.loc["near", "far"] == 2
    assert set(counts.index[:2]) in ({"open", "core"}, {"far", "near"})
    assert shared_genes(SETS, ["far"]).to_numpy().tolist() == [[3]]


def test_a_small_set_with_the_driving_genes_is_the_best_stand_in():
    table = stand_ins(SETS, "open", {"a": 0.3, "b": 0.6, "c": 0.05, "d": 0.05})
    assert list(table["pathway"]) == ["core", "huge", "fringe"]
    assert list(table["percent_covered"]) == pytest.approx([90, 100, 10])
    assert table.loc[0, ["genes", "shared", "shared_genes"]].tolist() == [3, 2, "b, a"]

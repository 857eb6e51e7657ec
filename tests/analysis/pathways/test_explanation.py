from dataclasses import replace

from pkb.analysis.pathways import numbers
from pkb.wording.findings import (
    one_pathway_figures,
    star_meaning,
)
from tests.analysis.explained import HOSTILE, LONG, awkward, overlapping, with_repeats


def test_stars_need_four_repeats_of_ten_and_empty_repeats_count():
    weights = {"Noise": [1.0] * 4, "Neighbour": [3.0] * 3}
    explanation = with_repeats(awkward("binary"), weights)
    table = explanation.enrichment()
    assert list(table.index[table["starred"]]) == ["Noise"]
    assert table.loc["Neighbour", "selection_frequency"] == 0.3
    assert star_meaning(explanation) == "selected by PKB in at least 4 of 10 splits"
    assert ("Selected in", "3 of 10", "splits") in one_pathway_figures(
        explanation, "Neighbour", True
    )


def test_every_pathway_has_every_measure_that_needs_no_weight():
    table = overlapping().table().set_index("pathway")
    assert set(table.index) == set(overlapping().dataset.pathways)
    measures = ["weight", "repeats_selected", "direction", "alone", "evidence_p", "evidence_fdr"]
    assert table[[*measures, "nes", "gsea_p", "gsea_fdr"]].notna().all(axis=None)
    assert list(table.loc[["Division", "Rest"], "direction"]) == ["up", "down"]
    assert table["theme"].notna().equals(table["weight"] > 0)


def test_a_themes_terms_are_shuffled_as_one():
    explanation = overlapping()
    theme, row = explanation.leading_themes[0], explanation.theme_table().iloc[0]
    assert set(theme.members.index) <= {"Division", "Division, early", "Division, late"}
    assert row["importance"] > explanation.pathways["importance"].max()
    assert (row["direction"], row["genes_down"], row["repeats_selected"]) == ("up", "", 3)


def test_search_finds_names_and_genes_and_takes_no_patterns():
    explanation = awkward("continuous")
    for text, expected in {
        " two  transcription": [f"{LONG}TWO"],
        "GENE3": [HOSTILE, "Neighbour"],
        "![i](": [HOSTILE],
        ".*": [],
    }.items():
        assert set(explanation.search(explanation.names, text)) == set(expected)
    assert set(explanation.gene_table(search="neighb")["gene"]) == {
        *explanation.dataset.pathways["Neighbour"]
    }
    assert list(explanation.gene_table(search="GENE25")["gene"]) == ["gene25"]
    assert explanation.gene_table(0.4)["hit"].tolist() == [True] * 10 + [False] * 15


def test_a_slow_importance_waits_for_its_job(monkeypatch):
    done = awkward("binary")
    expected = done.importance
    monkeypatch.setattr(numbers, "_QUICK_PAIRS", 0)
    assert replace(done, quick_only=True).importance is None
    assert (
        replace(done, quick_only=True, stored={"importance": expected}.get).importance is expected
    )
    assert replace(done).importance["pathways"].equals(expected["pathways"])

from dataclasses import replace

import numpy as np
import pytest

from pkb.cohort.dataset import Note
from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate
from pkb.wording.effects import subject_sentences
from pkb.wording.findings import pathway_details, pathway_findings, place_in_reactome
from pkb.wording.summary import summarise
from tests.analysis.explained import explain, noise, overlapping, thinly_spread


def test_a_real_signal_is_named_with_its_direction():
    summary = summarise(overlapping(), "Run")
    assert summary.title.startswith("Division")
    assert summary.title.endswith(": up in ill")
    first, second, *_ = summary.themes
    assert first.is_finding
    assert first.support.startswith("Specific") and "fold" not in first.support
    assert (second.name, second.direction_text) == ("Rest", "▼ down")
    assert summary.answer.figure == f"AUC {overlapping().held_out.estimate.value:.2f}"
    assert pathway_findings(overlapping())[0].endswith(
        "is specific: its genes mostly go up in ill."
    )


def test_noise_names_nothing():
    summary = summarise(noise(), "Run")
    assert noise().selected
    assert (summary.title, summary.themes) == ("No pathway finding", ())
    assert "may be noise" in pathway_findings(noise())[0]
    assert "Division" not in " ".join(pathway_findings(noise()) + pathway_details(noise()))


def test_before_the_folds_arrive_no_performance_is_shown():
    waiting = replace(overlapping(), fit=replace(overlapping().fit, folds=None))
    summary = summarise(waiting, "Run")
    assert summary.answer.figure == ""
    assert summary.title == summarise(overlapping(), "Run").title
    assert not {"importance", "alone", "repeats_selected"} & set(waiting.table())


def test_a_caveat_of_the_data_stays_in_view():
    dataset = replace(overlapping().dataset, report=(Note("warning", "demo", "Too good."),))
    explanation = replace(overlapping(), dataset=dataset)
    assert pathway_findings(explanation)[-1] == "Too good."
    assert summarise(explanation, "Run").cautions.count("Too good.") == 1


def test_a_model_without_pathways_says_so():
    explanation = explain(simulate(1, n_pathways=4, n_samples=90), preset="paper", max_iterations=0)
    assert "selected none of the 4 pathways" in pathway_findings(explanation)[0]
    assert summarise(explanation, "Run").themes == ()


def test_the_background_is_named_with_its_share_and_is_no_pathway():
    explanation = thinly_spread()
    assert f"{explanation.model.all_genes_share:.0%}" in pathway_details(explanation)[-1]
    assert "background" in pathway_details(explanation)[-1]
    assert set(explanation.table()["pathway"]) == set(explanation.dataset.pathways)


@pytest.mark.parametrize(
    ("positive", "phrase"),
    [("grade 3", "in grade 3"), ("3", "where grade is 3"), ("High", "where grade is High")],
)
def test_a_bare_class_gets_its_columns_name(positive, phrase):
    assert Outcome("binary", np.zeros(0), None, "grade", ("", positive)).words.higher == phrase


def test_a_reactome_set_is_placed_under_its_ancestors():
    place = place_in_reactome("REACTOME_MITOTIC_PROMETAPHASE").casefold()
    assert place.startswith("part of: cell cycle › ")
    assert place.endswith("m phase")
    assert place_in_reactome("HALLMARK_E2F_TARGETS") == ""


def test_an_effect_is_called_overstated_only_for_a_pathway_that_these_samples_picked():
    explanation = overlapping()
    idle = explanation.weights.index[-1]
    for name, was_picked in {explanation.selected[0]: True, idle: False, "G3": False}.items():
        headline = subject_sentences(explanation, explanation.sizes.look_up(name))[0]
        assert ("likely overstated" in headline) == was_picked, headline

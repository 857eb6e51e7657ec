import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from pkb.cohort.simulation import simulate
from pkb.plots.enrichment.overview import enrichment_charts
from pkb.plots.pathways import bubbles
from pkb.plots.pathways.growth import weight_paths_chart
from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.pathways.one_pathway import outcome_chart
from pkb.plots.pathways.overview import pathway_charts
from pkb.plots.pathways.ranking import ranking_chart
from pkb.plots.pathways.samples import samples_chart
from pkb.plots.pathways.theme_map import theme_map_chart
from pkb.plots.theme import GREY
from pkb.text import csv_bytes
from tests.analysis.explained import (
    HOSTILE,
    LONG,
    awkward,
    cross_validated,
    explain,
    noise,
    overlapping,
    thinly_spread,
    with_repeats,
)
from tests.analysis.quick_fits import KINDS


def drawn_text(value):
    """Every string of a figure but the keys that clicks report, which are never drawn."""
    if isinstance(value, dict):
        value = [item for key, item in value.items() if key != "customdata"]
    if isinstance(value, list):
        return " ".join(map(drawn_text, value))
    return value if isinstance(value, str) else ""


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_in_every_figure(kind):
    explanation = awkward(kind)
    charts = pathway_charts(explanation, opened=3) + enrichment_charts(explanation)
    texts = [drawn_text(json.loads(chart.figure.to_json())) for chart in charts]
    assert sum("&lt;a" in text for text in texts) >= 7
    for chart, text in zip(charts, texts, strict=True):
        assert "<a " not in text, chart.title
        assert chart.caption
        assert type(chart.figure.layout.height) is int  # Streamlit ignores NumPy's integers.
        assert b'\n"=' not in csv_bytes(chart.data)


def test_long_names_are_whole_and_get_the_room_they_need():
    names = [f"{LONG}ONE", f"{LONG}TWO", "Noise"]
    axis = ranking_chart(awkward("binary"), names).figure.layout.yaxis
    assert [label.split()[-1].split(">")[-1] for label in axis.ticktext] == ["one", "two", "Noise"]
    assert axis.tickvals[1] - axis.tickvals[0] > 18 * (axis.ticktext[0].count("<br>") + 1)


@pytest.mark.parametrize("kind", KINDS)
def test_contributions_are_drawn_for_held_out_samples_alone_and_genes_for_all(kind):
    explanation = awkward(kind)
    test = explanation.dataset.take(explanation.fit.test_rows)
    table = outcome_chart(explanation, HOSTILE).data
    assert list(table.index) == list(test.samples)
    term = explanation.model.contributions(test.expression, test.clinical).pathways[HOSTILE]
    np.testing.assert_allclose(table["contribution"], term, atol=1e-5)

    heat = heat_map_chart(explanation, HOSTILE).data
    assert set(heat.index) == set(explanation.dataset.samples)
    assert set(explanation.leading_genes(HOSTILE).index) <= set(heat.columns)
    levels = explanation.dataset.expression.loc[heat.index, "gene2"]
    assert stats.pearsonr(heat["gene2"], levels).statistic == pytest.approx(1)


def test_without_held_out_samples_nothing_passes_for_a_test():
    charts = pathway_charts(explain(simulate(1, n_pathways=4, n_samples=90), test_fraction=0))
    assert not any("against the outcome" in chart.title for chart in charts)
    (heat,) = (chart for chart in charts if "its genes, sample by sample" in chart.title)
    assert heat.data["response"].is_monotonic_increasing
    assert "does not test it" in heat.help


def test_a_model_without_pathways_still_has_its_enrichment():
    explanation = explain(simulate(1, n_pathways=4, n_samples=90), max_iterations=0)
    assert pathway_charts(explanation) == []
    assert len(enrichment_charts(explanation)) == 5
    assert len(pathway_charts(with_repeats(explanation, {}))) == 0


def test_the_slider_shows_the_weights_of_its_iteration():
    explanation = awkward("continuous")
    shown, last = explanation.selected, explanation.model.iterations
    first, final = (weight_paths_chart(explanation, shown, i).figure.data[0].x for i in (1, last))
    assert 0 < sum(first) < sum(final)
    np.testing.assert_allclose(final, explanation.model.weights()[shown], rtol=1e-6)


def test_the_all_gene_term_is_stated_without_taking_a_row():
    explanation = thinly_spread()
    chart = ranking_chart(explanation, explanation.selected)
    assert f"background holds {explanation.model.all_genes_share:.0%}" in chart.caption
    assert list(chart.figure.layout.yaxis.ticktext) == explanation.selected


def test_a_pathway_without_weight_opens_on_its_held_out_signature():
    explanation = cross_validated("binary")
    folds = explanation.fit.folds
    terms = folds.pathway_terms.drop(columns="Pathway 6", errors="ignore")
    fit = replace(explanation.fit, folds=replace(folds, pathway_terms=terms))
    unused = replace(explanation, fit=fit)
    assert len(outcome_chart(unused, "Pathway 6").data["signature"]) == 240
    assert list(heat_map_chart(unused, "Pathway 6").data["status"].unique()) == ["control", "case"]


def test_the_maps_areas_follow_the_weights_and_nothing_overlaps():
    explanation = overlapping()
    placed, _ = bubbles.lay_out(explanation)
    first, second = explanation.leading_themes[:2]
    ratio = (placed[1].circle.radius / placed[0].circle.radius) ** 2
    assert ratio == pytest.approx(second.weight / first.weight)
    assert len(placed[0].members) > 1

    def distance(a, b):
        return np.hypot(a.x - b.x, a.y - b.y)

    for circles in ([bubble.circle for bubble in placed], placed[0].members):
        assert all(distance(a, b) >= a.radius + b.radius for a, b in combinations(circles, 2))
    around = placed[0].circle
    assert all(distance(a, around) + a.radius <= around.radius for a in placed[0].members)


def test_noise_gets_no_colour():
    explanation = noise()
    assert set(ranking_chart(explanation, explanation.selected).figure.data[1].marker.color) == {
        GREY
    }
    fills = {shape.fillcolor for shape in theme_map_chart(explanation).figure.layout.shapes}
    assert {fill.rpartition(",")[0] for fill in fills if fill} == {"rgba(138, 148, 160"}


def test_the_heat_map_shows_mean_standardised_genes_under_each_samples_outcome():
    explanation = cross_validated("continuous")
    data, table = explanation.dataset, samples_chart(explanation, ["Pathway 2"]).data
    assert table[data.outcome.name].is_monotonic_increasing
    rows = data.samples.get_indexer(table.index)
    np.testing.assert_array_equal(table[data.outcome.name], data.outcome.values[rows])
    genes = data.expression[list(data.pathways["Pathway 2"])].to_numpy()
    expected = stats.zscore(stats.zscore(genes).mean(axis=1))[rows]
    np.testing.assert_allclose(table["Pathway 2"], expected, atol=1e-5)

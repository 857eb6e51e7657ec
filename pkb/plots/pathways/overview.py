"""The Pathways page's figures at their default choices, as for a report."""

from dataclasses import replace

from pkb.explanation import Explanation
from pkb.plots.pathways.growth import weight_paths_chart
from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.pathways.one_pathway import drivers_chart, leading_genes_chart, outcome_chart
from pkb.plots.pathways.overlap import overlap_chart, stand_ins_chart
from pkb.plots.pathways.ranking import ranking_chart, repeats_chart
from pkb.plots.pathways.samples import leading_pathways, samples_chart
from pkb.plots.pathways.scores import score_chart
from pkb.plots.pathways.theme_map import theme_map_chart
from pkb.plots.theme import Chart

SHOWN = 15


def pathway_charts(explanation: Explanation, opened: int = 1) -> list[Chart]:
    """The comparisons, then the inside of the `opened` heaviest pathways."""
    shown, charts = explanation.selected[:SHOWN], []
    if shown:
        charts.append(theme_map_chart(explanation))
        charts.append(ranking_chart(explanation, shown))
        charts.append(samples_chart(explanation, leading_pathways(explanation)))
    if explanation.refits and (recurring := explanation.most_repeated[:SHOWN]):
        charts.append(repeats_chart(explanation, explanation.refits, recurring))
    if shown and explanation.model.iterations:
        charts.append(weight_paths_chart(explanation, shown, explanation.model.iterations))
    if len(shown) > 1:
        charts.append(overlap_chart(explanation, shown))
    for name in shown[:opened]:
        label, inside = explanation.names[name], _inside(explanation, name)
        if shows_scores(explanation):
            charts.append(score_chart(explanation, name))
        charts += [replace(chart, title=f"{label}: {chart.title.lower()}") for chart in inside]
    return charts


def shows_scores(explanation: Explanation) -> bool:
    """Whether a pathway is shown by its plain score in each sample, for want of a better."""
    return bool(explanation.obstacle) or explanation.dataset.is_paired


def _inside(explanation: Explanation, pathway: str) -> list[Chart]:
    drivers = explanation.drivers(pathway)
    charts = [leading_genes_chart(explanation, pathway)] if explanation.has_tests else []
    if not shows_scores(explanation):
        charts.append(outcome_chart(explanation, pathway))
    charts += [heat_map_chart(explanation, pathway), drivers_chart(explanation, drivers)]
    if len(stand_ins := explanation.stand_ins(pathway, drivers)):
        charts.append(stand_ins_chart(explanation, pathway, stand_ins))
    return charts

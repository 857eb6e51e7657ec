"""The Pathways and Enrichment pages' figures at their default choices, as for a report."""

from dataclasses import replace

from pkb.analysis.pathways.explanation import Explanation
from pkb.plots.pathways import enrichment, one_pathway
from pkb.plots.pathways import ranking as pathways
from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.theme import Chart

SHOWN = 15


def pathway_charts(explanation: Explanation, opened: int = 1) -> list[Chart]:
    """The comparisons, then the inside of the `opened` heaviest pathways."""
    shown, charts = explanation.selected[:SHOWN], []
    if shown:
        charts.append(pathways.ranking_chart(explanation, shown))
    if explanation.most_repeated:
        charts.append(pathways.repeats_chart(explanation, explanation.most_repeated[:SHOWN]))
    if shown:
        charts.append(pathways.weight_paths_chart(explanation, shown, explanation.model.iterations))
    if len(shown) > 1:
        charts.append(pathways.overlap_chart(explanation, shown))
    for name in shown[:opened]:
        drivers = explanation.drivers(name)
        inside = [one_pathway.drivers_chart(drivers, explanation.dataset.outcome)]
        if not explanation.obstacle:
            inside.append(one_pathway.outcome_chart(explanation, name))
        inside.append(heat_map_chart(explanation, name, drivers))
        if len(stand_ins := explanation.stand_ins(name, drivers)):
            inside.append(one_pathway.stand_ins_chart(explanation, name, stand_ins))
        label = explanation.names[name]
        charts += [replace(chart, title=f"{label}: {chart.title.lower()}") for chart in inside]
    return charts


def enrichment_charts(explanation: Explanation) -> list[Chart]:
    table = explanation.enrichment()
    charts = [
        enrichment.starred_chart(explanation, table),
        enrichment.dot_chart(explanation, table, list(table.index[:SHOWN])),
    ]
    if explanation.selected:
        charts.append(enrichment.agreement_chart(explanation, table))
    return charts

"""The Enrichment page's figures at their default choices, for the report."""

from dataclasses import replace

from pkb.explanation import Explanation
from pkb.plots.enrichment.fisher import agreement_chart, dot_chart, starred_chart
from pkb.plots.enrichment.gsea import most_enriched, running_sum_chart, score_chart
from pkb.plots.enrichment.volcano import volcano_chart
from pkb.plots.theme import Chart

SHOWN = 14


def enrichment_charts(explanation: Explanation) -> list[Chart]:
    charts, tested = [], list(explanation.tests.dropna(subset="nes").index)
    if tested:
        charts.append(score_chart(explanation, most_enriched(explanation, tested, SHOWN)))
        volcano = volcano_chart(explanation, tested[0])
        # The report's table of gene tests has all the other genes.
        volcano = replace(volcano, data=volcano.data.query("in_pathway"))
        charts += [running_sum_chart(explanation, tested[0]), volcano]
    table = explanation.enrichment()
    charts.append(starred_chart(explanation, table))
    charts.append(dot_chart(explanation, table, list(table.index[:SHOWN])))
    if explanation.selected:
        charts.append(agreement_chart(explanation, table))
    return charts

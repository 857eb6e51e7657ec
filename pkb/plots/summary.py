"""The summary's figures."""

from dataclasses import replace
from typing import assert_never

from pkb.explanation import Explanation
from pkb.plots.effects.behind import data_charts
from pkb.plots.effects.forest import Forest, forest_chart, pathways_forest
from pkb.plots.kinds import figures_for
from pkb.plots.pathways.samples import leading_genes_heat_map
from pkb.plots.pathways.scores import score_chart
from pkb.plots.theme import Chart
from pkb.wording.summary import Summary

_HEIGHT = 330
_GENES_IN_ROOM = {1: 8, 2: 6}


def summary_chart(explanation: Explanation, summary: Summary) -> Chart | None:
    """How well the model predicts; where that will not be known, the first theme's scores."""
    if explanation.obstacle:
        is_pending = explanation.fit.settings.cross_validates and explanation.fit.folds is None
        if is_pending or not summary.themes:
            return None
        lead, found = summary.themes[0].pathway, explanation.asked
        chart = score_chart(explanation, lead)
        if found and explanation.dataset.outcome.event is None:
            (chart,) = data_charts(explanation, found.sizes.look_up(lead), found.column)
        chart.figure.update_layout(height=_HEIGHT)
        return chart
    outcome = explanation.dataset.outcome
    chart = figures_for(outcome).performance[0](explanation.held_out)
    match outcome.kind:
        case "binary":
            chart.figure.update_layout(height=_HEIGHT, margin_t=10)
            # The threshold's dot belongs with the Performance page's slider.
            chart.figure.data = [trace for trace in chart.figure.data if trace.mode != "markers"]
        case "continuous":
            chart.figure.update_layout(height=_HEIGHT, margin_t=10)
        case "survival":
            pass  # its numbers at risk set its height
        case _:
            assert_never(outcome.kind)
    return replace(chart, caption="", help=f"{chart.caption}\n\n{chart.help}")


def filling(explanation: Explanation, summary: Summary) -> tuple[str, list[str]] | None:
    """The first finding and its leading genes, up before down, where few themes leave room."""
    count = _GENES_IN_ROOM.get(len(summary.themes) + len(summary.cautions))
    if not (count and explanation.findings and explanation.has_tests):
        return None
    pathway = explanation.findings[0]
    genes = explanation.leading_genes(pathway)
    # The tests keep counts that are high enough in all samples, the model in its training samples.
    genes = genes[genes.index.isin(explanation.expression.columns)].head(count)
    return (pathway, list(genes.sort_values(ascending=False).index)) if len(genes) else None


def summary_forest(explanation: Explanation, summary: Summary) -> Forest | None:
    """In a run that asks about groups, the themes' effects by level take the genes' place."""
    if not (explanation.asked and summary.themes):
        return None
    shown = [line.pathway for line in summary.themes]
    return pathways_forest(explanation, shown, explanation.asked.column)


def filling_chart(explanation: Explanation, summary: Summary) -> Chart | None:
    if forest := summary_forest(explanation, summary):
        chart = forest_chart(forest, is_narrow=True)
        return replace(chart, caption="", help=f"{chart.caption}\n\n{chart.help}")
    genes = filling(explanation, summary)
    return leading_genes_heat_map(explanation, *genes) if genes else None

"""The summary's figures."""

from dataclasses import replace

from pkb.plots.pathways.one_pathway import gene_links_chart
from pkb.plots.performance.overview import leading_chart
from pkb.plots.theme import Chart
from pkb.wording.explanation import Explanation
from pkb.wording.summary import Summary

_HEIGHT = 330
_GENES_IN_ROOM = {1: 10, 2: 6}
_GENE_PIXELS = 22


def summary_chart(explanation: Explanation) -> Chart | None:
    """How well the model predicts, if that is known. The slide itself gives the score."""
    if explanation.obstacle:
        return None
    chart = leading_chart(explanation.held_out)
    if explanation.dataset.outcome.event is None:
        chart.figure.update_layout(height=_HEIGHT, margin_t=10)
    return replace(chart, caption="", help=f"{chart.caption}\n\n{chart.help}")


def filling_chart(explanation: Explanation, summary: Summary) -> Chart | None:
    """The leading finding's genes, where few themes leave room for them."""
    room = _GENES_IN_ROOM.get(len(summary.themes) + len(summary.cautions))
    if not (room and explanation.findings and explanation.has_tests):
        return None
    chart = gene_links_chart(explanation, explanation.findings[0], room)
    chart.figure.update_layout(height=60 + _GENE_PIXELS * room, bargap=0.3)
    title = f"{explanation.names[explanation.findings[0]]}: its strongest genes"
    return replace(chart, title=title, caption="", help=f"{chart.caption}\n\n{chart.help}")

"""The summary's one figure."""

from dataclasses import replace

from pkb.plots.performance.overview import leading_chart
from pkb.plots.theme import Chart
from pkb.wording.explanation import Explanation

_HEIGHT = 330


def summary_chart(explanation: Explanation) -> Chart | None:
    """How well the model predicts, if that is known. The slide itself gives the score."""
    if explanation.obstacle:
        return None
    chart = leading_chart(explanation.held_out)
    if explanation.dataset.outcome.event is None:
        chart.figure.update_layout(height=_HEIGHT, margin_t=10)
    return replace(chart, caption="", help=f"{chart.caption}\n\n{chart.help}")

"""How the weights grew as the model was trained."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from pkb.explanation import Explanation
from pkb.plots.pathways.rows import Rows
from pkb.plots.theme import GREY, PALETTE, Chart, translucent

_PATH_POINTS = 300
_PATH_PIXELS = 340


def weight_paths_chart(explanation: Explanation, shown: Sequence[str], iteration: int) -> Chart:
    """The bars hold still in their final order, and serve as the curves' legend."""
    paths = explanation.model.weight_paths()[list(shown)]
    now, last = paths.iloc[iteration], len(paths) - 1
    colours = [*PALETTE, *[translucent(GREY, 0.6)] * len(shown)][: len(shown)]
    rows = Rows([explanation.names[name] for name in shown], [1, 2])
    top = 1.05 * paths.to_numpy().max()
    rows.bars(0, now, colours, hoverinfo="x", xhoverformat=".3g")
    rows.axis(0, f"Weight at iteration {iteration}", range=[0, top], nticks=4)
    rows.axis(1, "Iteration", range=[0, 1.02 * last], anchor="y2", showline=True)
    steps = np.unique(np.linspace(0, last, _PATH_POINTS).round().astype(int))
    curves = [
        go.Scatter(
            x=steps,
            y=paths[name].to_numpy()[steps],
            xaxis="x2",
            yaxis="y2",
            mode="lines",
            line={"color": colour, "width": 2.5 if colour in PALETTE else 1.2},
            hovertemplate=f"{label}<br>Weight %{{y:.3g}} at iteration %{{x}}<extra></extra>",
        )
        for name, label, colour in zip(shown, rows.labels, colours, strict=True)
    ]
    figure = rows.figure.add_traces(curves[::-1])
    marker = {"x0": iteration, "x1": iteration, "y0": 0, "y1": top, "xref": "x2", "yref": "y2"}
    figure.layout.shapes = [marker | {"type": "line", "line": {"color": GREY, "dash": "dash"}}]
    height = max(figure.layout.height, _PATH_PIXELS)
    weights = {"title_text": "Weight", "side": "right", "anchor": "x2", "range": [0, top]}
    figure.update_layout(yaxis2=weights, height=height)
    ticks = explanation.model.weighting.axis_format
    figure.layout.xaxis.tickformat = figure.layout.yaxis2.tickformat = ticks
    caption = "The dashed line marks the iteration that the bars show."
    help = explanation.model.weighting.growth
    return Chart(figure, paths.rename_axis("iteration"), "How the weights grew", caption, help)

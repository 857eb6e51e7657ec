"""The training charts while they grow, as ECharts options.

Streamlit rebuilds a Plotly figure from nothing whenever its data changes, which flickers at two
updates a second; an ECharts chart is updated in place.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from pkb.model.trained import Model
from pkb.plots.theme import BLUE, GREY, GRID, ORANGE
from pkb.plots.training import LEADERS_SHOWN, LOSS_AXIS, leading, loss_table, race_colour
from pkb.progress import Contestant, Progress

Option = dict[str, Any]

MAX_POINTS = 800


def progress_at(model: Model, share: float) -> Progress:
    """How a finished training stood when this share of its iterations had been run."""
    record, paths = model.record, model.weight_paths()
    iteration = round(share * (len(record.fold_losses[0]) - 1))
    losses = [curve[: iteration + 1] for curve in record.fold_losses]
    best = record.best_iteration
    if iteration < best:
        best = int(loss_table(losses)["Mean"].argmin())
    weights = paths.iloc[min(iteration, len(paths) - 1)].sort_values(ascending=False, kind="stable")
    return Progress(f"Iteration {iteration}.", share, losses, best, dict(weights))


def loss_option(progress: Progress, font_size: int, last_iteration: int | None = None) -> Option:
    table = loss_table(progress.fold_losses)
    series = [_line("Each fold", table[fold].tolist(), GREY, 1.5) for fold in table.columns[:-1]]
    if len(table):
        series.append(_line("Mean", table["Mean"].tolist(), BLUE, 4))
    if progress.best_iteration in table.index:
        best = [progress.best_iteration, float(table["Mean"][progress.best_iteration])]
        marker = {"symbolSize": 15, "itemStyle": {"color": ORANGE, "opacity": 1}, "z": 5}
        series.append({"type": "scatter", "name": "Best so far", "data": [best], **marker})
    legend = {"top": 0, "left": 0, "selectedMode": False, "textStyle": {"fontSize": font_size}}
    return _curves(series, font_size, last_iteration) | {"legend": legend}


def race_option(race: Sequence[Contestant], font_size: int) -> Option:
    series = [
        _line(entry.label, entry.losses, GREY, 1)
        if entry.state == "dropped"
        else _line(entry.label, entry.losses, race_colour(position), 3)
        for position, entry in enumerate(race)
    ]
    return _curves(series, font_size) | {"legend": {"show": False}}


def leaders_option(weights: Mapping[str, float], font_size: int) -> Option:
    table = leading(weights)
    names = ["\n".join(textwrap.wrap(n, 30, max_lines=2, placeholder=" …")) for n in table["name"]]
    rows = {
        "type": "category",
        "data": names + [""] * (LEADERS_SHOWN - len(names)),
        "inverse": True,
        "axisLabel": {"fontSize": font_size, "lineHeight": font_size + 2, "interval": 0},
        "axisTick": {"show": False},
    }
    return {
        "animation": False,
        "grid": _grid(left=15 * font_size, top=5),
        "xAxis": _axis("Weight", 30, font_size) | {"splitNumber": 3},
        "yAxis": rows,
        "series": [{"type": "bar", "data": table["weight"].tolist(), "itemStyle": {"color": BLUE}}],
    }


def _line(name: str, values: Sequence[float], colour: str, width: float) -> Option:
    last = len(values) - 1
    steps = [*range(0, last, 1 + last // MAX_POINTS), last] if values else []
    return {
        "type": "line",
        "name": name,
        "data": [[step, values[step]] for step in steps if math.isfinite(values[step])],
        "symbol": "circle" if len(values) == 1 else "none",
        "lineStyle": {"width": width, "color": colour},
        "itemStyle": {"color": colour},
        "silent": True,
    }


def _grid(left: int, top: int) -> Option:
    """Fixed margins keep the plot still while labels come and go."""
    return {"left": left, "right": 25, "top": top, "bottom": 55, "outerBoundsMode": "auto"}


def _axis(name: str, gap: int, font_size: int) -> Option:
    return {
        "type": "value",
        "name": name,
        "nameLocation": "middle",
        "nameGap": gap,
        "nameTextStyle": {"fontSize": font_size},
        "axisLabel": {"fontSize": font_size, "hideOverlap": True},
        "splitLine": {"lineStyle": {"color": GRID}},
    }


def _curves(series: list[Option], font_size: int, last_iteration: int | None = None) -> Option:
    return {
        "animation": False,
        "grid": _grid(left=5 * font_size, top=40),
        "xAxis": _axis("Iteration", 30, font_size) | {"minInterval": 1, "max": last_iteration},
        "yAxis": _axis(LOSS_AXIS, 55, font_size) | {"scale": True},
        "series": series,
    }

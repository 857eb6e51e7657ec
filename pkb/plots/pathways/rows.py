"""The frame of a figure that gives each pathway a row, however long its name."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from pkb.text import escape_label

_LINE_CHARACTERS = 48
_MAX_LINES = 6
_LINE_PIXELS = 18
_GAP_PIXELS = 9
_BAR_PIXELS = 17
_AXIS_PIXELS = 90
_TICK_PIXELS = 30
_WIDTH_PER_CHARACTER = 0.0072
_PANEL_GAP = 0.035
_CLEAR = "rgba(0, 0, 0, 0)"
_STRIPE = "rgba(138, 148, 160, 0.09)"


class Rows:
    """Names on the left, then panels that share the rows. The vertical axis counts pixels.

    With `keys`, a click anywhere in a row, its name included, reports that row's key.
    """

    def __init__(
        self,
        names: Sequence[str],
        panels: Sequence[float],
        keys: Sequence[str] | None = None,
        line_characters: int = _LINE_CHARACTERS,
    ) -> None:
        self.labels = [escape_label(name, line_characters, _MAX_LINES) for name in names]
        self.keys = None if keys is None else [[key] for key in keys]
        lines = np.array([label.count("<br>") + 1 for label in self.labels])
        heights = lines * _LINE_PIXELS + _GAP_PIXELS
        ends = np.cumsum(heights)
        self.y = ends - heights / 2
        self.edges = np.append(0, ends)
        longest = min(max(map(len, names)), line_characters)
        start = _WIDTH_PER_CHARACTER * (longest + 3)
        edges = start + (1 + _PANEL_GAP - start) * np.cumsum([0, *panels]) / sum(panels)
        layout: dict[str, Any] = {
            _name("xaxis", panel): {
                "domain": [edges[panel], min(edges[panel + 1] - _PANEL_GAP, 1)],
                "fixedrange": True,
                "tickangle": 0,
                "nticks": 6,
            }
            for panel in range(len(panels))
        }
        layout["yaxis"] = {
            "tickvals": self.y,
            "ticktext": self.labels,
            "range": [ends[-1], 0],
            "showgrid": False,
            "fixedrange": True,
            "ticklabelstandoff": 8,
            "ticks": "",
        }
        stripe = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
        stripe |= {"fillcolor": _STRIPE, "line": {"width": 0}}
        layout["shapes"] = [
            stripe | {"y0": end - height, "y1": end}
            for end, height in zip(ends[::2], heights[::2], strict=True)
        ]
        layout |= {"height": int(ends[-1]) + _AXIS_PIXELS, "barmode": "overlay"}
        # Otherwise Plotly takes the room for one or two rows out of the margins.
        layout["minreducedheight"] = _LINE_PIXELS
        self.figure = go.Figure(layout=layout | {"showlegend": False, "margin": {"t": 10}})
        if self.keys:
            self._catch_clicks(len(panels), heights)

    def axis(self, panel: int, title: str, **options: Any) -> None:
        self.figure.layout[_name("xaxis", panel)].update(title_text=title, **options)

    def heading(self, panel: int, title: str, **options: Any) -> None:
        """An axis whose title stands above the rows, where it is seen without scrolling."""
        axis = self.figure.layout[_name("xaxis", panel)].update(**options)
        place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        place |= {"align": "left"}
        self.figure.add_annotation(text=title, x=axis.domain[0], y=1, showarrow=False, **place)
        top = max(self.figure.layout.margin.t, 30 + _LINE_PIXELS * title.count("<br>"))
        self.figure.update_layout(margin_t=top, height=int(self.edges[-1]) + top + _TICK_PIXELS)

    def write(self, panel: int, text: Sequence[str]) -> None:
        """A column of text, from the panel's left edge."""
        x = self.figure.layout[_name("xaxis", panel)].domain[0]
        place = {"x": x, "xref": "paper", "xanchor": "left", "showarrow": False}
        self.figure.layout.annotations += tuple(
            place | {"y": y, "text": words} for y, words in zip(self.y, text, strict=True)
        )

    def bars(self, panel: int, values: Any, colour: Any, **options: Any) -> None:
        style = {"orientation": "h", "width": _BAR_PIXELS, "marker_color": colour}
        self.add(go.Bar, panel, x=values, **style | options)

    def add(self, kind: type, panel: int, rows: Any = slice(None), **options: Any) -> None:
        """Add a trace whose points lie in these rows."""
        common = {"y": self.y[rows], "xaxis": _name("x", panel), "hoverinfo": "skip"}
        self.figure.add_trace(kind(**common | options))

    def describe(self, lines: Sequence[str]) -> None:
        """What each row says under the pointer; needs `keys`."""
        text = [f"<b>{label}</b><br>{line}" for label, line in zip(self.labels, lines, strict=True)]
        self.figure.data[0].update(hovertext=text, hoverinfo="text")

    def _catch_clicks(self, panel: int, heights: Any) -> None:
        self.figure.layout[_name("xaxis", panel)] = {"range": [0, 1], "visible": False}
        self.bars(panel, np.ones(len(self.y)), _CLEAR, width=heights, customdata=self.keys)
        self.figure.data[0].showlegend = False


def _name(axis: str, panel: int) -> str:
    return f"{axis}{panel + 1}" if panel else axis

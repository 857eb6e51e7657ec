"""One look for every figure, on a light page, on a dark page and on paper."""

from dataclasses import dataclass
from functools import cache

import pandas as pd
import plotly.graph_objects as go
import plotly.io

# After Okabe and Ito's colour-blind-safe palette, with mid tones that show on either background.
BLUE = "#2186c4"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PINK = "#cc79a7"
SKY = "#56b4e9"
OLIVE = "#a8a021"
VIOLET = "#8670d6"
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, OLIVE, VIOLET)

GREY = "#8a94a0"
GRID = "rgba(138, 148, 160, 0.22)"
# Text and strong lines. The dashboard's style sheet turns exactly this colour light on a dark
# page, so figures need not know the theme and downloads always suit white paper.
INK = "#1f2933"

# Whether a pathway's genes rise or fall with the outcome.
DIRECTION_COLOURS = {"up": RED, "down": BLUE, "both ways": VIOLET, "unclear": GREY}

SEQUENTIAL = "Viridis"
DIVERGING = ((0.0, "#1565a8"), (0.5, "#f3f3f1"), (1.0, "#c44e00"))

FONT_SIZE = 15
FONT_FAMILY = '"Source Sans", "Source Sans Pro", "Segoe UI", Helvetica, Arial, sans-serif'


@cache
def template(font_size: int = FONT_SIZE) -> go.layout.Template:
    axis = {
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": GREY,
        "ticklabelstandoff": 4,
        "zeroline": False,
        "zerolinecolor": GREY,
        "title": {"standoff": 10, "font": {"size": font_size + 1}},
    }
    layout = {
        "font": {"family": FONT_FAMILY, "size": font_size, "color": INK},
        "colorway": PALETTE,
        "colorscale": {"sequential": SEQUENTIAL, "diverging": DIVERGING},
        "paper_bgcolor": "rgba(255, 255, 255, 0)",
        "plot_bgcolor": "rgba(255, 255, 255, 0)",
        "margin": {"l": 10, "r": 20, "t": 30, "b": 10},
        "xaxis": axis,
        "yaxis": axis,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": "#ffffff",
            "bordercolor": GREY,
            "font": {"color": "#111111", "size": font_size},
            "namelength": -1,
        },
        "modebar": {"bgcolor": "rgba(0, 0, 0, 0)", "color": GREY, "activecolor": BLUE},
    }
    return go.layout.Template(layout=layout)


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure, the numbers behind it, and plain text that says what it shows.

    The figure takes the theme here. It carries no title: pages and the report set their own.
    `caption` is one line, always in view. `help` is the rest, behind "How to read this"; a blank
    line parts its paragraphs.
    """

    figure: go.Figure
    data: pd.DataFrame
    title: str
    caption: str = ""
    help: str = ""

    def __post_init__(self) -> None:
        self.figure.layout.template = template()


def drop_default_template() -> None:
    """Plotly copies its own into every new figure, which is slow. Not for a user's process."""
    plotly.io.templates.default = None


def translucent(colour: str, opacity: float = 0.2) -> str:
    """A #rrggbb colour for bands and fills."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"


def height_for_rows(rows: int, row_pixels: int = 34) -> int:
    """The height of a figure with one labelled row per item."""
    return max(200, 100 + rows * row_pixels)

"""A figure on a page, with its title, caption and downloads."""

import html
import re
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pkb.plots.theme import FONT_SIZE, Chart, template
from pkb.text import csv_bytes, escape_markdown
from pkb.ui import state
from pkb.ui.reading_help import how_to_read

Point = dict[str, Any]

PRESENTATION_FONT_SIZE = 18
# page.js listens for clicks on these.
_IMAGE_BUTTON = (
    '<button class="pkb-save" data-format="{0}" data-name="{1}" title="{2}">{3}</button>'
)
_IMAGE_FORMATS = {"svg": "Save as a drawing that stays sharp", "png": "Save as a picture"}


def font_size() -> int:
    return PRESENTATION_FONT_SIZE if state.presenting() else FONT_SIZE


def chart_title(title: str) -> None:
    st.html(f'<h3 class="pkb-chart-title">{html.escape(title)}</h3>')


def show_chart(chart: Chart, key: str, on_click: Callable[[Point], None] | None = None) -> None:
    """`on_click` is given a clicked point before the page is drawn again."""

    def report_click() -> None:
        if on_click and (points := st.session_state[key].selection.points):
            on_click(points[0])

    name = re.sub(r"\W+", "_", chart.title).strip("_").lower()[:80] or "figure"
    figure = chart.figure
    if state.presenting():
        # A copy, for pages cache their charts across tabs.
        figure = go.Figure(figure).update_layout(template=template(font_size()), overwrite=True)
    with st.container(key=f"chart_{key}", gap="xsmall"):
        chart_title(chart.title)
        st.plotly_chart(
            figure,
            key=key,
            theme=None,
            on_select=report_click if on_click else "ignore",
            selection_mode="points",
            config={"modeBarButtons": [["resetScale2d"]]},
            alt=chart.title,
        )
        if chart.caption:
            st.caption(escape_markdown(chart.caption))
        _offer_controls(chart, key, name)


def _offer_controls(chart: Chart, key: str, name: str) -> None:
    with st.container(key=f"controls_save_{key}", horizontal=True, gap="xsmall"):
        buttons = (
            _IMAGE_BUTTON.format(suffix, name, hint, suffix.upper())
            for suffix, hint in _IMAGE_FORMATS.items()
        )
        st.html("".join(buttons), width="content")
        st.download_button(
            "CSV",
            lambda: csv_bytes(chart.data),
            file_name=f"{name}.csv",
            mime="text/csv",
            key=f"csv_{key}",
            help="Save the numbers behind this figure",
            on_click="ignore",
            type="tertiary",
        )
        how_to_read(chart.help)

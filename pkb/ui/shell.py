"""The script that Streamlit runs around every page."""

from pathlib import Path

import streamlit as st

from pkb.plots.theme import drop_default_template
from pkb.report.templates import asset
from pkb.ui import navigation, sidebar, state
from pkb.ui.components import showing_errors

ASSETS = Path(__file__).with_name("assets")
ICON = (ASSETS / "icon.svg").read_text("utf-8")
# On the other pages the controls are the content.
PRESENTED_PAGES = ("Train", "Summary", "Performance", "Pathways", "Enrichment", "Predict")

drop_default_template()
page = st.navigation([navigation.page(name) for name in navigation.ICONS], position="hidden")
st.set_page_config(
    page_title=f"{page.title} · PKB",
    page_icon=ICON,
    layout="wide",
    initial_sidebar_state=232,
    menu_items={"About": "**PKB**: pathway-based kernel boosting."},
)
st.logo((ASSETS / "logo.svg").read_text("utf-8"), size="large", icon_image=ICON)
state.follow_address()
with st.sidebar:
    summary = sidebar.draw()
    sheets = ["page.css"]
    if state.presenting() and page.title in PRESENTED_PAGES:
        sheets.append("presentation.css")
    style = "".join((ASSETS / sheet).read_text("utf-8") for sheet in sheets) + asset("slide.css")
    script = (ASSETS / "page.js").read_text("utf-8")
    st.html(f"<style>{style}</style>")
    with st.container(key="page_script"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)

with showing_errors():
    page.run()
summary.html(sidebar.what_is_open())

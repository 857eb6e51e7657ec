"""The inside of one pathway."""

import pandas as pd
import streamlit as st

from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.pathways.one_pathway import drivers_chart, outcome_chart, stand_ins_chart
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import controls
from pkb.ui.pathways.parts import OPEN_PATHWAY, clicked_pathway, scroll_up_after_click, show_sized
from pkb.wording.explanation import Explanation
from pkb.wording.findings import one_pathway_findings


def show_pathway(explanation: Explanation, names: list[str]) -> None:
    title, choice = st.columns([3, 2], vertical_alignment="bottom", gap="medium")
    with choice:
        pathway = _choose(explanation, names)
    drivers = explanation.drivers(pathway) if pathway in explanation.selected else None
    title.subheader(escape_markdown(explanation.names[pathway]), anchor=False)
    st.markdown(escape_markdown(" ".join(one_pathway_findings(explanation, pathway, drivers))))
    if drivers is not None:
        genes, outcome = st.columns(2, gap="medium")
        with genes:
            show_sized(drivers_chart(drivers, explanation.dataset.outcome), "pathway_drivers")
        with outcome:
            if explanation.obstacle:
                st.info(explanation.obstacle, icon=":material/info:")
            else:
                show_sized(outcome_chart(explanation, pathway), "pathway_outcome")
        show_sized(heat_map_chart(explanation, pathway, drivers), "pathway_heat_map")
    _show_stand_ins(explanation, pathway, drivers)
    scroll_up_after_click()


def openable(explanation: Explanation) -> list[str]:
    """The selected pathways and the open one. A whole library would swamp the menu."""
    wanted = state.kept().get(OPEN_PATHWAY)
    is_extra = wanted in explanation.names and wanted not in explanation.selected
    return explanation.selected + [str(wanted)] * is_extra


def _choose(explanation: Explanation, names: list[str]) -> str:
    wanted = state.kept().get(OPEN_PATHWAY)
    st.session_state[OPEN_PATHWAY] = wanted if wanted in names else names[0]
    labels = {name: f"{explanation.names[name]} (not chosen)" for name in names}
    for rank, name in enumerate(explanation.selected, 1):
        labels[name] = f"{rank}. {explanation.names[name]}"
    return controls("pathway_choice").selectbox(
        "Open another pathway",
        names,
        format_func=labels.__getitem__,
        key=OPEN_PATHWAY,
        on_change=lambda: state.kept().update({OPEN_PATHWAY: st.session_state[OPEN_PATHWAY]}),
        help="The model's pathways, heaviest first. The search on the Ranking tab finds the rest.",
        filter_mode="contains",
    )


def _show_stand_ins(explanation: Explanation, pathway: str, drivers: pd.DataFrame | None) -> None:
    table = explanation.stand_ins(pathway, drivers)
    if table.empty:
        st.caption("No other pathway shares a gene with this one.")
    elif clicked_pathway(explanation, stand_ins_chart(explanation, pathway, table), "stand_ins"):
        st.rerun()

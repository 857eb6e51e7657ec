"""The menu, what is open, and the presentation switch."""

import html
from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pkb.errors import PKBError
from pkb.ui import navigation, state
from pkb.ui.downloads import offer_report
from pkb.ui.runs.labels import describe_data, status_of


def draw() -> DeltaGenerator:
    """Returns the place of the summary, which the page may yet make stale."""
    with st.container(key="menu", gap="xsmall"):
        for name in navigation.ICONS:
            navigation.page_link(name)
    summary = st.empty()
    summary.html(what_is_open())
    run_id = state.open_run_id()
    if run_id and state.store().entry(run_id).summary:
        with suppress(PKBError):  # the page itself says what is wrong with a damaged run
            offer_report(state.store().load(run_id))
    space = state.workspace()
    space.presenting = st.toggle(
        "Presentation",
        value=st.session_state.setdefault("presenting_at_first", space.presenting),
        key="presenting",
        help="Larger type and no controls on the result pages, for a projector.",
    )
    return summary


def what_is_open() -> str:
    dataset, run_id = state.dataset(), state.open_run_id()
    data = [dataset.name, describe_data(dataset)] if dataset else ["None yet"]
    run = ["None yet"]
    if run_id and run_id in state.store():
        entry = state.store().entry(run_id)
        run = [entry.name, status_of(entry)]
    groups = (
        f"<dt>{title}</dt>" + "".join(f"<dd>{html.escape(line)}</dd>" for line in lines)
        for title, lines in (("Data", data), ("Run", run))
    )
    return f'<dl class="pkb-open">{"".join(groups)}</dl>'

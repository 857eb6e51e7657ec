"""One run in a list, with all that can be done to it."""

import re

import streamlit as st

from pkb.runs.run_file import RUN_SUFFIX, run_bytes
from pkb.runs.store import MAX_NAME_LENGTH, Entry, whole_id
from pkb.runs.worker import FIT
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import go_to, showing_errors
from pkb.ui.runs.labels import describe_run, is_under_way, status_of, when
from pkb.ui.serving.server import jobs

CONTAINS_DATA = (
    "Runs and models contain your samples' expression values; runs also hold their ids, outcomes "
    "and covariates. Share them only with people who may see the data."
)


def show_run(entry: Entry) -> None:
    key = f"run_{entry.id}"
    with st.container(
        key=key, horizontal=True, vertical_alignment="center", border=True, gap="xsmall"
    ):
        with st.container(gap=None):
            colour = "blue" if entry.summary else "violet" if is_under_way(entry) else "orange"
            is_open = (
                " :gray-badge[Open now]" if entry.id == whole_id(state.open_run_id() or "") else ""
            )
            status = f":{colour}-badge[{status_of(entry)}]"
            st.markdown(f"**{escape_markdown(entry.name)}** {status}{is_open}")
            st.caption(escape_markdown(f"{when(entry)} · {entry.fault or describe_run(entry)}"))
        if not entry.fault:
            offer_opening(entry)
            _offer_export(entry)
            if st.button("Rename", key=f"rename_{entry.id}", help="Give this run another name."):
                _rename(entry)
        if st.button("Delete", key=f"delete_{entry.id}", help="You will be asked to confirm."):
            _delete(entry)


def offer_opening(entry: Entry) -> None:
    """Open a run, or restart one that broke off."""
    is_broken = entry.summary is None and not is_under_way(entry)
    label, help = "Open", "Show this run on every page."
    if is_broken:
        label, help = "Restart", "Train again with this run's own data and settings."
    if st.button(label, key=f"open_{entry.id}", help=help):
        with showing_errors():
            state.open_run(entry.id)
            if is_broken:
                state.submit(entry.id, FIT)
            go_to("summary" if entry.summary else "train")


def _offer_export(entry: Entry) -> None:
    store = state.store()
    stem = re.sub(r"\W+", "_", entry.name).strip("_")[:60] or "run"
    st.download_button(
        "Export",
        lambda: run_bytes(store.load(entry.id)),
        file_name=stem + RUN_SUFFIX,
        key=f"export_{entry.id}",
        help=f"Save as one file that opens on another computer. {CONTAINS_DATA}",
        on_click="ignore",
        disabled=entry.summary is None,
    )


@st.dialog("Rename this run")
def _rename(entry: Entry) -> None:
    with st.form("rename", border=False):
        name = st.text_input(
            "Name", entry.name, MAX_NAME_LENGTH, help="Shown in lists and in the report."
        )
        if st.form_submit_button("Save", type="primary"):
            with showing_errors():
                state.store().rename(entry.id, name)
                st.rerun()


@st.dialog("Delete this run?")
def _delete(entry: Entry) -> None:
    st.markdown(
        f"**{escape_markdown(entry.name)}** and its results will be gone for good. "
        "Your own data files are not touched."
    )
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary"):
            with showing_errors():
                jobs().abandon(state.store().folder(entry.id))
                state.store().delete(entry.id)
                st.rerun()
        if st.button("Keep it"):
            st.rerun()

"""Small parts that every page uses."""

import html
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.job_status import follow
from pkb.ui.navigation import go_to, page_link
from pkb.ui.reading_help import how_to_read
from pkb.ui.serving.server import show_error

__all__ = [
    "controls",
    "go_to",
    "headline",
    "how_to_read",
    "offer_comparisons",
    "page_link",
    "pick_class",
    "require_dataset",
    "require_run",
    "show_error",
    "showing_errors",
]

ALL_CLASSES = "All classes"


def headline(sentence: str) -> None:
    """The plain-text sentence with which a result page opens."""
    st.html(f'<p class="pkb-headline">{html.escape(sentence)}</p>')


def controls(key: str) -> DeltaGenerator:
    """A container that the presentation switch hides."""
    return st.container(key=f"controls_{key}")


@contextmanager
def showing_errors() -> Iterator[None]:
    """Show a PKBError in place, and go on with the rest of the page."""
    try:
        yield
    except PKBError as error:
        show_error(error)


def require_dataset() -> Dataset:
    dataset = state.dataset()
    if dataset is None:
        _lacking("No data is open yet.", data="Upload your data", start="Try a demo")
    return dataset


def require_run(offers_comparisons: bool = True) -> Run:
    """The open run. Without a finished one, the page says what is missing and ends here."""
    run_id = state.open_run_id()
    if run_id is None:
        message = "This page shows the results of a run, and none is open."
        first = {"start": "Try a demo", "data": "Upload your data"}
        steps = first if state.dataset() is None else {"train": "Train a model"}
        _lacking(message, **steps, runs="Reopen a run")
    job = state.job(run_id)
    if job and job.active:
        follow(job)
        _lacking("The results appear here when training ends.", train="Watch it learn")
    if state.store().entry(run_id).summary is None:
        _lacking("This run did not finish, so it has no results yet.", train="Restart it")
    run = state.store().load(run_id)
    if state.dataset() is not None and not state.workspace().run_is_current:
        with st.container(horizontal=True, vertical_alignment="center", key="links_newer_data"):
            st.warning(
                f"This page shows the earlier run “{escape_markdown(run.name)}”, "
                "not the data that is open now."
            )
            page_link("train", "Train on the new data")
    if offers_comparisons:
        offer_comparisons(run)
    return run


def offer_comparisons(run: Run) -> None:
    """The choice holds on every page."""
    if run.comparisons:
        ids = {name: own.id for name, own in run.comparisons.items()}
        st.session_state["comparison"] = run.dataset.outcome.labels[1]
        pick_class(
            "comparison",
            list(ids),
            run.study.outcome.name,
            run.study.reference,
            lambda: state.open_comparison(ids[st.session_state["comparison"]]),
        )


def pick_class(
    key: str,
    names: Sequence[str],
    column: str,
    reference: str | None,
    on_change: Callable[[], None] | None = None,
) -> str:
    """A row of classes, which stays in view when presenting."""
    st.session_state.setdefault(key, names[0])
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", key=f"classes_{key}"
    ):
        st.caption(escape_markdown(column), width="content")
        chosen = st.segmented_control(
            "Comparison",
            names,
            required=True,
            format_func=escape_markdown,
            key=key,
            on_change=on_change,
            label_visibility="collapsed",
            help="Each class has a model and results of its own.",
        )
        st.caption(escape_markdown(f"against {reference or 'the rest'}"), width="content")
    return chosen or names[0]


def _lacking(message: str, **links: str) -> NoReturn:
    st.info(message, icon=":material/info:")
    with st.container(horizontal=True, key="links_lacking"):
        for name, label in links.items():
            page_link(name, label)
    st.stop()

"""A background job's progress bar and Stop button."""

import streamlit as st

from pkb.runs.jobs import Job
from pkb.runs.worker import FIT, FOLDS
from pkb.text import count_of, escape_markdown
from pkb.ui.serving.server import jobs

REFRESH_SECONDS = 0.5
WARMING_UP = "The engine is warming up. At its first start it compiles, which can take a minute…"


@st.fragment(run_every=REFRESH_SECONDS)
def follow(job: Job) -> None:
    """Show progress until the job ends, then redraw the page."""
    show_progress(job)


@st.fragment(run_every=REFRESH_SECONDS)
def redraw_when_done(job: Job) -> None:
    if not job.active:
        st.rerun()


@st.fragment(run_every=REFRESH_SECONDS)
def note_warm_up() -> None:
    if not jobs().warming_up:
        st.rerun()
    st.caption(WARMING_UP)


def show_progress(job: Job) -> None:
    """For use inside a fragment that refreshes itself."""
    if not job.active:
        st.rerun()
    fraction = min(max(job.progress.fraction, 0.0), 1.0) if job.progress else 0.0
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.progress(fraction, escape_markdown(_describe(job)))
        st.button(
            "Stop",
            key=f"stop_{job.task}",
            icon=":material/stop_circle:",
            help="End early and keep the best result so far.",
            on_click=_stop,
            args=(job,),
            disabled=job.stop_requested,
        )


def _stop(job: Job) -> None:
    """Whoever stops the training does not want the folds that wait behind it."""
    if job.task == FIT and (folds := jobs().latest(job.folder, FOLDS)):
        jobs().stop(folds)
    jobs().stop(job)


def _describe(job: Job) -> str:
    if job.stop_requested:
        return "Stopping, and keeping the best result so far…"
    if job.progress:
        return job.progress.message
    active = jobs().active()
    if job in active[1:]:
        return f"Waiting for {count_of(active.index(job), 'earlier job')} to finish…"
    if jobs().warming_up:
        return WARMING_UP
    return "Starting…"

"""Start, follow and fetch one of a run's slow analyses."""

import json
from typing import Any

import streamlit as st

from pkb.errors import PKBError
from pkb.model.size import can_judge_prediction
from pkb.runs.run import Run, Tables
from pkb.runs.tasks import TASKS
from pkb.runs.worker import FOLDS
from pkb.ui import state
from pkb.ui.components import show_error
from pkb.ui.job_status import follow


def analysis_panel(
    run: Run,
    task: str,
    options: dict[str, Any] | None = None,
    label: str | None = None,
    help: str = "This runs in the background, and its result is kept with the run.",
) -> Tables | None:
    """The stored tables, if any; and a button to make them if `options` would give others."""
    options = json.loads(json.dumps(options or {}))
    job = state.job(run.id, task)
    is_active = job is not None and job.active
    # Looked up after the job: one that ends just now has then been stored.
    stored = state.store().load(run.id).analyses.get(task)
    if job and is_active:
        follow(job)
    elif stored is None or stored.stopped or stored.options != options:
        if job and job.error:
            show_error(PKBError(job.error))
        elif stored and stored.stopped:
            st.caption("This was stopped early, so it shows only what had been finished.")
        elif stored:
            st.caption("What is shown was made with other choices. Run it again to use these.")
        st.button(
            label or f"Start: {TASKS[task].title.lower()}",
            key=f"start_{task}",
            type="secondary" if stored else "primary",
            icon=":material/play_arrow:",
            help=help,
            on_click=state.submit,
            args=(run.id, task, options),
        )
    return stored.tables if stored else None


def folds_panel(run: Run) -> bool:
    """Follow the run's cross-validation, or offer one that is missing. True while it runs."""
    if not (run.fit.settings.cross_validates and can_judge_prediction(run.study)):
        return False
    job = state.job(run.id, FOLDS)
    if job and job.active:
        follow(job)
        return True
    if state.store().load(run.id).key != run.key:
        st.rerun()  # it ended while this page was being drawn
    if run.fit.folds is None or not run.fit.folds.is_complete:
        if job and job.error:
            show_error(PKBError(job.error))
        st.button(
            "Cross-validate again" if run.fit.folds else "Cross-validate",
            key=f"start_{FOLDS}",
            type="secondary" if run.fit.folds else "primary",
            icon=":material/play_arrow:",
            help="Train again without each fold in turn, and score the samples that were held out.",
            on_click=state.submit,
            args=(run.id, FOLDS),
        )
    return False

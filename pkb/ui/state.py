"""What a browser tab has open.

A refresh empties Streamlit's session state, so each tab's workspace lives in the server process
and the address carries its key. The address carries the open run too, which outlives the server.
"""

import secrets
import threading
from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.io.covariates.derived import derived_in
from pkb.model.size import suited
from pkb.runs.jobs import Job
from pkb.runs.store import RunStore, whole_id
from pkb.runs.worker import FIT, FOLDS
from pkb.settings import DEFAULT_FOLDS, Settings
from pkb.ui.serving import gate
from pkb.ui.serving.server import jobs

# Workspaces hold whole datasets. One that is dropped here stays with its tab until a refresh.
MAX_WORKSPACES = 32
DEFAULT_SETTINGS = Settings(folds=DEFAULT_FOLDS)


@dataclass
class Workspace:
    """`run_is_current` is false once other data than the open run's has been chosen."""

    visitor: str
    tab: str = ""
    dataset: Dataset | None = None
    settings: Settings = DEFAULT_SETTINGS
    run_id: str | None = None
    run_is_current: bool = False
    presenting: bool = False
    kept: dict[str, Any] = field(default_factory=dict)


_workspaces: dict[tuple[str, str], Workspace] = {}
_workspaces_lock = threading.Lock()


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = _find_workspace()
    return st.session_state["workspace"]


def follow_address() -> None:
    """Called before each page: open the run that the address names, then bring it up to date."""
    space = workspace()
    with _workspaces_lock:
        _workspaces.pop((space.visitor, space.tab), None)
        _workspaces[space.visitor, space.tab] = space
        if len(_workspaces) > MAX_WORKSPACES:
            del _workspaces[next(iter(_workspaces))]
    wanted = st.query_params.get("run")
    if wanted and wanted != space.run_id and wanted != st.session_state.get("address_run"):
        try:
            open_run(wanted)
        except PKBError:
            close_run()
            st.toast("The run in this address cannot be opened here.", icon=":material/info:")
    if space.run_id and space.run_id not in store():
        close_run()
    st.session_state["address_run"] = space.run_id
    if st.query_params.to_dict() != address():
        st.query_params.from_dict(address())


def address() -> dict[str, str]:
    space = workspace()
    return {"tab": space.tab} | ({"run": space.run_id} if space.run_id else {})


def store() -> RunStore:
    return RunStore(gate.runs_folder(workspace().visitor))


def kept() -> dict[str, Any]:
    """Room for whatever a page wants to outlast a page switch and a refresh."""
    return workspace().kept


def presenting() -> bool:
    return workspace().presenting


def dataset() -> Dataset | None:
    """The data that the Train page will fit."""
    return workspace().dataset


def set_dataset(data: Dataset | None) -> None:
    space = workspace()
    if data is not space.dataset:
        space.dataset, space.run_is_current = data, False
        space.settings = replace(space.settings, test_samples=None)
        if space.settings.leave_study_out and (data is None or data.batches is None):
            space.settings = replace(space.settings, leave_study_out=False, folds=DEFAULT_FOLDS)


def open_run_id() -> str | None:
    return workspace().run_id


def open_run(run_id: str) -> None:
    """Show this run on every page, and offer its data and settings for the next one."""
    space = workspace()
    space.dataset, space.settings = store().dataset(run_id), store().entry(run_id).settings
    space.run_id, space.run_is_current = run_id, True


def open_comparison(run_id: str) -> None:
    """Another comparison of the open run."""
    workspace().run_id = run_id


def close_run() -> None:
    workspace().run_id = None


def start_run(data: Dataset, settings: Settings) -> None:
    space = workspace()
    latest = job(space.run_id) if space.run_id and space.run_is_current else None
    if latest and latest.active and data is space.dataset and settings == space.settings:
        return  # a double click
    run_id = store().create(_run_name(data, settings), data, settings)
    submit(run_id, FIT)
    st.session_state["just_started"] = run_id
    space.dataset, space.settings = data, settings
    space.run_id, space.run_is_current = run_id, True


def has_just_started(run_id: str | None) -> bool:
    """True once, on the first page that is drawn after `start_run`."""
    return run_id is not None and st.session_state.pop("just_started", None) == run_id


def submit(run_id: str, task: str, options: dict[str, Any] | None = None) -> None:
    """A fit is followed by the cross-validation that its settings ask for."""
    store().folder(run_id)  # refuses a run that is gone
    jobs().submit(_job_folder(run_id, task), task, options)
    if task == FIT and _cross_validates(run_id):
        jobs().submit(store().folder(run_id), FOLDS)


def job(run_id: str, task: str = FIT) -> Job | None:
    """The latest job of this kind since the server started."""
    return jobs().latest(_job_folder(run_id, task), task)


def _job_folder(run_id: str, task: str) -> Path:
    """Comparisons are trained and cross-validated together, and analysed one by one."""
    return store().root / (whole_id(run_id) if task in (FIT, FOLDS) else run_id)


def _cross_validates(run_id: str) -> bool:
    return suited(store().entry(run_id).settings, store().dataset(run_id)).cross_validates


def _run_name(data: Dataset, settings: Settings) -> str:
    """The data's name and the main settings that were changed: what tells runs apart."""
    words = {
        "preset": settings.preset,
        "kernel": settings.kernel,
        "penalty": settings.penalty.upper(),
        "learning_rate": f"rate {settings.learning_rate}",
    }
    changed = [words[name] for name in words if getattr(settings, name) != getattr(Settings, name)]
    allowed = [f"with {column}" for column in derived_in(data.reading)]
    return ", ".join([data.name, *changed, *allowed])


def _find_workspace() -> Workspace:
    """This tab's from before a refresh; a new tab starts from a copy of its visitor's latest."""
    token = st.context.cookies.get(gate.VISITOR_COOKIE)
    visitor = str(token) if gate.is_visitor_token(token) else gate.new_visitor_token()
    with _workspaces_lock:
        own = [space for space in _workspaces.values() if space.visitor == visitor]
    tab = st.query_params.get("tab", "new")
    source = next((s for s in own if s.tab == tab), own[-1] if own else Workspace(visitor))
    # A copy even after a refresh, for a duplicated tab arrives with the same address.
    kept_copy = {key: copy(value) for key, value in source.kept.items()}
    return replace(source, tab=tab if source.tab == tab else secrets.token_hex(3), kept=kept_copy)

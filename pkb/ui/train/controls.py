"""The Train page's controls. They show the workspace's settings and write back to them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pkb.cohort.dataset import Dataset
from pkb.io import Source, read_sample_list
from pkb.model.size import can_judge_prediction, suited
from pkb.settings import DEFAULT_FOLDS
from pkb.text import count_of
from pkb.ui import state
from pkb.ui.components import showing_errors
from pkb.wording.settings import setting_help

KERNELS = {
    "auto": "Automatic",
    "rbf": "Radial (rbf)",
    "poly2": "Polynomial, degree 2",
    "poly3": "Polynomial, degree 3",
    "linear": "Linear",
}
PENALTIES = {"l2": "L2 (smooth)", "l1": "L1 (sparse)"}
PRESETS = {"auto": "Automatic", "paper": "As published"}
STOPPING_RULES = {"cv": "Inner folds", "oob": "Out-of-bag"}
WAYS_TO_TEST = {
    "folds": "Cross-validation",
    "studies": "Leaving out each study",
    "share": "Held-out samples",
}


def _bound(field: str) -> dict[str, Any]:
    """Widget arguments that tie it to one field of the settings."""
    key, space = f"train_{field}", state.workspace()
    value = getattr(space.settings, field)
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def write_back() -> None:
        # The browser can still report the box of folds after another way to test has hidden it.
        if field != "folds" or space.settings.folds:
            space.settings = replace(space.settings, **{field: st.session_state[key]})

    return {"key": key, "on_change": write_back, "help": setting_help(field, space.settings.preset)}


def _choice(label: str, field: str, options: dict[str, str]) -> None:
    st.selectbox(label, options, format_func=options.__getitem__, **_bound(field))


def _open_number(label: str, field: str, step: float, most: float | None = None) -> None:
    """A positive number that the preset chooses while the box is empty."""
    least = min(1e-6, getattr(state.workspace().settings, field) or 1.0)
    st.number_input(label, least, most, None, step, "%g", placeholder="Automatic", **_bound(field))


def main_settings() -> None:
    _choice("Kernel", "kernel", KERNELS)
    _choice("Penalty", "penalty", PENALTIES)
    _open_number("Learning rate", "learning_rate", 0.01, most=1.0)


def further_settings(dataset: Dataset) -> None:
    method, limits, testing = st.columns(3, gap="medium")
    with method:
        _choice("Method", "preset", PRESETS)
        _open_number("Penalty multiplier", "penalty_multiplier", 0.1)
        _open_number("Penalty λ", "penalty_lambda", 0.1)
    with limits:
        _choice("Stopping rule", "stopping", STOPPING_RULES)
        st.number_input("Most iterations", min_value=0, step=100, **_bound("max_iterations"))
        least = min(0.1, state.workspace().settings.memory_gb)
        st.number_input("Memory budget (GB)", least, step=0.5, format="%g", **_bound("memory_gb"))
    with showing_errors(), testing:  # an error goes below the columns, where it has room
        _test_settings(dataset)


def _test_settings(dataset: Dataset) -> None:
    settings = state.workspace().settings
    used = suited(settings, dataset)
    has_choice = can_judge_prediction(dataset) or used.cross_validates or used.test_fraction
    way = _choose_way_to_test(dataset) if has_choice else None
    if way == "folds":
        st.number_input("Folds", min_value=2, **_bound("folds"))
    elif way == "share":
        is_listed = settings.test_samples is not None
        st.number_input(
            "Share held out", 0.0, 0.9, step=0.05, disabled=is_listed, **_bound("test_fraction")
        )
    st.number_input("Random seed", min_value=0, **_bound("seed"))
    if way == "share" and settings.test_samples is None:
        _offer_list(dataset)
    elif settings.test_samples is not None and st.button(
        f"Forget the list of {count_of(len(settings.test_samples), 'held-out sample')}",
        help="Hold out a random share again.",
    ):
        _hold_out(None)


def _choose_way_to_test(dataset: Dataset) -> str:
    key, space = "train_way_to_test", state.workspace()
    way = (
        "studies"
        if space.settings.leave_study_out
        else "folds"
        if space.settings.folds
        else "share"
    )
    st.session_state[key] = way

    def write_back() -> None:
        chosen = st.session_state[key]
        space.settings = replace(
            space.settings,
            folds=DEFAULT_FOLDS if chosen == "folds" else None,
            leave_study_out=chosen == "studies",
            test_samples=None,
        )

    has_studies = dataset.batches is not None or way == "studies"
    st.selectbox(
        "Test by",
        [name for name in WAYS_TO_TEST if name != "studies" or has_studies],
        format_func=WAYS_TO_TEST.__getitem__,
        key=key,
        on_change=write_back,
        help="**Cross-validation** trains on all samples, and gives each a score from a model that "
        "did not see it. **Leaving out each study** does so study by study, which is the harder "
        "test; it needs a study column on the Data page. **Held-out samples** is one split.",
    )
    return way


def _offer_list(dataset: Dataset) -> None:
    file = st.file_uploader(
        "Or a list of samples",
        key="train_test_list",
        help="The samples to hold out: a text file with one id on each line.",
    )
    if file:
        _hold_out(read_sample_list(Source(file.name, file.getvalue()), dataset))


def _hold_out(samples: tuple[str, ...] | None) -> None:
    space = state.workspace()
    space.settings = replace(space.settings, test_samples=samples)
    st.rerun()

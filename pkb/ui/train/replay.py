"""A finished training played again on the live charts, slowly enough for a room."""

import time
from dataclasses import dataclass

import streamlit as st

from pkb.model.fitting import Fit
from pkb.plots.live import progress_at
from pkb.text import duration
from pkb.ui import state
from pkb.ui.navigation import go_to
from pkb.ui.train.live import draw_training

_PLAY_SECONDS, _LAST_FRAME_SECONDS, _FRAME_SECONDS = 8, 1.5, 0.25
_KEY = "replay_asked_for"


@dataclass
class Replay:
    """It is kept in Streamlit's own state, so a refresh ends it."""

    run_id: str | None
    leads_to_summary: bool
    started: float | None = None

    def seconds(self) -> float:
        """The clock starts at the first look, for training may have had to wait."""
        self.started = self.started or time.monotonic()
        return time.monotonic() - self.started

    def is_over(self) -> bool:
        return self.started is not None and self.seconds() > _PLAY_SECONDS + _LAST_FRAME_SECONDS


def ask_for_replay(leads_to_summary: bool = False) -> None:
    st.session_state[_KEY] = Replay(state.open_run_id(), leads_to_summary)


def replay_if_first_demo() -> None:
    # A new tab starts with a copy of what another has kept, so the mark names its tab.
    if state.kept().get("demo_seen_in") != state.workspace().tab:
        state.kept()["demo_seen_in"] = state.workspace().tab
        ask_for_replay(leads_to_summary=True)


def replay_of(run_id: str | None) -> Replay | None:
    replay = st.session_state.get(_KEY)
    return replay if replay and replay.run_id == run_id and not replay.is_over() else None


def training_time(fit: Fit) -> str:
    return duration(fit.seconds) if fit.seconds >= 1 else "less than a second"


@st.fragment(run_every=_FRAME_SECONDS)
def play(replay: Replay, fit: Fit) -> None:
    share = min(replay.seconds() / _PLAY_SECONDS, 1.0)
    progress = progress_at(fit.model, share)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.progress(
            share, f"**Replay.** Training really took {training_time(fit)}. {progress.message}"
        )
        skipped = st.button(
            "Skip", key="stop_replay", icon=":material/skip_next:", help="End the replay."
        )
    if skipped or replay.is_over():
        st.session_state.pop(_KEY, None)
        if replay.leads_to_summary:
            go_to("summary")
        st.rerun()
    draw_training(progress, len(fit.model.record.fold_losses[0]) - 1)

"""Training as it happens."""

import html
from collections.abc import Sequence

import streamlit as st

from pkb.plots import live, training
from pkb.progress import Contestant, Progress
from pkb.runs.jobs import Job
from pkb.ui.charts import chart_title, font_size
from pkb.ui.job_status import REFRESH_SECONDS, show_progress
from pkb.ui.navigation import go_to

NOTHING_YET = Progress("", 0.0)
_BRIEF_SECONDS = 0.2


@st.fragment(run_every=REFRESH_SECONDS)
def watch_training(job: Job) -> None:
    move_on_when_trained(job)
    show_progress(job)
    draw_training(job.progress or NOTHING_YET)


@st.fragment(run_every=_BRIEF_SECONDS)
def await_training(job: Job, moves_on: bool) -> None:
    """For a fit that is over before its charts could be drawn, or that will be played again."""
    if moves_on:
        move_on_when_trained(job)
    show_progress(job)


def draw_training(progress: Progress, last_iteration: int | None = None) -> None:
    racing = bool(progress.race) and not progress.fold_losses
    curves, side = st.columns([6, 5], gap="medium")
    with curves.container(gap="xsmall"):
        if racing:
            _draw(training.RACE_TITLE, live.race_option(progress.race, font_size()), "curves")
        else:
            option = live.loss_option(progress, font_size(), last_iteration)
            _draw(training.LOSS_TITLE, option, "curves")
        st.caption(training.RACE_CAPTION if racing else training.LOSS_CAPTION)
    with side.container(gap="xsmall"):
        _draw(training.LEADERS_TITLE, live.leaders_option(progress.leaders, font_size()), "leaders")
        st.caption("Weights so far. They are final only when training has ended.")
    if progress.race:
        st.html(_standings(progress.race))


def move_on_when_trained(job: Job) -> None:
    """Whoever pressed Stop stays, to see what was kept."""
    if job.state == "done" and not job.stop_requested:
        go_to("summary")


def _draw(title: str, option: live.Option, key: str) -> None:
    chart_title(title)
    st.echarts_chart(option, key=f"live_{key}", height=training.HEIGHT, renderer="svg")


def _standings(race: Sequence[Contestant]) -> str:
    notes = {"running": "", "dropped": " (dropped)", "won": " (won)"}
    chips = (
        f'<li class="{entry.state}" style="--colour: {training.race_colour(position)}">'
        f"{html.escape(entry.label)}{notes[entry.state]}</li>"
        for position, entry in enumerate(race)
    )
    return f'<ul class="pkb-race">{"".join(chips)}</ul>'

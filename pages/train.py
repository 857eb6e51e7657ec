"""Is it learning?"""

import streamlit as st

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.model.cost import Cost, estimate_cost
from pkb.model.fold_plan import plan_folds
from pkb.model.size import suited
from pkb.model.trained import Model
from pkb.plots.training import leaders_chart, loss_chart, race_chart
from pkb.runs.run import Run
from pkb.runs.store import whole_id
from pkb.runs.worker import FIT
from pkb.settings import Settings
from pkb.text import count_of, duration, escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import folds_panel
from pkb.ui.charts import show_chart
from pkb.ui.components import (
    controls,
    headline,
    how_to_read,
    offer_comparisons,
    page_link,
    require_dataset,
    show_error,
    showing_errors,
)
from pkb.ui.pathways.parts import start_tests
from pkb.ui.train.controls import further_settings, main_settings
from pkb.ui.train.live import await_training, move_on_when_trained, watch_training
from pkb.ui.train.replay import ask_for_replay, play, replay_of, training_time
from pkb.ui.train.tuning import grid_section
from pkb.wording.verdict import too_small


def describe_cost(cost: Cost, settings: Settings, dataset: Dataset) -> str:
    time, memory = (
        duration(cost.seconds * max(len(dataset.comparisons), 1)),
        max(cost.gigabytes, 0.1),
    )
    sentence = f"A new run should take about {time} and {memory:.1f} GB of memory"
    if unscored := too_small(dataset):
        sentence += f". {unscored}"
    elif settings.cross_validates:
        sentence += " for a model of all samples, which is then cross-validated in the background."
    else:
        sentence += ", and is tested on one split."
    if cost.approximate:
        sentence += " To stay within the memory budget, the kernels will be approximated."
    return sentence


def offer_training(dataset: Dataset, busy: bool) -> None:
    settings = suited(state.workspace().settings, dataset)
    try:
        cost = estimate_cost(dataset, settings)
        refusal = cost.refusal
        if settings.cross_validates:
            plan_folds(dataset, settings)
    except PKBError as error:
        refusal = str(error)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        main_settings()
        more = st.popover("More settings", key="train_more", on_change="rerun")
        # Drawn into a closed popover, widgets would miss their values and show their minimums.
        if more.open:
            with more, st.container(width=760):
                further_settings(dataset)
        clicked = st.button(
            "Train",
            type="primary",
            icon=":material/play_arrow:",
            disabled=busy or refusal is not None,
            help="Start a new run with these settings. Earlier runs stay on the Runs page.",
        )
    if refusal:
        show_error(PKBError(refusal))
    elif clicked:
        with showing_errors():
            state.start_run(dataset, state.workspace().settings)
            st.rerun()
    elif not busy:
        st.caption(describe_cost(cost, settings, dataset))


def offer_restart(run_id: str) -> None:
    job = state.job(run_id)
    if job and job.error:
        show_error(PKBError(job.error))
    else:
        cause = "was stopped" if job else "was interrupted when PKB closed,"
        st.warning(f"This run {cause} before it had a model. Its data and settings are kept.")
    st.button(
        "Restart this run",
        icon=":material/restart_alt:",
        help="Train again with this run's own data and settings.",
        on_click=state.submit,
        args=(run_id, FIT),
    )


def describe_result(run: Run) -> str:
    fit = run.fit
    return (
        f"Trained on {count_of(len(fit.train_rows), 'sample')} and "
        f"{count_of(len(fit.model.pathways), 'pathway')} in {training_time(fit)}."
    )


def show_curves(model: Model) -> None:
    curves, leaders = st.columns([6, 5], gap="medium")
    with curves:
        show_chart(loss_chart(model), "train_loss")
    with leaders:
        if model.weights().any():
            show_chart(leaders_chart(model), "train_leaders")
        else:
            st.info("The model ends at iteration 0, so no pathway has a weight. See why below.")


def show_result(run: Run) -> None:
    offer_comparisons(run)
    model = run.fit.model
    with st.container(horizontal=True, vertical_alignment="center", key="links_results"):
        headline(describe_result(run))
        st.button(
            "Replay",
            key="start_replay",
            icon=":material/replay:",
            help="Play the training again, slowly enough for an audience.",
            on_click=ask_for_replay,
        )
        page_link("summary", "The answer")
    if model.record.ended != "converged" or model.record.kept_a_vain_step:
        st.caption(model.record.describe_ending())
    folds_panel(run)
    show_curves(model)
    how_to_read(*model.record.describe(), label="What happened")
    if len(model.record.race) > 1:
        show_chart(race_chart(model.record.race), "train_race")
    if not too_small(run.dataset):
        grid_section(run)


st.title("Train")
dataset = require_dataset()
run_id = state.open_run_id() if state.workspace().run_is_current else None
job = state.job(run_id) if run_id else None
busy = job is not None and job.active
replay = replay_of(run_id)
if state.has_just_started(run_id) and job and not replay:
    move_on_when_trained(job)

with controls("train"):
    offer_training(dataset, busy)

if job and busy and run_id and dataset.comparisons:
    # The first comparison's tests include those of the others, for their joint FDR.
    start_tests(
        f"{whole_id(run_id)}-0", next(iter(state.store().dataset(run_id).comparisons.values()))
    )
elif job and busy and run_id and too_small(dataset):
    start_tests(run_id, dataset)

if job and busy and (replay or too_small(dataset)):
    await_training(job, moves_on=not replay)
elif job and busy:
    watch_training(job)
elif run_id is None:
    st.info(
        f"**{escape_markdown(dataset.name)}** is ready. The automatic settings suit most data: "
        "press **Train** and watch it learn."
    )
elif state.store().entry(run_id).summary is None:
    offer_restart(run_id)
elif replay and not (replay.leads_to_summary and job and job.stop_requested):
    play(replay, state.store().load(run_id).fit)
else:
    show_result(state.store().load(run_id))

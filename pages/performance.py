"""Does it predict, and do the genes add anything to the clinic?"""

import pandas as pd
import streamlit as st

from pkb.analysis.performance.grounds import LEAST_SPLITS
from pkb.analysis.performance.repeats import DEFAULT_REPEATS
from pkb.analysis.performance.validation import Validation, held_out, prediction_rows
from pkb.analysis.prediction.coefficients import coefficient_table
from pkb.io.report import without_flags
from pkb.plots.kinds import figures_for
from pkb.plots.performance.overview import (
    comparison_charts,
    iteration_chart,
    repeat_charts,
)
from pkb.runs.run import Run
from pkb.text import duration, escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import analysis_panel, folds_panel
from pkb.ui.charts import chart_title, show_chart
from pkb.ui.classes import show_held_out_classes
from pkb.ui.components import ALL_CLASSES, controls, headline, how_to_read, page_link, require_run
from pkb.ui.data.tables import download_table
from pkb.ui.performance.views import show_pairs, show_validation, verdict_of
from pkb.ui.questions import View, show_view
from pkb.wording.prediction import explain_coefficients
from pkb.wording.verdict import Verdict, too_small

SPLITS_OFFERED = (LEAST_SPLITS, 5, DEFAULT_REPEATS, 20, 50)
BASELINE_SECONDS = 1


@st.cache_resource(max_entries=8, show_spinner=False)
def held_out_samples(run_key: str, _run: Run) -> Validation:
    return held_out(_run.dataset, _run.fit)


@st.cache_resource(max_entries=8, show_spinner=False)
def predictions(run_key: str, _run: Run) -> pd.DataFrame:
    return prediction_rows(_run.dataset, _run.fit)


def offer_repeats(run: Run) -> None:
    stored, job = run.analyses.get("repeats"), state.job(run.id, "repeats")
    count = stored.options.get("repeats", DEFAULT_REPEATS) if stored else DEFAULT_REPEATS
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    if not (job and job.active):
        choices = sorted({*SPLITS_OFFERED, count})
        count = row.selectbox(
            "Splits",
            choices,
            choices.index(count),
            key=f"performance_splits_{run.id}",
            help="How many times to hold out other samples and train again. Ten is usual.",
            width=130,
        )
        seconds = count * (run.fit.seconds + BASELINE_SECONDS)
        controls("performance_cost").caption(f"{count} splits take roughly {duration(seconds)}.")
    with row, st.container():
        analysis_panel(
            run,
            "repeats",
            {"repeats": count},
            label="Run the repeated evaluation",
            help="Refits PKB, ridge, lasso and the covariates alone on each split. It runs in the "
            "background, and the result is kept with the run.",
        )


def show_answers(verdict: Verdict, has_covariates: bool) -> None:
    beyond = " beyond the covariates" if has_covariates else ""
    answers = {
        f"Do the genes carry information{beyond}?": verdict.on_information,
        "How much better is the prediction?": verdict.on_gain,
    }
    columns = st.columns(2, gap="medium")
    for column, (question, answer) in zip(columns, answers.items(), strict=True):
        if answer:
            column.container(border=True, height="stretch").markdown(
                f"**{question}**  \n{escape_markdown(answer)}"
            )


def show_overview(run: Run, verdict: Verdict, test: Validation) -> None:
    if run.fit.settings.cross_validates:
        charts = comparison_charts(test)
    else:
        charts = repeat_charts(run.dataset, run.tables("repeats"))
    if test.is_measurable:
        charts.insert(0, figures_for(test.outcome).performance[0](test))
    show_pairs(charts[:2], "performance_leading")
    show_answers(verdict, run.dataset.clinical.shape[1] > 0)
    show_pairs(charts[2:], "performance_methods")
    if not run.fit.settings.cross_validates:
        offer_repeats(run)


def show_repeats(run: Run) -> None:
    st.caption(
        "The paper's evaluation holds out a random third, again and again. The verdict above "
        "prefers the folds, which test every sample."
    )
    show_pairs(repeat_charts(run.dataset, run.tables("repeats")), "performance_repeats")
    offer_repeats(run)


def show_held_out(run: Run, test: Validation) -> None:
    show_validation(test, f"performance_{run.id}")
    if len(test.outcome):
        with controls("performance_predictions"):
            table = predictions(run.key, run)
            help = (
                "Every sample's score. Those marked 'test' come from a model that did not see them."
            )
            download_table("Download the predictions", table, "predictions.csv", help)


def show_iterations(test: Validation) -> None:
    if not test.is_measurable:
        st.info(f"There is nothing to draw from {test.describe_samples()}.")
    elif test.model.iterations == 0:
        st.info("This model ends at iteration 0, before any pathway was added.")
    else:
        show_chart(iteration_chart(test), "performance_iterations")


def show_coefficients(run: Run) -> None:
    table = coefficient_table(run.fit.model)
    if table.empty:
        st.info("This model has no covariates. You can add a clinical file on the Data page.")
        return
    chart_title("Effects of the covariates, in their own units")
    numbers = st.column_config.NumberColumn(format="%.3g")
    config = dict.fromkeys(table.select_dtypes("number"), numbers)
    st.dataframe(table, hide_index=True, column_config=config, width=900)
    how_to_read(explain_coefficients(run.fit.model))
    with controls("performance_coefficients"):
        download_table("Download the effects", table, "coefficients.csv", "This table, for Excel.")


st.title("Performance")
run = require_run()
verdict, test = verdict_of(run), held_out_samples(run.key, run)
if too_small(run.dataset):
    headline(verdict.headline)
    if not too_small(run.study) and not folds_panel(run):
        show_held_out_classes(run)
    page_link("pathways", "See the pathways")
    if run.fit.model.covariates.parts:
        show_coefficients(run)
    st.stop()
opening = st.container()
is_running = folds_panel(run)
with opening:
    headline(
        "The model is trained; its cross-validation is under way."
        if is_running
        else verdict.headline
    )
    if verdict.cautions and not is_running:
        cautions = without_flags(" ".join(verdict.cautions))
        st.warning(escape_markdown(cautions), icon=":material/warning:")
    how_to_read(*verdict.explanation)

overall = {"Overview": lambda: show_overview(run, verdict, test)}
if run.comparisons:
    overall[ALL_CLASSES] = lambda: show_held_out_classes(run)
steadiness = {"By iteration": lambda: show_iterations(test)}
if run.fit.settings.cross_validates:
    steadiness["Repeated splits"] = lambda: show_repeats(run)
questions: dict[str, View | dict[str, View]] = {
    "Does it predict?": overall,
    "For which samples?": lambda: show_held_out(run, test),
    "What do the covariates do?": lambda: show_coefficients(run),
    "How steadily?": steadiness,
}
show_view(questions, "performance_tab")

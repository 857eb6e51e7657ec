"""Does it predict, and do the genes add anything to the clinic?"""

import streamlit as st

from pkb.analysis.performance.repeats import DEFAULT_REPEATS
from pkb.analysis.performance.validation import Validation, held_out
from pkb.analysis.prediction.coefficients import coefficient_table, explain_coefficients
from pkb.plots.performance.overview import iteration_chart, leading_chart, repeat_charts
from pkb.runs.run import Run
from pkb.text import duration, escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import analysis_panel
from pkb.ui.charts import chart_title, show_chart
from pkb.ui.components import controls, headline, require_run
from pkb.ui.data.tables import download_table
from pkb.ui.performance.views import show_pairs, show_tabs, show_validation, verdict_of
from pkb.wording.verdict import LEAST_SPLITS, Verdict

SPLITS_OFFERED = (LEAST_SPLITS, 5, DEFAULT_REPEATS, 20, 50)
BASELINE_SECONDS = 1


@st.cache_resource(max_entries=8, show_spinner=False)
def held_out_samples(run_id: str, _run: Run) -> Validation:
    return held_out(_run.dataset, _run.fit)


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


def show_comparison(run: Run, verdict: Verdict, test: Validation) -> None:
    words = st.container()
    if charts := repeat_charts(run.dataset, run.tables("repeats")):
        with words:
            show_pairs(charts, "performance_repeats")
    elif test.is_measurable:
        words, figure = words.columns(2, gap="medium")
        with figure:
            show_chart(leading_chart(test), "performance_leading")
    with words:
        st.markdown("\n".join(f"- {escape_markdown(line)}" for line in verdict.explanation))
        offer_repeats(run)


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
    st.caption(escape_markdown(explain_coefficients(run.fit.model)))
    with controls("performance_coefficients"):
        download_table("Download the effects", table, "coefficients.csv", "This table, for Excel.")


st.title("Performance")
run = require_run()
verdict, test = verdict_of(run), held_out_samples(run.id, run)
headline(verdict.headline)
if verdict.cautions:
    st.warning(escape_markdown(" ".join(verdict.cautions)), icon=":material/warning:")

tabs = {
    "Overview": lambda: show_comparison(run, verdict, test),
    "Held-out samples": lambda: show_validation(test, f"performance_{run.id}"),
    "By iteration": lambda: show_iterations(test),
    "Covariates": lambda: show_coefficients(run),
}
show_tabs(tabs, "performance_tab")

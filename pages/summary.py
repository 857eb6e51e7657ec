"""The run on one screen, as a meeting's slide."""

import streamlit as st

from pkb.explanation import Explanation
from pkb.io.covariates.derived import DERIVED, allowing_for
from pkb.io.report import without_flags
from pkb.plots.summary import filling_chart, summary_chart
from pkb.report.templates import slide_part
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import folds_panel
from pkb.ui.charts import show_chart
from pkb.ui.classes import comparisons_of, show_map
from pkb.ui.components import (
    ALL_CLASSES,
    controls,
    go_to,
    how_to_read,
    page_link,
    pick_class,
    require_run,
    showing_errors,
)
from pkb.ui.pathways import parts
from pkb.wording.class_summary import summarise_classes
from pkb.wording.confounding import can_allow_for
from pkb.wording.summary import Summary, summarise, untested_lines


def show_themes(summary: Summary) -> None:
    for place, line in enumerate(summary.themes):
        # The style sheet spreads the button, unseen, over its theme.
        with st.container(key=f"theme_{place}", gap=None):
            st.html(slide_part("theme", line))
            if st.button(f"Open {escape_markdown(line.name)}", key=f"open_theme_{place}"):
                parts.open_pathway(
                    line.pathway, parts.DETAIL_TAB if line.weight else parts.EFFECTS_TAB
                )
                go_to("pathways")
    st.html(without_flags(slide_part("notes", summary)))


def offer_adjusting(run: Run, explanation: Explanation) -> None:
    for confounder in explanation.confounders:
        if can_allow_for(confounder, run.dataset) and controls(confounder.name).button(
            f"Allow for {DERIVED[confounder.name][0]} and train again",
            icon=":material/tune:",
            help="Starts a new run with it as a covariate, and keeps this one. If it is part of "
            "the biology, allowing for it removes real signal too.",
        ):
            with showing_errors():
                dataset = allowing_for(run.study, [confounder.name])
                state.start_run(dataset, state.store().entry(run.id).settings)
                go_to("train")


heading = st.empty()
if st.session_state.get("summarised", "") != state.open_run_id():
    heading.title("Summary")
run = require_run(offers_comparisons=False)
if run.comparisons:
    body, names = st.container(), [ALL_CLASSES, *run.comparisons]
    with controls("summary_comparison"):
        name = pick_class(
            "comparison_summarised", names, run.study.outcome.name, run.study.reference
        )
    if name == ALL_CLASSES:
        with body:
            with st.spinner("Testing the pathways of every comparison…"):
                comparisons = comparisons_of(run)
                summary = summarise_classes(comparisons, run.name)
            st.session_state["summarised"] = state.open_run_id()
            heading.html(slide_part("title", summary, True))
            show_map(run, comparisons, summary)
        st.stop()
    state.open_comparison(run.comparisons[name].id)
    run = state.store().load(run.comparisons[name].id)
explanation = parts.explanation_of(run)
themes, answer = st.columns([3, 2], gap="medium")
untested = themes.empty()
if st.session_state.get("summarised") != run.id and explanation.selected:
    untested.html("".join(slide_part("theme", line) for line in untested_lines(explanation)))
with answer, st.spinner("Testing the pathways…"):
    summary = summarise(explanation, run.name)
st.session_state["summarised"] = run.id

heading.html(slide_part("title", summary))
with untested.container(gap="xsmall"):
    show_themes(summary)
    offer_adjusting(run, explanation)
    if genes := filling_chart(explanation, summary):
        show_chart(genes, "summary_genes")
    parts.offer_tests(run, explanation)
with answer, st.container(gap="xsmall"):
    if not folds_panel(run):
        st.html(slide_part("answer", summary.answer))
    if chart := summary_chart(explanation, summary):
        show_chart(chart, "summary")
with themes, st.container(horizontal=True, key="controls_links_summary"):
    page_link("pathways", "Explore the pathways")
    how_to_read(summary.help, label="How to read the themes")

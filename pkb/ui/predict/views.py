"""The Predict page's result: one sentence, what must be heeded, and the tabs."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction.classes import ClassPrediction
from pkb.analysis.prediction.cohort_checks import SHIFTED
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.plots.prediction import breakdown_chart, predicted_survival_chart, score_spread_chart
from pkb.plots.validation import alignment_charts, marked, replication_chart
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui.charts import show_chart
from pkb.ui.classes import show_probabilities
from pkb.ui.components import ALL_CLASSES, headline, how_to_read, pick_class
from pkb.ui.data.tables import reading_report, show_note
from pkb.ui.data.uploads import bound
from pkb.ui.performance.views import show_pairs, show_validation, verdict_of
from pkb.ui.predict import inputs as predict_inputs
from pkb.ui.predict.table import offer_report, show_scores
from pkb.ui.questions import View, show_view
from pkb.wording import validation as wording
from pkb.wording.classes import on_class_prediction
from pkb.wording.verdict import judge_external

_WARNINGS_SHOWN = 2
_UNPROVEN = "Do not rely on these scores: the model has not been shown to beat chance."


def show_class_prediction(prediction: ClassPrediction, run: Run | None) -> None:
    model, names = prediction.model, [ALL_CLASSES, *prediction.predictions]
    name = pick_class("comparison_predicted", names, model.first.outcome.name, model.reference)
    if name != ALL_CLASSES:
        show_prediction(prediction.predictions[name], run and run.comparisons[name])
        return
    headline(on_class_prediction(prediction))
    if run and not any(verdict_of(part).predicts for part in run.parts):
        st.warning(_UNPROVEN)
    _show_warnings(replace(prediction.most_shifted, notes=prediction.notes))
    views = {
        "Probabilities": lambda: show_probabilities(prediction),
        "Reading report": lambda: reading_report(prediction.notes),
        "Report": lambda: offer_report(prediction, run),
    }
    show_view(views, "predict_classes_tab")


def show_prediction(prediction: Prediction, run: Run | None) -> None:
    """`run` is the one whose model this is, if that is open."""
    validation, is_held_out = prediction.validation, predict_inputs.inputs().trying_held_out
    own = " These are the run's own held-out samples." if is_held_out else ""
    headline(wording.on_prediction(prediction) + own)
    if run and not verdict_of(run).predicts and not (validation and validation.is_large_enough):
        st.warning(_UNPROVEN)
    _show_warnings(prediction)
    views: dict[str, View] = {}
    if prediction.shift and (prediction.is_shifted or prediction.aligned):
        views["Alignment"] = lambda: show_pairs(alignment_charts(prediction), "predict_alignment")
    if validation:
        views["External validation"] = lambda: _show_external(prediction, validation)
        if validation.is_large_enough and prediction.model.weights().any():
            views["Pathways"] = lambda: _show_replication(prediction)
    views["Scores"] = lambda: show_scores(prediction)
    views["One sample"] = lambda: _show_sample(prediction)
    views["Reading report"] = lambda: reading_report(prediction.notes)
    if not is_held_out:
        views["Report"] = lambda: offer_report(prediction, run)
    show_view(views, "predict_tab")


def alignment_switch(prediction: Prediction) -> None:
    st.toggle(
        "Align to the training cohort",
        help=wording.ALIGNING,
        disabled=not (prediction.can_align or prediction.aligned),
        **bound("predict_align", prediction.aligned, predict_inputs.set_alignment),
    )


def _show_warnings(prediction: Prediction) -> None:
    if sentence := wording.on_scale(prediction):
        with st.container(horizontal=True, vertical_alignment="center"):
            badge = ":green-badge[Aligned]" if prediction.aligned else ":red-badge[Unreliable]"
            st.markdown(f"{badge} {escape_markdown(sentence)}", width="stretch")
            with st.container(key="controls_predict_align", width="content"):
                alignment_switch(prediction)
    warnings = [
        note
        for note in prediction.notes
        if note.level == "warning" and not note.message.startswith(SHIFTED)
    ]
    if warnings:
        with st.container(gap="xsmall"):
            for note in warnings[:_WARNINGS_SHOWN]:
                show_note(note)
            if len(warnings) > _WARNINGS_SHOWN:
                more = len(warnings) - _WARNINGS_SHOWN
                st.caption(f"The reading report has {more} more to check.")


def _show_external(prediction: Prediction, validation: Validation) -> None:
    if sentence := wording.on_added_value(prediction):
        st.markdown(escape_markdown(sentence))
    show_validation(validation, "predict_validation", partial(marked, prediction))
    how_to_read(*judge_external(validation).details, label="How to read the result")


def _show_replication(prediction: Prediction) -> None:
    with st.spinner("Measuring the pathways in both cohorts…"):
        replication = prediction.replication
    if replication:
        first, *rest = map(escape_markdown, wording.on_replication(prediction))
        st.markdown(" ".join([f"**{first}**", *rest]))
        chart = replication_chart(replication, prediction.model.outcome)
        show_chart(chart, "predict_replication")


def _show_sample(prediction: Prediction) -> None:
    table = prediction.table
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        sample = st.selectbox(
            "Sample",
            table["sample"],
            key="predict_sample",
            help="Type to search. The figures explain this sample's score.",
            width=260,
        )
        row = table["sample"].tolist().index(sample)
        st.markdown(f"**{escape_markdown(wording.on_sample(prediction, row))}**")
    charts = [marked(prediction, breakdown_chart(prediction, row))]
    if prediction.model.outcome.kind == "survival":
        charts.append(marked(prediction, predicted_survival_chart(prediction, row)))
    elif len(table) > 1:
        charts.append(score_spread_chart(prediction, row))
    show_pairs(charts, "predict_sample")

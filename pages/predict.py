"""What does it say about new samples?"""

import streamlit as st

from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.analysis.prediction.scores import interpret
from pkb.errors import PKBError
from pkb.io import AmbiguityError
from pkb.model.trained import Model
from pkb.plots.prediction import breakdown_chart, predicted_survival_chart, score_spread_chart
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import controls, headline, page_link, show_error
from pkb.ui.data.tables import reading_report, show_note
from pkb.ui.performance.views import show_pairs, show_tabs, show_validation, verdict_of
from pkb.ui.predict import inputs as predict_inputs
from pkb.ui.predict.table import show_scores
from pkb.wording.verdict import judge_external

WARNINGS_SHOWN = 4


def finished_run() -> Run | None:
    run_id = state.open_run_id()
    is_finished = run_id and state.store().entry(run_id).summary is not None
    return state.store().load(run_id) if run_id and is_finished else None


def invite(model: Model, run: Run | None) -> None:
    has_expression = "expression" in predict_inputs.inputs().files
    step = "Add a clinical file with these columns" if has_expression else "Upload new samples"
    st.info(escape_markdown(f"{interpret(model).describe_model()} {step} above."))
    if run and not has_expression and predict_inputs.can_try_held_out(model, run):
        st.button(
            "Try it on this run's held-out samples",
            help="No new cohort at hand? The model has never seen these samples either.",
            on_click=lambda: predict_inputs.change(trying_held_out=True),
        )


def show_sample(prediction: Prediction) -> None:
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
        sentence = interpret(prediction.model).describe_sample(table.iloc[row])
        st.markdown(f"**{escape_markdown(sentence)}**")
    charts = [breakdown_chart(prediction, row)]
    if prediction.model.outcome.kind == "survival":
        charts.append(predicted_survival_chart(prediction, row))
    elif len(table) > 1:
        charts.append(score_spread_chart(prediction, row))
    show_pairs(charts, "predict_sample")


def show_external(validation: Validation) -> None:
    st.caption(escape_markdown(" ".join(judge_external(validation).details)))
    show_validation(validation, "predict_validation")


def show_prediction(prediction: Prediction, run: Run | None) -> None:
    validation = prediction.validation
    sentences = [interpret(prediction.model).describe_table(prediction.table)]
    views = {
        "Scores": lambda: show_scores(prediction),
        "One sample": lambda: show_sample(prediction),
    }
    if validation:
        sentences.append(judge_external(validation).headline)
        views["External validation"] = lambda: show_external(validation)
    views["Reading report"] = lambda: reading_report(prediction.notes)
    if predict_inputs.inputs().trying_held_out:
        sentences.append("These are the run's own held-out samples.")
    headline(" ".join(sentences))
    if run and prediction.model is run.fit.model and not verdict_of(run).predicts:
        st.warning("Do not rely on these scores: the model has not been shown to beat chance.")
    warnings = [note for note in prediction.notes if note.level == "warning"]
    if warnings:
        with st.container(gap="xsmall"):
            for note in warnings[:WARNINGS_SHOWN]:
                show_note(note)
            if len(warnings) > WARNINGS_SHOWN:
                st.caption(
                    f"The reading report has {len(warnings) - WARNINGS_SHOWN} more to check."
                )
    show_tabs(views, "predict_tab")


st.title("Predict")
cards = controls("predict")
run, model, prediction = finished_run(), None, None
try:
    model = predict_inputs.chosen_model(run)
    if model is None:
        st.info("Upload a saved model above, or open a run to use its model.")
        with st.container(horizontal=True, key="links_predict"):
            page_link("start", "Try a demo")
            page_link("runs", "Reopen a run")
    elif (prediction := predict_inputs.current_prediction(model, run)) is None:
        invite(model, run)
except AmbiguityError as error:
    predict_inputs.ask(error)
except PKBError as error:
    show_error(error)

# The cards fold away once nothing more is wanted from them.
is_complete = prediction and (prediction.validation or predict_inputs.inputs().trying_held_out)
with cards, st.expander("Files", expanded=not is_complete):
    predict_inputs.file_cards(model)
    if model and "expression" in predict_inputs.inputs().files:
        predict_inputs.offer_corrections(model)
if prediction:
    show_prediction(prediction, run)

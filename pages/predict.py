"""What does it say about new samples?"""

import streamlit as st

from pkb.analysis.prediction.classes import ClassPrediction
from pkb.demos import second_cohort_for
from pkb.errors import PKBError
from pkb.io import AmbiguityError
from pkb.model.classes import ClassModel
from pkb.model.trained import Model
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import controls, page_link, show_error
from pkb.ui.data.choices import ask
from pkb.ui.predict import inputs as predict_inputs
from pkb.ui.predict.views import alignment_switch, show_class_prediction, show_prediction
from pkb.wording.classes import describe_class_model
from pkb.wording.prediction import interpret
from pkb.wording.verdict import too_small


def finished_run() -> Run | None:
    run_id = state.open_run_id()
    is_finished = run_id and state.store().entry(run_id).summary is not None
    return state.store().load(run_id) if run_id and is_finished else None


def invite(model: Model | ClassModel, run: Run | None) -> None:
    has_expression = "expression" in predict_inputs.inputs().files
    step = "Add a clinical file with these columns" if has_expression else "Upload new samples"
    what = (
        interpret(model).describe_model()
        if isinstance(model, Model)
        else describe_class_model(model)
    )
    st.info(escape_markdown(f"{what} {step} above."))
    if run and model is run.model and (unscored := too_small(run.study)):
        st.caption(escape_markdown(unscored))
    if has_expression:
        return
    with st.container(horizontal=True):
        if second := second_cohort_for(predict_inputs.first_of(model).reading):
            st.button(
                "Validate it in a second cohort",
                type="primary",
                help=f"{escape_markdown(second.title)}. It comes with PKB.",
                on_click=lambda: predict_inputs.load_second_cohort(second),
            )
        if run and predict_inputs.can_try_held_out(model, run):
            st.button(
                "Try it on this run's held-out samples",
                help="No new cohort at hand? The model has never seen these samples either.",
                on_click=lambda: predict_inputs.change(trying_held_out=True),
            )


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
    ask(error, predict_inputs.inputs().options, predict_inputs.choose, can_compare=False)
except PKBError as error:
    show_error(error)

# The cards fold away once nothing more is wanted from them.
one = prediction.most_shifted if isinstance(prediction, ClassPrediction) else prediction
is_complete = one and (one.validation or predict_inputs.inputs().trying_held_out)
with cards, st.expander("Files", expanded=not is_complete):
    predict_inputs.file_cards(model)
    if model and "expression" in predict_inputs.inputs().files:
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            predict_inputs.offer_corrections(model)
            # After a shift, the switch stands beside the warning.
            if one and not (one.is_shifted or one.aligned):
                alignment_switch(one)
own_run = run if run and model is run.model else None
if isinstance(prediction, ClassPrediction):
    show_class_prediction(prediction, own_run)
elif prediction:
    show_prediction(prediction, own_run)

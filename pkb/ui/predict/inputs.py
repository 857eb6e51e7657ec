"""The Predict page's files and choices. They live in the workspace, as widgets forget theirs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from pkb.analysis.prediction.classes import ClassPrediction, predict_files
from pkb.analysis.prediction.new_cohort import (
    Prediction,
    predict_held_out,
)
from pkb.demos import SecondCohort
from pkb.io import ReadOptions, Source
from pkb.io.covariates.derived import from_files
from pkb.io.files.contents import holds_sample_table
from pkb.io.files.source import as_source
from pkb.io.options import LISTS
from pkb.model.classes import ClassModel
from pkb.model.trained import Model
from pkb.runs.class_model_file import load_model
from pkb.runs.run import Run
from pkb.text import count_of, escape_markdown, split_list
from pkb.ui import state
from pkb.ui.data.choices import SCALES
from pkb.ui.data.files import gene_map_slot, slot
from pkb.ui.data.uploads import bound, without_choices

_KEY = "predict"
_FILES = {
    "model": ("Model", "A model.pkb from the Runs page or `pkb fit`, in place of the open run's."),
    "expression": (
        "Expression",
        "The new samples, in any format that the Data page reads. One is enough if it was measured "
        "as the training samples were. A cohort from another platform can be aligned.",
    ),
    "clinical": ("Clinical", "Sample ids and the model's covariates."),
    "outcome": (
        "Outcome (optional)",
        "What really happened to these samples. With it, the page tests the model on them.",
    ),
}
_OUTCOME_FIELDS = {
    "survival": {
        "time": ("Time column", "The follow-up time, in the unit that was used for training."),
        "event": ("Event column", "The column that says whether the event happened."),
        "event_value": ("The event happened where it is", "Such as Dead. Commas separate several."),
    },
    "binary": {
        "response": ("Outcome column", "The column that holds each sample's class."),
        "positive": ("Positive class", "The value that matches the model's positive class."),
    },
    "continuous": {"response": ("Outcome column", "The measurement, in the training units.")},
}


@dataclass(frozen=True, eq=False)
class Inputs:
    """`model` and `prediction` are kept until what they were made from changes.

    `predicted_by` is the model that made the prediction, or the first of several.
    """

    files: dict[str, Source] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)
    trying_held_out: bool = False
    align: bool = False
    model: Model | ClassModel | None = None
    prediction: Prediction | ClassPrediction | None = None
    predicted_by: Model | None = None


def inputs() -> Inputs:
    return state.kept().setdefault(_KEY, Inputs())


def change(prediction: Prediction | ClassPrediction | None = None, **changes: Any) -> None:
    state.kept()[_KEY] = replace(inputs(), prediction=prediction, **changes)


def first_of(model: Model | ClassModel) -> Model:
    return model if isinstance(model, Model) else model.first


def needed_covariates(model: Model | ClassModel) -> Sequence[str]:
    names = model.covariates.names if isinstance(model, Model) else model.covariate_names
    return from_files(names, first_of(model).reading)


def chosen_model(run: Run | None) -> Model | ClassModel | None:
    """The uploaded model, or else the open run's."""
    source = inputs().files.get("model")
    if source is None:
        return run.model if run else None
    if inputs().model is None:
        change(model=load_model(source.data))
    return inputs().model


def current_prediction(
    model: Model | ClassModel, run: Run | None
) -> Prediction | ClassPrediction | None:
    now, files = inputs(), inputs().files
    if now.prediction and now.predicted_by is first_of(model):
        return now.prediction
    needed = needed_covariates(model)
    if "expression" in files and (
        "clinical" in files or not needed or holds_sample_table(files["expression"])
    ):
        with st.spinner("Reading and scoring the samples…", show_time=True):
            sources = files["expression"], files.get("clinical"), files.get("outcome")
            prediction = predict_files(model, *sources, now.options, align=now.align)
    elif now.trying_held_out and run and can_try_held_out(model, run):
        prediction = predict_held_out(run.dataset, run.fit)
    else:
        return None
    change(prediction=prediction, predicted_by=first_of(model))
    return prediction


def validation_of(
    run: Run, kept: dict[str, Any] | None = None
) -> Prediction | ClassPrediction | None:
    """What this tab has predicted with the run's model for another cohort's files, if anything.

    A download is made outside the page's thread, and so must bring the tab's `state.kept()`.
    """
    now = inputs() if kept is None else kept.get(_KEY, Inputs())
    is_own = now.prediction and now.predicted_by is first_of(run.model)
    return now.prediction if is_own and not now.trying_held_out else None


def set_alignment(align: bool) -> None:
    change(align=align)


def load_second_cohort(cohort: SecondCohort) -> None:
    for role in ("expression", "clinical", "outcome"):
        _set_file(role, as_source(getattr(cohort, role)))


def can_try_held_out(model: Model | ClassModel, run: Run) -> bool:
    return model is run.fit.model and len(run.fit.test_rows) > 0


def file_cards(model: Model | ClassModel | None) -> None:
    covariates = needed_covariates(model) if model else ()
    cards = st.columns(len(_FILES), border=True, gap="xsmall")
    for card, (role, (label, help)) in zip(cards, _FILES.items(), strict=True):
        if role == "model" and model and role not in inputs().files:
            label += " (optional)"
        if role == "clinical" and model:
            label += f" ({count_of(len(covariates), 'covariate') if covariates else 'not needed'})"
            help += f" {escape_markdown(', '.join(covariates))}"
        with card:
            slot(label, f"predict_{role}", help, inputs().files.get(role), partial(_set_file, role))


def offer_corrections(model: Model | ClassModel) -> None:
    options = inputs().options
    with st.popover("Correct the reading", icon=":material/tune:", type="tertiary"):
        st.selectbox(
            "Expression values are",
            SCALES,
            None,
            format_func=SCALES.__getitem__,
            placeholder="Recognised automatically",
            help="Counts and linear values are put on a log scale, as on the Data page.",
            **bound("predict_scale", options.scale, lambda scale: choose(scale=scale)),
        )
        for name, (label, help) in _OUTCOME_FIELDS[first_of(model).outcome.kind].items():
            if isinstance(model, Model) or name != "positive":
                _text_choice(name, label, help)
        gene_map_slot("predict_gene_map", options.gene_map, lambda file: choose(gene_map=file))


def _set_file(role: str, source: Source | None) -> None:
    now = inputs()
    files = {own: file for own, file in (now.files | {role: source}).items() if file}
    options = ReadOptions()
    if role in ("clinical", "outcome"):
        options = replace(without_choices(now.options, [role]), sample_column=None)
    model = None if role == "model" else now.model
    # Aligning assumes something of one cohort, so it is asked again for the next.
    align = now.align and role not in ("model", "expression")
    change(files=files, options=options, model=model, trying_held_out=False, align=align)


def _text_choice(name: str, label: str, help: str) -> None:
    value, is_list = getattr(inputs().options, name), name in LISTS

    def keep(text: str) -> None:
        choose(**{name: (split_list(text) if is_list else text.strip()) or None})

    shown = ", ".join(value or ()) if is_list else value or ""
    st.text_input(
        label, placeholder="As in training", help=help, **bound(f"predict_{name}", shown, keep)
    )


def choose(**choices: Any) -> None:
    change(options=replace(inputs().options, **choices))

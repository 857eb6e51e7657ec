"""Were my files read correctly?"""

import streamlit as st

from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.io import AmbiguityError, ReadOptions
from pkb.io.reader import Reading
from pkb.io.report import without_flags
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import go_to, headline, page_link, show_error
from pkb.ui.data.choices import ask, expression_choices, further_choices
from pkb.ui.data.design import design_controls
from pkb.ui.data.files import annotate_cards, file_cards, offer_templates
from pkb.ui.data.sample_table import show_sample_table
from pkb.ui.data.tables import (
    covariate_overview,
    gene_set_choices,
    overview,
    reading_report,
    summarise,
)
from pkb.ui.data.uploads import change, choose, read_uploads, uploads
from pkb.wording.verdict import too_small


def announce(opening: str, dataset: Dataset) -> None:
    text, action = st.columns([5, 1], vertical_alignment="center")
    with text:
        headline(f"{opening}: {dataset.design.sentence}")
    help = "Choose the settings and start training on these data."
    if action.button("Go to Train", type="primary", width="stretch", help=help):
        go_to("train")


def describe(dataset: Dataset) -> None:
    with st.container(key="sizes"):
        st.caption(escape_markdown(f"{summarise(dataset)} {too_small(dataset)}"))


def show_status(reading: Reading) -> None:
    if reading.dataset:
        announce("Ready", reading.dataset)
    elif reading.genes and not (reading.outcome_sheet or uploads().has_outcome):
        st.info(
            "Next, upload the outcome, or a clinical file that has it among its columns. Or "
            "type or paste the groups into the Samples tab."
        )
    elif isinstance(reading.error, AmbiguityError):
        ask(reading.error, uploads().options, choose, can_compare=True)
    elif reading.error:
        show_error(PKBError(without_flags(str(reading.error))))


def show_reading(reading: Reading) -> None:
    names = ["Overview", "Samples", "Expression", "Covariates", "Gene sets", "Reading report"]
    first, samples, expression, covariates, sets, report = st.tabs(names, key="data_tabs")
    with first:
        if reading.dataset:
            overview(reading.dataset, reading)
        else:
            st.caption("The other tabs show what has been read so far, and let you correct it.")
    with expression:
        expression_choices(reading)
    with samples:
        show_sample_table(reading)
    with covariates:
        covariate_overview(reading)
    with sets:
        gene_set_choices(reading)
    with report:
        reading_report(reading.notes)


def show_other_data(dataset: Dataset, has_uploads: bool) -> None:
    """A demo's or a reopened run's data, which has no files here."""
    st.caption("The boxes above are for your own files, which would replace these data:")
    announce(f"“{dataset.name}” is open", dataset)
    describe(dataset)
    if has_uploads:
        help = f"Switch from {escape_markdown(dataset.name)} back to the files above."
        st.button("Use the uploaded files instead", help=help, on_click=change)
    first, report = st.tabs(["Overview", "Reading report"])
    with first:
        overview(dataset, None)
    with report:
        reading_report(dataset.report)


with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Data", width="stretch")
    if uploads().options != ReadOptions():
        st.button(
            "Undo my choices",
            icon=":material/undo:",
            help="Keep the files, and let PKB guess again how to read them.",
            on_click=lambda: change(options=ReadOptions()),
        )
    offer_templates()
status = st.container()
cards = file_cards()
with status:
    reading = read_uploads()
dataset = state.dataset()
if dataset is not None and (reading is None or reading.dataset is not dataset):
    show_other_data(dataset, has_uploads=reading is not None)
elif reading is not None:
    annotate_cards(cards, reading)
    with status:
        show_status(reading)
        design_controls(reading)
        with st.container(horizontal=True, vertical_alignment="center"):
            if reading.dataset:
                describe(reading.dataset)
            further_choices(reading)
    show_reading(reading)
else:
    st.info(
        "Upload an expression table and an outcome, as they came from the portal or the core "
        "facility. PKB shows how it read them, and you can correct every guess."
    )
    with st.container(horizontal=True, key="links_demo"):
        page_link("start", "No files at hand? Try a demo")

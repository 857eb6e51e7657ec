"""The reader's guesses about the form of the files, each changeable where it is shown."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pkb.io import AmbiguityError, ReadOptions
from pkb.io.reader import Reading
from pkb.io.report import without_flags
from pkb.io.samples.sheet import SampleSheet
from pkb.text import escape_markdown
from pkb.ui.data.files import gene_map_choice
from pkb.ui.data.subgroup import PANEL
from pkb.ui.data.uploads import OUTCOME_CHOICES, bound, choose, option

_ORIENTATIONS = {"rows": "Rows (samples in columns)", "columns": "Columns (samples in rows)"}
SCALES = {
    "counts": "Raw counts",
    "linear": "TPM, FPKM or other linear",
    "log": "Log values",
    "zscore": "Z-scores",
    "intensities": "Protein intensities (0 is missing)",
    "log-intensities": "Log intensities (0 is missing)",
    "ct": "qPCR Ct or ΔCt (lower is more)",
}
_ID_TYPES = {
    "symbol": "Gene symbols",
    "entrez": "Entrez",
    "ensembl": "Ensembl",
    "mouse": "Mouse genes",
    "probe": "Microarray probes",
    "uniprot": "UniProt",
    "as-written": "Other: use as written",
}
_KINDS = {"survival": "Survival", "binary": "Classes", "continuous": "A measurement"}
_ANSWERS = {
    "genes_in": _ORIENTATIONS,
    "dropped_samples": {"accept": "Yes, go on with these samples"},
    "repeated_samples": {"first": "Use the first of each", "drop": "Leave these samples out"},
}
# With a space, which no cell begins with.
EACH_CLASS = " Each class in turn"
_MOST_BUTTONS = 8


def ask(
    error: AmbiguityError, options: ReadOptions, choose: Callable[..., None], can_compare: bool
) -> None:
    """`choose` is given the options that an answer changes."""
    name, _, role = error.option.partition(":")
    labels = _ANSWERS.get(name, {})

    def answer(choice: str | None) -> None:
        choose(**{name: {**options.sheet, role: choice} if role else choice})

    st.warning(escape_markdown(without_flags(error.question)), icon=":material/help:")
    help = "PKB does not guess here, because a wrong guess would give a wrong result."
    if len(error.choices) > _MOST_BUTTONS:
        binding = bound("answer", None, answer)
        st.selectbox("Your answer", error.choices, None, help=help, width=340, **binding)
        return
    with st.container(horizontal=True, gap="xsmall", key="answers"):
        for number, choice in enumerate(error.choices):
            label = escape_markdown(labels.get(choice, choice))
            st.button(label, f"data_answer_{number}", help, answer, (choice,))
        if can_compare and name == "positive" and len(error.choices) > 2:
            help = "One run compares every class with the rest, or with a reference."
            st.button(EACH_CLASS, help=help, on_click=lambda: choose(compare="all"))


def pick(
    label: str, choices: Mapping[str, str] | Sequence[str], help: str, binding: dict[str, Any]
) -> None:
    labels = choices if isinstance(choices, Mapping) else {}
    if st.session_state[binding["key"]] not in choices:
        st.session_state[binding["key"]] = None
    st.selectbox(
        label,
        list(choices),
        format_func=lambda choice: labels.get(choice, choice),
        placeholder="Not known yet",
        help=help,
        **binding,
    )


def expression_choices(reading: Reading) -> None:
    options, layout, genes = reading.options, reading.layout, reading.genes
    with st.container(horizontal=True):
        pick(
            "Genes are in",
            _ORIENTATIONS,
            "Recognised from where the gene names and your sample ids are.",
            option("genes_in", layout.genes_in if layout else options.genes_in),
        )
        pick(
            "Values are",
            SCALES,
            "**Raw counts** become log2(counts per million + 1), and **linear** values "
            "log2(x + 1). **Log values** and **z-scores** stay as they are. The saved model "
            "treats new samples alike.",
            option("scale", options.scale or reading.scale),
        )
        pick(
            "Gene ids are",
            _ID_TYPES,
            "Ids and old names become current human symbols, in the gene sets too. Choose "
            "**Other** to match them exactly as they are written.",
            option("gene_ids", options.gene_ids or (genes.id_type if genes else None)),
        )
    gene_map_choice()
    if matrix := reading.matrix:
        header, *rows = matrix.preview
        st.caption("The top left corner of the table in your file:")
        # Spaces keep repeated and empty headings apart.
        names = [name + " " * header[:place].count(name) for place, name in enumerate(header)]
        st.dataframe(pd.DataFrame(rows, columns=[f"{name} " for name in names]), hide_index=True)


def kind_choice(kind: str | None, response: str | None) -> None:
    def change(new: str) -> None:
        kept = {"outcome_type": new, "response": None if new == "survival" else response}
        choose(**dict.fromkeys(OUTCOME_CHOICES) | kept)

    pick(
        "Type of outcome",
        _KINDS,
        "**Survival** is a time to an event that some samples have not had yet. "
        "**A measurement** is any number, such as a drug response.",
        bound("outcome_type", kind, change),
    )


def further_choices(reading: Reading) -> None:
    """What the design's sentence has no room for."""
    if reading.outcome_sheet is not None:
        help = "Effects by group, visits, batches and sample ids."
        with st.popover("More choices", type="tertiary", help=help, key="data_more"):
            _further_choices(reading, reading.outcome_sheet)


def _further_choices(reading: Reading, sheet: SampleSheet) -> None:
    assert reading.annotations is not None
    options = reading.options
    patients = reading.labelled.patients if reading.labelled else None
    names = {"": "None"} | {name: name for name in reading.annotations.names}
    batch = options.batch if reading.batches is None else reading.batches.name
    with st.container(width=PANEL):
        pick(
            "Does it differ by",
            names,
            "An arm, sex, tissue or genotype, between whose levels the pathways' effects are "
            "compared.",
            bound("by", options.by or "", lambda new: choose(by=new or None)),
        )
        if patients and patients.visits:
            visits = sorted(set(patients.visits.of.values()))
            pick(
                "Visit",
                {"": "All" if options.group else "Each patient's earliest"}
                | {x: x for x in visits},
                "A prediction should rest on samples taken before treatment.",
                bound("visit", options.visit or "", lambda new: choose(visit=new or None)),
            )
        pick(
            "Batch column",
            names,
            "The study, batch or site. It colours the PCA, and PKB checks whether it goes with "
            "the outcome.",
            bound("batch", batch or "", lambda new: choose(batch=new, centre_batches=False)),
        )
        help = "The column whose ids are those of the expression file."
        pick(
            "Sample ids", list(sheet.cells.columns), help, option("sample_column", sheet.id_column)
        )
    if batch or options.centre_batches:
        st.toggle(
            "Centre genes within batches",
            help="Gives every batch the same mean for each gene, which removes most technical "
            "differences, and any real ones. New samples must then come five or more at a time.",
            **option("centre_batches", options.centre_batches),
        )


def time_choices(reading: Reading, sheet: SampleSheet) -> None:
    columns, options = reading.columns, reading.options
    censored = columns.censored_times if columns else options.follow_up or ()
    with st.container(width=PANEL):
        st.multiselect(
            "Time of censored samples",
            sheet.variables,
            placeholder="The time column too",
            help="For tables that give the time of the event in one column, and the last visit "
            "in another. Of several columns, the latest time is used.",
            select_all=False,
            **option("follow_up", [x for x in censored if x in sheet.cells], "dropped_samples"),
        )
        pick(
            "Start date",
            {"": "None: the times are durations"} | {name: name for name in sheet.variables},
            "If the times are dates, the date from which they run, such as that of the diagnosis.",
            option("start", (columns.start or "") if columns else options.start),
        )

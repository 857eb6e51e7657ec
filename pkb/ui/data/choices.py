"""The reader's guesses about expression and outcome, each changeable where it is shown."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pkb.io import AmbiguityError
from pkb.io.outcomes.values import count_levels, level
from pkb.io.reader import Reading
from pkb.io.report import without_flags
from pkb.io.samples.sheet import SampleSheet
from pkb.text import escape_markdown
from pkb.ui.data.files import gene_map_slot
from pkb.ui.data.uploads import OUTCOME_CHOICES, bound, choose, choose_sheet, option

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
_KINDS = {"survival": "Survival", "binary": "Two classes", "continuous": "A measurement"}
ANSWERS = {
    "genes_in": _ORIENTATIONS,
    "dropped_samples": {"accept": "Yes, go on with these samples"},
    "repeated_samples": {"first": "Use the first of each", "drop": "Leave these samples out"},
}
_WITH_TIME = ("start", "follow_up", "dropped_samples")
_MOST_LEVELS = 50
_PREVIEW_ROWS = 6


def ask(error: AmbiguityError) -> None:
    name, _, role = error.option.partition(":")
    labels = ANSWERS.get(name, {})

    def answer(choice: str | None) -> None:
        if role:
            choose_sheet(role, choice)
        else:
            choose(**{name: choice})

    st.warning(escape_markdown(without_flags(error.question)), icon=":material/help:")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Your answer",
            error.choices,
            None,
            format_func=lambda choice: labels.get(choice, choice),
            help="PKB does not guess here, because a wrong guess would give a wrong result.",
            width=340,
            **bound("answer", None, answer),
        )
        if name in ("response", "positive", "dropped_samples"):
            st.caption("The Outcome tab below has more choices, such as the type of outcome.")


def _pick(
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
        _pick(
            "Genes are in",
            _ORIENTATIONS,
            "Recognised from where the gene names and your sample ids are.",
            option("genes_in", layout.genes_in if layout else options.genes_in),
        )
        _pick(
            "Values are",
            SCALES,
            "**Raw counts** become log2(counts per million + 1), and **linear** values "
            "log2(x + 1). **Log values** and **z-scores** stay as they are. The saved model "
            "treats new samples alike.",
            option("scale", options.scale or reading.scale),
        )
        _pick(
            "Gene ids are",
            _ID_TYPES,
            "Ids and old names become current human symbols, in the gene sets too. Choose "
            "**Other** to match them exactly as they are written.",
            option("gene_ids", options.gene_ids or (genes.id_type if genes else None)),
        )
    gene_map_slot()
    if matrix := reading.matrix:
        header, *rows = matrix.preview
        st.caption("The top left corner of the table in your file:")
        # Spaces keep repeated and empty headings apart.
        names = [name + " " * header[:place].count(name) for place, name in enumerate(header)]
        st.dataframe(pd.DataFrame(rows, columns=[f"{name} " for name in names]), hide_index=True)


def outcome_choices(reading: Reading) -> None:
    sheet, options, columns = reading.outcome_sheet, reading.options, reading.columns
    if sheet is None:
        st.caption("The outcome's columns appear here once its file has been read.")
        return
    kind = options.outcome_type or (reading.labelled.coding.kind if reading.labelled else None)
    if kind is None and (options.time or options.event or (columns and columns.event)):
        kind = "survival"
    elif kind is None and getattr(reading.error, "option", None) == "positive":
        kind = "binary"
    response = columns.response if columns else None

    def change_kind(new: str) -> None:
        kept = {"outcome_type": new, "response": None if new == "survival" else response}
        choose(**dict.fromkeys(OUTCOME_CHOICES) | kept)

    with st.container(horizontal=True):
        _pick(
            "Type of outcome",
            _KINDS,
            "**Survival** is a time to an event that some samples have not had yet. "
            "**A measurement** is any number, such as a drug response.",
            bound("outcome_type", kind, change_kind),
        )
        if kind == "survival":
            _survival_columns(reading, sheet)
        else:
            help = "The column that holds what you want to predict."
            binding = option("response", response, "positive", "negative", "dropped_samples")
            _pick("Outcome column", sheet.variables, help, binding)
        help = "The column whose ids are those of the expression file."
        binding = option("sample_column", sheet.id_column)
        _pick("Sample ids", list(sheet.cells.columns), help, binding)
    if kind == "survival":
        _time_choices(reading, sheet)
    _value_choices(reading, sheet, kind)
    st.caption(f"The first rows of {escape_markdown(sheet.file)}:")
    st.dataframe(sheet.cells.iloc[:_PREVIEW_ROWS, :200], hide_index=True)


def sample_choices(reading: Reading) -> None:
    if reading.annotations is None:
        st.caption("Pairs and batches appear here once the outcome's file has been read.")
        return
    options = reading.options
    patients = reading.labelled.patients if reading.labelled else None
    names = {"": "None"} | {name: name for name in reading.annotations.names}
    patient = (patients.column if patients else options.group) or ""
    batch = options.batch if reading.batches is None else reading.batches.name
    with st.container(horizontal=True):
        _pick(
            "Pair or patient column",
            names,
            "The patient, donor, cell line or pair. Samples that share a value here are never "
            "separated into training and test samples. Where they differ in outcome, they are "
            "compared with each other.",
            option("group", patient, "visit"),
        )
        if patients and patients.visits:
            visits = sorted(set(patients.visits.of.values()))
            _pick(
                "Visit",
                {"": "All" if options.group else "Each patient's earliest"}
                | {x: x for x in visits},
                "A prediction should rest on samples taken before treatment.",
                bound("visit", options.visit or "", lambda new: choose(visit=new or None)),
            )
        _pick(
            "Batch column",
            names,
            "The study, batch or site. It colours the PCA, and PKB checks whether it goes with "
            "the outcome.",
            bound("batch", batch or "", lambda new: choose(batch=new, centre_batches=False)),
        )
    if patient:
        noun = reading.dataset.group_noun if reading.dataset else "patient"
        st.toggle(
            f"Keep every sample of each {noun}",
            help="Otherwise one sample stands for those that share it and an outcome.",
            **bound(
                "keep_all", bool(options.group), lambda on: choose(group=patient if on else None)
            ),
        )
    if batch or options.centre_batches:
        st.toggle(
            "Centre genes within batches",
            help="Gives every batch the same mean for each gene, which removes most technical "
            "differences, and any real ones. New samples must then come five or more at a time.",
            **option("centre_batches", options.centre_batches),
        )


def _survival_columns(reading: Reading, sheet: SampleSheet) -> None:
    known = reading.columns or reading.options
    # A guessed event column follows the time column, and its coding must not carry over.
    follows = [] if reading.options.event else ["event_value"]
    help = "The time to the event, or to the last visit for samples without one. Any unit will do."
    _pick("Time column", sheet.variables, help, option("time", known.time, *follows, *_WITH_TIME))
    help = "The column that says whether the event, such as death or relapse, happened."
    _pick(
        "Event column",
        sheet.variables,
        help,
        option("event", known.event, "event_value", "dropped_samples"),
    )


def _time_choices(reading: Reading, sheet: SampleSheet) -> None:
    columns, options = reading.columns, reading.options
    censored = columns.censored_times if columns else options.follow_up or ()
    with st.container(horizontal=True):
        st.multiselect(
            "Time of censored samples",
            sheet.variables,
            placeholder="The time column too",
            help="For tables that give the time of the event in one column, and the last visit "
            "in another. Of several columns, the latest time is used.",
            select_all=False,
            **option("follow_up", [x for x in censored if x in sheet.cells], "dropped_samples"),
        )
        _pick(
            "Start date",
            {"": "None: the times are durations"} | {name: name for name in sheet.variables},
            "If the times are dates, the date from which they run, such as that of the diagnosis.",
            option("start", (columns.start or "") if columns else options.start),
        )


def _value_choices(reading: Reading, sheet: SampleSheet, kind: str | None) -> None:
    columns, options = reading.columns, reading.options
    if columns is None or kind not in ("survival", "binary"):
        return
    cells = sheet.column(columns.event or columns.names[0])
    joined = (reading.joined or {}).values()
    counts = count_levels(
        [next((cells[x] for x in rows if level(cells[x])), "") for rows in joined]
    )
    if len(counts) > _MOST_LEVELS:
        return
    coding = reading.labelled.coding if reading.labelled else None
    asked = options.event_value if columns.event else options.positive
    positive = [x for x in (coding.positive if coding else asked or ()) if x in counts]
    negative = [x for x in (coding.negative if coding else options.negative or ()) if x in counts]

    def pick(label: str, name: str, chosen: list[str], help: str) -> None:
        def change(values: list[str]) -> None:
            if len(counts) == 2:
                # With two values, picking the other one means swapping them.
                values = [x for x in values if x not in chosen] or list(set(counts) - set(chosen))
                choose(**{"positive": None, "negative": None, name: values or None})
            else:
                other = {"negative": None} if name == "positive" else {"positive": positive or None}
                choose(**other | {name: values or None})

        st.multiselect(
            label,
            list(counts),
            format_func=lambda value: f"{value} ({counts[value]:,} samples)",
            help=help,
            select_all=False,
            width=480,
            **bound(name, chosen, change),
        )

    with st.container(horizontal=True):
        if columns.event:
            help = "Other values count as censored, with no event so far, unless they mean unknown."
            pick("Value that means the event happened", "event_value", positive, help)
        else:
            help = "A higher score will mean that a sample is more likely to be in this class."
            pick("Positive class", "positive", positive, help)
            help = "Samples in neither box are left out."
            pick("Compared with", "negative", negative, help)

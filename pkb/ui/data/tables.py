"""The Data page's views of covariates, gene sets and the reading report."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pkb.cohort.dataset import Dataset, Note
from pkb.io.covariates.objections import LEAK
from pkb.io.covariates.strength import predicts_alone
from pkb.io.gene_sets.selection import USED
from pkb.io.outcomes.matching import count_outcome
from pkb.io.reader import Reading
from pkb.io.report import examples, report_table, without_flags
from pkb.plots.data import covariate_chart, pca_chart
from pkb.text import count_of, csv_bytes, escape_markdown, readable_name
from pkb.ui.charts import show_chart
from pkb.ui.data.files import file_slot
from pkb.ui.data.uploads import bound, choose, option

_THINNED_AT = 0.6
_WARNINGS_SHOWN = 4
_MOST_JUDGED = 300
_LEVELS = {
    "warning": ":orange-badge[Check]",
    "repair": ":blue-badge[Changed]",
    "info": ":gray-badge[Read]",
}


def summarise(dataset: Dataset) -> str:
    outcome, counts = dataset.outcome, count_outcome(dataset.outcome)
    detail = ", ".join(f"{count:,} {name}" for name, count in counts.items())
    if outcome.classes:
        negative, positive = (f"{counts[name]:,} “{name}”" for name in outcome.classes)
        detail = f"{positive} against {negative}"
    elif not counts:
        detail = f"{outcome.name} from {outcome.values.min():.3g} to {outcome.values.max():.3g}"
    if dataset.classes is not None:
        sizes = dataset.classes.value_counts(sort=False)
        detail = ", ".join(f"{count:,} “{name}”" for name, count in sizes.items())
    return (
        f"{count_of(len(outcome), 'sample')} ({detail}), "
        f"{count_of(dataset.expression.shape[1], 'gene')}, "
        f"{count_of(len(dataset.pathways), 'pathway')} and "
        f"{count_of(dataset.clinical.shape[1], 'covariate')}."
    )


def overview(dataset: Dataset, reading: Reading | None) -> None:
    if st.session_state.get("data_pca", (None,))[0] is not dataset:
        st.session_state["data_pca"] = dataset, {}
    figure, facts = st.columns([3, 2], gap="medium")
    with figure:
        by_batch = (
            dataset.batches is not None
            and st.segmented_control(
                "Colour by",
                ("Batch", "Outcome"),
                default="Batch",
                key="data_pca_colour",
                help="Batches that form separate clouds differ in their genes.",
            )
            != "Outcome"
        )
        charts = st.session_state["data_pca"][1]
        if by_batch not in charts:
            charts[by_batch] = pca_chart(dataset, by_batch)
        show_chart(charts[by_batch], "data_pca_chart")
    with facts:
        if reading and reading.layout and reading.genes and reading.selection:
            offered = len(reading.selection.coverage)
            with st.container(horizontal=True):
                st.metric(
                    "Samples matched",
                    f"{len(dataset.samples):,} of {len(reading.layout.samples):,}",
                    help="Samples of the expression file that have a usable outcome.",
                )
                st.metric(
                    "Gene sets used",
                    f"{len(dataset.pathways):,} of {offered:,}",
                    help="Sets with enough measured genes. The Gene sets tab has the details.",
                )
        warnings = [note for note in dataset.report if note.level == "warning"]
        for note in warnings[:_WARNINGS_SHOWN]:
            show_note(note)
        if len(warnings) > _WARNINGS_SHOWN:
            st.caption(f"The reading report has {len(warnings) - _WARNINGS_SHOWN} more to check.")
        elif not warnings and dataset.report:
            st.caption(
                "Nothing needs checking. The reading report lists every change that was made."
            )


def covariate_overview(reading: Reading) -> None:
    if reading.offer is None or reading.offer.columns.columns.empty:
        st.caption("Covariates appear here once the outcome and a clinical file have been read.")
        return
    offered, objections = reading.offer.columns, reading.offer.objections
    asked = reading.options.covariates or () if reading.covariates is None else reading.covariates
    used = [name for name in offered.columns if name in asked]
    if leaks := [name for name in used if objections.get(name, "").startswith(LEAK)]:
        st.warning(escape_markdown(f"{examples(leaks)} {LEAK}."), icon=":material/warning:")
    assert reading.labelled is not None
    if st.session_state.get("data_alone", (None,))[0] is not offered:
        judged = offered[list(dict.fromkeys([*used, *offered.columns]))[:_MOST_JUDGED]]
        st.session_state["data_alone"] = offered, predicts_alone(judged, reading.labelled.outcome)
    alone = st.session_state["data_alone"][1]
    rows = [
        {
            "Column": name,
            "Used": name in used,
            "Predicts alone": alone.get(name),
            "Values": _describe_values(column),
            "Missing": int(column.isna().sum()),
            "Why it is off by default": _reason(objections.get(name)),
        }
        for name, column in offered.items()
    ]
    leaks = [name for name, why in objections.items() if why.startswith(LEAK)]
    show_chart(covariate_chart(alone, used, leaks, reading.labelled.outcome), "data_alone_chart")
    st.dataframe(
        pd.DataFrame(rows).sort_values(["Used", "Predicts alone"], ascending=False),
        hide_index=True,
        column_config={
            "Predicts alone": st.column_config.NumberColumn(format="%.2f"),
            "Values": st.column_config.TextColumn(width=170),
            "Why it is off by default": st.column_config.TextColumn(width=520),
        },
    )


def _reason(objection: str | None) -> str:
    return f"It {objection}".replace(f"It {LEAK}", "May leak") if objection else ""


def _describe_values(column: pd.Series) -> str:
    if column.dtype == object or column.isna().all():
        return examples(column.value_counts().index, 3)
    return f"{column.min():.4g} to {column.max():.4g}"


def gene_set_choices(reading: Reading) -> None:
    options = reading.options
    controls, table = st.columns([1, 3], gap="medium")
    with controls:
        st.number_input(
            "Fewest measured genes",
            1,
            options.max_genes,
            help="A set with fewer of its genes in your expression file is left out.",
            **option("min_genes", options.min_genes),
        )
        st.number_input(
            "Most measured genes",
            options.min_genes,
            value=None,
            step=50,
            placeholder="No limit",
            help="Very large sets are hard to interpret. 500 is a usual limit.",
            **option("max_genes", options.max_genes),
        )
        st.toggle(
            "Thin overlapping sets",
            help=f"From small to large, leaves out each set that has {_THINNED_AT:.0%} or more "
            "of its genes in those kept so far. Fewer sets train faster and read more easily.",
            **bound(
                "thin",
                options.max_overlap is not None,
                lambda on: choose(max_overlap=_THINNED_AT if on else None),
            ),
        )
        file_slot("gene-weights")
    with table:
        if reading.selection:
            _coverage(reading.selection.coverage)
        else:
            st.caption("Each set's coverage appears here once the files have been read.")


def _coverage(coverage: pd.DataFrame) -> None:
    table = coverage.assign(share=100 * coverage["measured"] / coverage["genes"].clip(lower=1))
    table["pathway"] = table["pathway"].map(readable_name)
    table = table.sort_values("status", key=lambda status: status != USED, kind="stable")
    columns = ["pathway", "measured", "genes", "share", "status"]
    st.dataframe(
        table[columns + ["source"] * (table["source"].nunique() > 1)],
        hide_index=True,
        column_config={
            "pathway": st.column_config.TextColumn("Gene set", width=290),
            "measured": st.column_config.NumberColumn("Measured", help="Its genes in your file"),
            "genes": st.column_config.NumberColumn("Of", help="All its genes"),
            "share": st.column_config.ProgressColumn(
                "Coverage", format="%.0f%%", min_value=0, max_value=100, color="blue", width=120
            ),
            "status": "Status",
            "source": "From",
        },
    )
    download_table("Download the coverage", coverage, "coverage.csv", "This table, for Excel.")


def reading_report(notes: Sequence[Note]) -> None:
    if not notes:
        st.caption("There is nothing to report, as no file has been read.")
        return
    help = "Every sample, gene and set that was changed or left out, one to a row."
    download_table(
        "Download the full report", partial(report_table, notes), "reading_report.csv", help
    )
    for source in dict.fromkeys(note.source for note in notes):
        with st.container(gap="xsmall"):
            st.markdown(f"**{escape_markdown(source)}**")
            for note in [note for note in notes if note.source == source][:100]:
                show_note(note)


def show_note(note: Note) -> None:
    items = f": :gray[{escape_markdown(examples(note.items, 3))}]" if note.items else ""
    message = note.message.rstrip(".") if items else note.message
    st.markdown(f"{_LEVELS[note.level]} {escape_markdown(without_flags(message))}{items}")


def download_table(
    label: str, table: pd.DataFrame | Callable[[], pd.DataFrame], name: str, help: str
) -> None:
    st.download_button(
        label,
        lambda: csv_bytes(table if isinstance(table, pd.DataFrame) else table()),
        file_name=name,
        mime="text/csv",
        icon=":material/download:",
        help=help,
        on_click="ignore",
    )

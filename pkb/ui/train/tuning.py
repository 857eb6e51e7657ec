"""The Train page's comparison of settings."""

from typing import Any

import pandas as pd
import streamlit as st

from pkb.analysis.performance import tuning as grid
from pkb.cohort.libraries import LIBRARIES
from pkb.io import Source
from pkb.runs.run import Run
from pkb.text import count_of, csv_bytes, escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import analysis_panel
from pkb.ui.components import controls, showing_errors
from pkb.ui.train.controls import KERNELS
from pkb.wording.evaluation import grid_findings

# By option: its label, what is offered, the paper's values and its help.
_AXES: dict[str, tuple[str, list[Any], tuple[Any, ...], str]] = {
    "kernels": (
        "Kernels",
        [kernel for kernel in KERNELS if kernel != "auto"],
        grid.KERNELS,
        "How samples are compared within a pathway: smoothly (rbf), through genes acting in "
        "twos or threes (poly2, poly3), or gene by gene (linear).",
    ),
    "learning_rates": (
        "Learning rates",
        [0.005, 0.01, 0.03, 0.05, 0.1],
        grid.LEARNING_RATES,
        "The size of each step. The paper tried 0.005 and 0.03 on real cohorts, and 0.01 and "
        "0.05 in its simulations. Small rates take longer.",
    ),
    "multipliers": (
        "Penalty multipliers",
        [0.01, 0.04, 0.2, 1.0, 5.0],
        grid.MULTIPLIERS,
        "How firmly each step is restrained. Larger values give smoother, more cautious models.",
    ),
}


def grid_section(run: Run) -> None:
    job, stored = state.job(run.id, "grid"), run.analyses.get("grid")
    with st.expander("Compare settings, as the paper did", expanded=bool(job or stored)):
        with controls("grid"):
            st.caption(
                "Tries every combination with the published method, not the automatic one, on the "
                "same folds of the training samples. "
                + (
                    "Every sample takes part, so the winner will seem to predict a little too well."
                    if run.fit.settings.cross_validates
                    else "The held-out samples play no part in the choice."
                )
            )
            options = _choices(run, stored.options if stored else {})
        count = len(options["libraries"])
        for name in _AXES:
            count *= len(options[name])
        if count == 0:
            st.info("Choose at least one value in each box.")
            return
        tables = analysis_panel(run, "grid", options, f"Compare {count_of(count, 'combination')}")
        if tables and stored:
            _show_result(run, tables["grid"], stored.options.get("files"))


def _choices(run: Run, earlier: dict[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for column, (name, (label, offered, paper, help)) in zip(
        st.columns(3), _AXES.items(), strict=True
    ):
        chosen = earlier.get(name, paper)
        options[name] = column.pills(
            label,
            sorted({*offered, *chosen}),
            selection_mode="multi",
            wrap=True,
            default=chosen,
            format_func=escape_markdown,
            key=f"grid_{name}_{run.id}",
            help=help,
            persist_state="session",
        )
    left, right = st.columns([2, 1])
    uploads = right.file_uploader(
        "More libraries",
        accept_multiple_files=True,
        key=f"grid_files_{run.id}",
        help="Gene-set files (GMT), such as KEGG or BioCarta. Each is tried as its own library.",
    )
    new = grid.pack_files(Source(file.name, file.getvalue()) for file in uploads)
    files = earlier.get("files", {}) | new
    own = run.dataset.reading.get("pathways")
    offered = [grid.OWN_LIBRARY, *(key for key in LIBRARIES if [key] != own), *files]
    libraries = left.pills(
        "Libraries",
        [name for name in offered if name not in new],
        selection_mode="multi",
        wrap=True,
        default=[
            name
            for name in earlier.get("libraries", offered[:1])
            if name in offered and name not in new
        ],
        format_func=lambda name: escape_markdown(grid.library_title(name)),
        key=f"grid_libraries_{run.id}",
        help="The collections of pathways to try. Files uploaded on the right are tried too.",
        persist_state="session",
    )
    options["libraries"] = [*libraries, *new]
    options = {name: sorted(values) for name, values in options.items()}
    return options | {
        "files": {name: files[name] for name in files if name in options["libraries"]}
    }


def _show_result(run: Run, table: pd.DataFrame, files: dict[str, str] | None) -> None:
    st.markdown(escape_markdown(" ".join(grid_findings(table, run.fit))))
    shown = table.assign(
        library=table["library"].map(grid.library_title),
        close=grid.is_close(table),
        limit=table["ended"] == "limit",
    )
    number, tick = st.column_config.NumberColumn, st.column_config.CheckboxColumn
    columns = {
        "library": st.column_config.TextColumn("Library"),
        "kernel": st.column_config.TextColumn("Kernel"),
        "learning_rate": number("Rate", format="plain"),
        "penalty_multiplier": number("Multiplier", format="plain"),
        "cv_loss": number("Loss", format="%.4g", help="In cross-validation; lower is better."),
        "close": tick("Near the best", help="Within one standard error over the folds."),
        "iterations": number("Iterations"),
        "limit": tick("Hit the limit", help="It might improve with more iterations."),
        "selected": number("Selected", help="How many pathways the model selected."),
    }
    picked = st.dataframe(
        shown,
        column_order=list(columns),
        column_config=columns,
        hide_index=True,
        key=f"grid_table_{run.id}",
        on_select="rerun",
        selection_mode="single-row-required",
    ).selection.rows
    row = table.iloc[min(picked[0], len(table) - 1) if picked else 0].to_dict()
    with st.container(horizontal=True):
        clicked = st.button(
            "Train with the selected row",
            icon=":material/play_arrow:",
            help="Start a new run of the published method, with that row's settings and the same "
            "held-out samples.",
        )
        st.download_button(
            "Table as CSV", lambda: csv_bytes(table), "grid.csv", "text/csv", on_click="ignore"
        )
    if clicked:
        with showing_errors():
            dataset = grid.with_library(run.study, row["library"], files)
            state.start_run(dataset, grid.row_settings(run.fit.settings, row))
            st.rerun()

"""The Data page's sample table, which can be edited, pasted into and downloaded."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pkb.cohort.conditions import Condition
from pkb.io import Source
from pkb.io.reader import Reading
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.edits import parse_edits, sample_table, spell_edits
from pkb.io.samples.subgroup import SAMPLE
from pkb.text import count_of
from pkb.ui.data.subgroup import conditions, restrict
from pkb.ui.data.tables import download_table
from pkb.ui.data.uploads import choose, set_file, set_more_clinical, uploads

_MOST_COLUMNS = 40
# Spaces set these apart from any sheet's columns.
_USE, _IN_STUDY = " Use", " In the study"


def show_sample_table(reading: Reading) -> None:
    if reading.annotations is None:
        st.caption("The samples appear here once the expression file has been read.")
        return
    annotations, edits = reading.annotations, parse_edits(reading.options.edit)
    first = [*(reading.columns.names if reading.columns else ()), *edits]
    names = sorted(annotations.names, key=lambda name: name not in first)
    table = sample_table(annotations, names[:_MOST_COLUMNS])
    with st.container(horizontal=True, vertical_alignment="center"):
        _add_column()
        _paste_sheet()
        help = "With your edits. It serves as a sample sheet next time."
        whole = partial(_whole_table, annotations)
        download_table("Download the table", whole, "samples.csv", help)
        if changed := sum(map(len, edits.values())) or len(edits):
            label, help = f"Undo {count_of(changed, 'edit')}", "Go back to what the files say."
            st.button(label, icon=":material/undo:", help=help, on_click=lambda: choose(edit=()))
    used = set(reading.labelled.samples if reading.labelled else ())
    table.insert(0, _USE, ~table.index.isin(_left_out()))
    if used and len(used) < table[_USE].sum():
        table.insert(1, _IN_STUDY, ["yes" if x in used else "no" for x in table.index])
    fixed = {sheet.id_column for sheet in reading.sheets}
    key = _editor_key()
    st.data_editor(
        table.rename_axis(" Sample"),
        key=key,
        disabled=["_index", _IN_STUDY, *fixed],
        column_config={
            _USE: st.column_config.CheckboxColumn(help="Untick a sample to leave it out."),
            _IN_STUDY: st.column_config.TextColumn(help="The reading report says why not."),
        },
        on_change=lambda: _take_edits(table, st.session_state[key]["edited_rows"]),
    )
    more = f" Of {len(names):,} columns, {_MOST_COLUMNS} are shown." * (len(names) > _MOST_COLUMNS)
    st.caption(
        "Double-click a cell to change it, or paste cells from Excel in this order of samples. "
        f"Your files stay as they are, and the run records every edit.{more}"
    )


def _whole_table(annotations: Annotations) -> pd.DataFrame:
    table = sample_table(annotations, annotations.names)
    return table.rename(columns={SAMPLE: f"{SAMPLE} (in the sheet)"}).reset_index()


def _left_out() -> tuple[str, ...]:
    return tuple(value for x in conditions() if x.column == SAMPLE for value in x.values)


def _state() -> tuple[object, ...]:
    current = uploads()
    return current.options.edit, _left_out(), *map(id, current.files.values())


def _editor_key() -> str:
    """The same through the editor's own changes, so that it keeps its place; new after others."""
    known, number = st.session_state.get("data_editor", (None, 0))
    st.session_state["data_editor"] = _, number = _state(), number + (known != _state())
    return f"data_samples_{number}"


def _take_edits(table: pd.DataFrame, rows: dict[int, dict[str, Any]]) -> None:
    edits, is_used = parse_edits(uploads().options.edit), table[_USE].to_dict()
    for row, cells in rows.items():
        sample = table.index[int(row)]
        for column, value in cells.items():
            if column == _USE:
                is_used[sample] = bool(value)
            elif (value or "") != table.at[sample, column]:
                edits.setdefault(column, {})[sample] = value or ""
    choose(edit=spell_edits(edits))
    left_out = tuple(sample for sample, used in is_used.items() if not used)
    if left_out != _left_out():
        restrict(SAMPLE, [Condition(SAMPLE, "!=", left_out)] if left_out else [])
    st.session_state["data_editor"] = _state(), st.session_state["data_editor"][1]


def _add_column() -> None:
    def add() -> None:
        edits = parse_edits(uploads().options.edit)
        if name := " ".join(st.session_state[key].split()):
            choose(edit=spell_edits({name: {}} | edits))

    key = f"data_new_column_{len(uploads().options.edit)}"
    with st.popover("Add a column", icon=":material/add:", key=f"{key}_popover"):
        help = "Such as condition, donor or batch. Press Enter to add it."
        st.text_input("Its name", key=key, max_chars=60, help=help, on_change=add)


def _paste_sheet() -> None:
    current = uploads()
    number = len(current.more_clinical) + ("clinical" in current.files)

    def add() -> None:
        if text := st.session_state[key].strip("\n"):
            source = Source(f"pasted table {number + 1}.tsv", text.encode())
            if "clinical" in current.files:
                set_more_clinical((*current.more_clinical, source))
            else:
                set_file("clinical", source)

    key = f"data_pasted_{number}"
    with (
        st.popover("Paste a sheet", icon=":material/content_paste:", key=f"{key}_popover"),
        st.form(f"{key}_form", border=False),
    ):
        help = "Copy it from Excel with its headings and its sample ids, in any order of rows."
        st.text_area("Sample ids and other columns", key=key, help=help, width=420)
        st.form_submit_button("Add these columns", help="As a clinical file.", on_click=add)

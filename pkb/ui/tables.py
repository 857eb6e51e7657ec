"""A table on a page, with its download."""

import html
from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from pkb.text import csv_bytes

# Streamlit's grid clips longer text, and cannot wrap it in rows of ordinary height.
_LONGEST_UNWRAPPED = 30
_MOST_WRAPPED_ROWS = 2000


def show_table(table: pd.DataFrame, columns: Mapping[str, Any], name: str) -> None:
    """Show these of its columns, if it has them, and offer all as CSV.

    `columns` holds Streamlit's column settings. A click on a heading sorts by it.
    """
    shown = table[[column for column in columns if column in table]]
    for column in shown.select_dtypes(bool):
        shown = shown.assign(**{column: shown[column].map({True: "yes", False: ""})})
    texts = shown.select_dtypes(exclude="number").to_numpy().ravel()
    if any(len(str(text)) > _LONGEST_UNWRAPPED for text in texts):
        st.html(_wrapping_table(shown.head(_MOST_WRAPPED_ROWS), columns))
        if len(shown) > _MOST_WRAPPED_ROWS:
            st.caption(f"The first {_MOST_WRAPPED_ROWS:,} of {len(shown):,} rows. The CSV has all.")
    else:
        st.dataframe(shown, column_config=dict(columns), hide_index=True, placeholder="")
    with st.container(key=f"controls_save_{name}"):
        st.download_button(
            "CSV",
            lambda: csv_bytes(table),
            f"{name}.csv",
            "text/csv",
            help="Save this table",
            on_click="ignore",
            type="tertiary",
        )


def _wrapping_table(table: pd.DataFrame, columns: Mapping[str, Any]) -> str:
    """page.js sorts it."""
    headings, cells = [], []
    for name, values in table.items():
        settings = columns[str(name)]
        is_number = pd.api.types.is_numeric_dtype(values)
        is_long = not is_number and values.astype(str).str.len().max() > _LONGEST_UNWRAPPED
        kind = "number" if is_number else "long" if is_long else "short"
        label, help = html.escape(settings["label"]), html.escape(settings["help"] or "")
        headings.append(f'<th class="{kind}" title="{help}"><button>{label}</button></th>')
        pattern = settings["type_config"].get("format") if is_number else None
        cells.append([_cell(value, pattern, is_number) for value in values])
    rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    head = f"<thead><tr>{''.join(headings)}</tr></thead>"
    return f'<div class="pkb-table"><table>{head}<tbody>{rows}</tbody></table></div>'


def _cell(value: Any, pattern: str | None, is_number: bool) -> str:
    if pd.isna(value):
        return "<td></td>"
    if not is_number:
        return f"<td>{html.escape(str(value))}</td>"
    text = f"{value:.2%}" if pattern == "percent" else (pattern or "%g") % value
    return f'<td data-value="{value:.6g}">{text}</td>'

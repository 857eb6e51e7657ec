"""The Predict page's table of scores, and its downloads."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.column_config import CheckboxColumn, NumberColumn, ProgressColumn

from pkb.analysis.prediction.new_cohort import Prediction
from pkb.analysis.prediction.scores import interpret
from pkb.text import csv_bytes, escape_markdown
from pkb.ui.components import controls

_COLUMNS: dict[str, Any] = {
    "sample": "Sample",
    "score": NumberColumn("Score", format="%.3f"),
    "probability": ProgressColumn(
        "Probability", format="%.2f", min_value=0, max_value=1, color="blue"
    ),
    "predicted_class": "Likelier class",
    "relative_risk": NumberColumn("Relative risk", format="%.2f"),
    "risk_group": "Risk group",
    "median_survival": NumberColumn("Median survival", format="%.4g"),
    "in_training": CheckboxColumn("Used in training"),
}
_SURVIVAL_COLUMNS = (
    " Relative risk compares with the median training sample, and risk groups are thirds of the "
    "training samples. A dash means that the median lies beyond the training follow-up."
)


def show_scores(prediction: Prediction) -> None:
    meaning = interpret(prediction.model).score_meaning
    is_survival = prediction.model.outcome.kind == "survival"
    table, side = st.columns([5, 2], gap="medium")
    table.dataframe(prediction.table, hide_index=True, column_config=_COLUMNS, placeholder="–")
    side.caption(escape_markdown(meaning + _SURVIVAL_COLUMNS * is_survival))
    with side, controls("predict_downloads"):
        _download("Scores", lambda: prediction.table, "This table, for Excel.")
        help = "What each pathway and covariate adds to each sample's score."
        _download("Terms of each score", prediction.contributions_table, help)
        if is_survival:
            help = "Each sample's predicted chance of being free of the event, at several times."
            _download("Survival curves", prediction.survival_table, help)


def _download(label: str, make: Callable[[], pd.DataFrame], help: str) -> None:
    st.download_button(
        label,
        lambda: csv_bytes(make()),
        file_name=f"{label.lower().replace(' ', '_')}.csv",
        mime="text/csv",
        icon=":material/download:",
        help=help,
        on_click="ignore",
    )

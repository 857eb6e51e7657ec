"""The Predict page's table of scores, and its downloads."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.column_config import CheckboxColumn, NumberColumn, ProgressColumn

from pkb.analysis.prediction.classes import ClassPrediction
from pkb.analysis.prediction.new_cohort import Prediction
from pkb.plots.validation import scores_chart
from pkb.report import build_report, page_bytes, workbook_bytes
from pkb.report.parts import Report
from pkb.report.validation import validation_report, with_validation
from pkb.runs.run import Run
from pkb.text import csv_bytes
from pkb.ui.charts import show_chart
from pkb.ui.components import controls, how_to_read
from pkb.wording.prediction import interpret

_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_SURVIVAL_COLUMNS = (
    " Relative risk compares with the median training sample, and risk groups are thirds of the "
    "training samples. A dash means that the median lies beyond the training follow-up."
)


def show_scores(prediction: Prediction) -> None:
    is_survival = prediction.model.outcome.kind == "survival"
    figure, table = st.columns([4, 5], gap="medium")
    with figure:
        show_chart(scores_chart(prediction), "predict_scores")
    with table:
        columns = _columns(prediction)
        st.dataframe(
            prediction.table,
            height=330 if len(prediction.table) > 8 else "auto",
            hide_index=True,
            column_config=columns,
            placeholder="–",
        )
        with controls("predict_downloads"), st.container(horizontal=True, gap="xsmall"):
            _offer_table("Scores", lambda: prediction.table, "This table, for Excel.")
            help = "What each pathway and covariate adds to each sample's score."
            _offer_table("Terms of each score", prediction.contributions_table, help)
            if is_survival:
                help = (
                    "Each sample's predicted chance of being free of the event, at several times."
                )
                _offer_table("Survival curves", prediction.survival_table, help)
        how_to_read(interpret(prediction.model).score_meaning + _SURVIVAL_COLUMNS * is_survival)


def offer_report(prediction: Prediction | ClassPrediction, run: Run | None) -> None:
    def report() -> Report:
        if run is None:
            return validation_report(prediction, "A saved model in another cohort")
        return with_validation(build_report(run), prediction)

    content = "The run's report, with this cohort added." if run else "This cohort's results."
    st.markdown(f"{content} Both files contain values of individual samples.")
    with st.container(horizontal=True):
        help = "One web page that works offline and prints well."
        _offer("Validation report", "html", lambda: page_bytes(report()), help)
        help = "Every table, and the numbers behind every figure."
        _offer("Validation tables", "xlsx", lambda: workbook_bytes(report()), help)


def _columns(prediction: Prediction) -> dict[str, Any]:
    mark = " (unreliable)" if prediction.is_unreliable else ""
    unit = prediction.model.outcome.time_unit
    median = f"Median survival, {unit}" if unit else "Median survival"
    return {
        "sample": "Sample",
        "score": NumberColumn(f"Score{mark}", format="%.3f"),
        "probability": ProgressColumn(
            f"Probability{mark}",
            format="%.2f",
            min_value=0,
            max_value=1,
            color="gray" if mark else "blue",
        ),
        "predicted_class": f"Likelier class{mark}",
        "relative_risk": NumberColumn(f"Relative risk{mark}", format="%.2f"),
        "risk_group": f"Risk group{mark}",
        "median_survival": NumberColumn(median + mark, format="%.4g"),
        "in_training": CheckboxColumn("Used in training"),
        "unreliable": None,
        "aligned": None,
    }


def _offer_table(label: str, make: Callable[[], pd.DataFrame], help: str) -> None:
    _offer(label, "csv", lambda: csv_bytes(make()), help)


def _offer(label: str, suffix: str, make: Callable[[], bytes], help: str) -> None:
    st.download_button(
        label,
        make,
        file_name=f"{label.lower().replace(' ', '_')}.{suffix}",
        mime=_TYPES[suffix],
        icon=":material/download:",
        help=help,
        on_click="ignore",
    )

"""What the pages show of several classes together."""

from dataclasses import replace

import streamlit as st

from pkb.analysis.prediction.classes import ClassPrediction
from pkb.io.report import without_flags
from pkb.plots.classes import MOST_BESIDE_A_CHART, confusion_chart, map_chart, side_chart
from pkb.report.templates import slide_part
from pkb.runs.explaining import compare
from pkb.runs.run import Run
from pkb.runs.tasks import TESTS
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import analysis_panel, folds_panel
from pkb.ui.charts import chart_title, show_chart
from pkb.ui.components import controls, go_to, how_to_read
from pkb.ui.data.tables import download_table
from pkb.ui.pathways import parts
from pkb.wording.classes import probability_meaning, unscored
from pkb.wording.comparisons import Comparisons
from pkb.wording.summary import Summary


def comparisons_of(run: Run) -> Comparisons:
    return _comparisons(tuple(map(parts.results_key, run.parts)), run)


@st.cache_resource(max_entries=2, show_spinner=False)
def _comparisons(keys: tuple[object, ...], _run: Run) -> Comparisons:
    return compare(_run, parts.explanation_of)


def show_map(run: Run, comparisons: Comparisons, summary: Summary) -> None:
    """The Summary below its title. A click opens that comparison's pathway."""
    if chart := map_chart(comparisons):
        hint = "" if state.presenting() else " Click a tile to open it."
        chart = replace(chart, caption=chart.caption + hint)
    if len(run.comparisons) > MOST_BESIDE_A_CHART:
        themes, answer = st.container(), st.container(width=520)
    else:
        themes, answer = st.columns([9, 4], gap="medium")
    with themes, st.container(gap="xsmall"):
        untested = (x for x, own in comparisons.explanations.items() if not own.has_tests)
        if name := next(untested, None):
            analysis_panel(
                run.comparisons[name],
                TESTS,
                label=f"Test the genes of {escape_markdown(name)}",
            )
        if chart:
            show_chart(chart, "summary_map", lambda point: st.session_state.update(tile=point))
        if chart and (tile := st.session_state.pop("tile", None)):
            cell = chart.data.iloc[tile["point_index"]]
            state.open_comparison(run.comparisons[cell["comparison"]].id)
            parts.open_pathway(cell["pathway"])
            go_to("pathways")
        st.html(without_flags(slide_part("notes", summary, chart is not None)))
    with answer, st.container(gap="xsmall"):
        if not folds_panel(run):
            st.html(without_flags(slide_part("answer", summary.answer)))
        if side := side_chart(comparisons):
            show_chart(side, "summary_side")


def show_held_out_classes(run: Run) -> None:
    comparisons = comparisons_of(run)
    if not (comparisons.predictions["set"] == "test").any():
        st.info(escape_markdown(without_flags(unscored(run.study, run.fit.settings))))
        return
    figure, table = st.columns(2, gap="medium")
    if comparisons.confusion is not None:
        with figure:
            show_chart(confusion_chart(comparisons.confusion), "performance_confusion")
    with figure if comparisons.confusion is None else table:
        chart_title("Each comparison, on held-out samples")
        labels = {"auc": "AUC", "low": "95% interval from", "high": "to"}
        columns = {x: st.column_config.NumberColumn(y, format="%.2f") for x, y in labels.items()}
        st.dataframe(
            comparisons.score_table(),
            hide_index=True,
            column_config={"comparison": "Class", "samples": "Samples", **columns},
            placeholder="too few",
        )
        with controls("performance_classes"):
            help = probability_meaning(comparisons.fit.model)
            download_table(
                "Download the probabilities", comparisons.predictions, "predictions.csv", help
            )


def show_probabilities(prediction: ClassPrediction) -> None:
    table, place = prediction.table, st.container()
    if (confusion := prediction.confusion) is not None:
        figure, place = st.columns([2, 3], gap="medium")
        with figure:
            show_chart(confusion_chart(confusion, "new sample"), "predict_confusion")
    mark = " (unreliable)" if "unreliable" in table else ""
    bars = {
        column: st.column_config.ProgressColumn(
            name, format="%.2f", min_value=0, max_value=1, color="gray" if mark else "blue"
        )
        for name, column in zip(prediction.model.models, table.columns[1:], strict=False)
    }
    labels = {"sample": "Sample", "predicted_class": f"Likeliest{mark}", "class": "Actual"}
    marks = {"in_training": "Used in training", "unreliable": None, "aligned": None}
    with place:
        chart_title("The probability of each class")
        st.dataframe(
            table,
            height=330 if len(table) > 8 else "auto",
            hide_index=True,
            column_config={**labels, **bars, **marks},
            placeholder="–",
        )
        with controls("predict_classes"):
            download_table("Probabilities", table, "probabilities.csv", "This table, for Excel.")
        how_to_read(probability_meaning(prediction.model))

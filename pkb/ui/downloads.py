"""The buttons that give a run's report, slides and workbook."""

import re
from collections.abc import Callable

import streamlit as st

from pkb.report import build_report, deck_bytes, page_bytes, workbook_bytes
from pkb.report.parts import Report
from pkb.report.validation import with_validation
from pkb.runs.run import Run
from pkb.ui import state
from pkb.ui.predict.inputs import validation_of

_OFFICE = "application/vnd.openxmlformats-officedocument"
_PRIVACY = "It takes a few seconds, and contains values of individual samples."


def offer_report(run: Run) -> None:
    """Nothing is computed until a button is clicked."""
    name = re.sub(r"\W+", "_", run.name).strip("_")[:80] or "run"

    kept = state.kept()

    def report() -> Report:
        return with_validation(build_report(run), validation_of(run, kept))

    def offer(
        label: str, make: Callable[[], bytes], ending: str, mime: str, icon: str, help: str
    ) -> None:
        st.download_button(
            label,
            make,
            file_name=f"{name}_{ending}",
            mime=mime,
            icon=f":material/{icon}:",
            help=f"{help} {_PRIVACY}",
            on_click="ignore",
            width="stretch",
            key=f"report_{icon}_{run.id}",
        )

    with st.container(key=f"controls_report_{run.id}", gap="xsmall"):
        offer(
            "Report",
            lambda: page_bytes(report()),
            "report.html",
            "text/html",
            "description",
            "One web page with the summary, figures and methods. It works offline and prints well.",
        )
        offer(
            "Slides",
            lambda: deck_bytes(run),
            "slides.pptx",
            f"{_OFFICE}.presentationml.presentation",
            "slideshow",
            "The summary and the main figures as a PowerPoint deck that you can edit.",
        )
        offer(
            "Excel tables",
            lambda: workbook_bytes(report()),
            "tables.xlsx",
            f"{_OFFICE}.spreadsheetml.sheet",
            "table",
            "Every table, and the numbers behind every figure, in one workbook.",
        )

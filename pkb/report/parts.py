"""What a report is made of. All text is plain: the page and the workbook do their own escaping."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pkb.cohort.dataset import Note
from pkb.plots.theme import Chart
from pkb.wording.methods import Methods as Methods
from pkb.wording.summary import Summary


@dataclass(frozen=True, eq=False)
class ReportTable:
    title: str
    data: pd.DataFrame
    caption: str = ""
    help: str = ""


@dataclass(frozen=True, eq=False)
class Section:
    """The first sentence is the conclusion. `appendix` is too long to print: workbook only."""

    title: str
    sentences: Sequence[str]
    charts: Sequence[Chart] = ()
    tables: Sequence[ReportTable] = ()
    appendix: Sequence[ReportTable] = ()
    charts_per_row: int = 1
    help: str = ""
    short_title: str = ""


@dataclass(frozen=True)
class Reproduction:
    """How to make the run again."""

    advice: str
    code: str


@dataclass(frozen=True, eq=False)
class Slide:
    """The first page."""

    summary: Summary
    chart: Chart | None
    genes: Chart | None
    map: Chart | None = None


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    summary: str
    verdict: Sequence[str]
    sections: Sequence[Section]
    notes: Sequence[Note]
    methods: Methods
    recipe: Reproduction
    settings: ReportTable
    versions: ReportTable
    slide: Slide | None = None

"""A finished run as a notebook wants it: tables, figures and a summary."""

from collections.abc import Callable
from functools import cache, cached_property
from os import PathLike
from pathlib import Path

import pandas as pd

from pkb.analysis.performance.validation import prediction_rows
from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError, require_type
from pkb.explanation import Explanation
from pkb.notebook.figures import Figures
from pkb.report import build_report, deck_bytes, page_bytes, workbook_bytes
from pkb.report.templates import asset, slide_part
from pkb.runs.explaining import compare, explain
from pkb.runs.files import write_together
from pkb.runs.run import Run
from pkb.runs.run_file import run_bytes
from pkb.text import short_repr
from pkb.wording.class_summary import describe_comparisons, summarise_classes
from pkb.wording.comparisons import Comparisons
from pkb.wording.summary import Summary, summarise


class Result:
    """What `analyse` found. A notebook shows it as the dashboard's Summary.

    Parameters
    ----------
    run : Run
        From `open_run`, to look at a run of the dashboard or the command line.

    Attributes
    ----------
    run : Run
        The data and the fit. `run.model` scores new samples.
    explanation : Explanation or Comparisons
        Every further table: genes, drivers, effect sizes.

    Members
    -------
    pathways, themes, genes, interactions, predictions, dataset, plot, report, save

    Examples
    --------
    >>> result.save("run.pkbrun")
    >>> again = pkb.Result(pkb.open_run("run.pkbrun"))
    """

    def __init__(self, run: Run) -> None:
        self.run = require_type("run", run, Run, ", from pkb.open_run")
        self.explanation: Explanation | Comparisons = (compare if run.comparisons else explain)(run)

    @property
    def dataset(self) -> Dataset:
        """The study as it was read, with the reader's `report`."""
        return self.run.study

    @property
    def pathways(self) -> pd.DataFrame:
        """Every measure of every pathway, heaviest first; by `comparison` if there are several."""
        return self._table(_pathway_table)

    @property
    def themes(self) -> pd.DataFrame:
        """Pathways that share their signal. A `standing` of "lead" is no finding."""
        return self._table(Explanation.theme_table)

    @property
    def genes(self) -> pd.DataFrame:
        """Each gene's own test, given the covariates, best first."""
        return self._table(Explanation.gene_table)

    @property
    def interactions(self) -> pd.DataFrame:
        """Whether each pathway's effect differs between the levels of `by`, strongest first."""
        if (by := self.dataset.by) is None:
            raise PKBError('This analysis compared no groups. Give `analyse` by="COLUMN".')
        return self._table(lambda own: own.interactions(by).table())

    @property
    def predictions(self) -> pd.DataFrame:
        """Each sample's score. Only the rows whose `set` is "test" show performance."""
        if isinstance(self.explanation, Comparisons):
            return self.explanation.predictions.copy()
        return prediction_rows(self.run.dataset, self.run.fit)

    @property
    def plot(self) -> Figures:
        """The figures, as in `result.plot.weights()`."""
        return Figures(self.run, self.explanation)

    def report(self, path: str | PathLike[str]) -> Path:
        """Write the report, and return its path. It contains values of individual samples.

        The name's ending chooses the page (.html), the workbook (.xlsx) or the slides (.pptx).
        A folder gets all three.
        """
        target = Path(path)
        report = cache(lambda: build_report(self.run, self.explanation))
        writers = {
            ".html": lambda: page_bytes(report()),
            ".xlsx": lambda: workbook_bytes(report()),
            ".pptx": lambda: deck_bytes(self.run, self.explanation),
        }
        if target.is_dir() or not target.suffix:
            write_together({target / f"report{end}": write() for end, write in writers.items()})
        elif write := writers.get(target.suffix.lower()):
            write_together({target: write()})
        else:
            raise PKBError(
                f"No report is written as {target.suffix}. End the name in .html, .xlsx or .pptx."
            )
        return target

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .pkbrun file, which the dashboard's Runs page and `open_run` open."""
        write_together({Path(path): run_bytes(self.run)})

    def _table(self, of: Callable[[Explanation], pd.DataFrame]) -> pd.DataFrame:
        found = self.explanation
        return found.stacked(of) if isinstance(found, Comparisons) else of(found)

    @cached_property
    def _summary(self) -> Summary:
        if isinstance(self.explanation, Comparisons):
            return summarise_classes(self.explanation, self.run.name)
        return summarise(self.explanation, self.run.name)

    def _repr_html_(self) -> str:
        found = self.explanation
        # Those of several classes have their themes in a figure, which a notebook gets on request.
        lines = describe_comparisons(found)[1:] if isinstance(found, Comparisons) else []
        return f"<style>{asset('slide.css')}</style>{slide_part('cell', self._summary, lines)}"

    def __repr__(self) -> str:
        return short_repr(self, self._summary.title, self.dataset.design.sentence)


def _pathway_table(own: Explanation) -> pd.DataFrame:
    return own.table() if own.has_tests else own.named(own.measures)

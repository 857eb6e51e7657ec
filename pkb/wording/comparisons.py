"""Several classes side by side: which themes they share, and which are one's own."""

from collections.abc import Callable, Mapping
from dataclasses import astuple
from functools import cached_property
from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.pathways.comparisons import comparison_table
from pkb.analysis.performance.classes import class_rows, confusion_table, stack_comparisons
from pkb.analysis.performance.metrics import Estimate
from pkb.cohort.dataset import Dataset
from pkb.explanation import Explanation
from pkb.model.classes import ClassFit
from pkb.model.size import can_give_findings
from pkb.text import short_repr

FINDINGS = ("specific", "associated")
_COLUMNS = ["pathway", "name", "comparison", "standing", "direction", "weight", "evidence_fdr"]


class Comparisons:
    """Everything that is said about a `ClassFit`. Each part is computed when first needed.

    Parameters
    ----------
    dataset : Dataset
        The study, read with `compare="all"`.
    fit : ClassFit
        What `fit` returned for it.
    explanations : dict, optional
        Each comparison's own `Explanation`, if made already.

    Members
    -------
    table, themes, score_table, predictions, confusion

    Examples
    --------
    >>> print(pkb.Comparisons(study, each).score_table())
    """

    def __init__(
        self,
        dataset: Dataset,
        fit: ClassFit,
        explanations: Mapping[str, Explanation] | None = None,
    ) -> None:
        self.dataset, self.fit = dataset, fit
        self.explanations = explanations or {
            name: Explanation(part, fit.fits[name]) for name, part in dataset.comparisons.items()
        }

    def table(self) -> pd.DataFrame:
        """Every pathway's weight, direction and FDR in every comparison."""
        return comparison_table(self.dataset, self.fit.model)

    def stacked(self, table_of: Callable[[Explanation], pd.DataFrame]) -> pd.DataFrame:
        """One table of each comparison, under a first column `comparison`."""
        return stack_comparisons({x: table_of(own) for x, own in self.explanations.items()})

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """Each sample's probabilities."""
        return class_rows(self.dataset, self.fit)

    @cached_property
    def confusion(self) -> pd.DataFrame | None:
        """The held-out samples' classes (rows) by those predicted; only against the rest."""
        return confusion_table(self.predictions.query("set == 'test'"), self.fit.model)

    @property
    def sizes(self) -> dict[str, int]:
        """The samples of each compared class."""
        return {x: int(own.dataset.outcome.values.sum()) for x, own in self.explanations.items()}

    @property
    def is_scored(self) -> bool:
        return any(own.verdict.grounds for own in self.explanations.values())

    def score_table(self) -> pd.DataFrame:
        """Each comparison's size, and its held-out AUC with a 95% interval where it has one."""
        unknown = Estimate(np.nan, np.nan, np.nan)
        scores = (own.verdict.grounds for own in self.explanations.values())
        rows = [astuple(grounds.score if grounds else unknown) for grounds in scores]
        sizes = pd.DataFrame(self.sizes.items(), columns=["comparison", "samples"])
        return sizes.join(pd.DataFrame(rows, columns=["auc", "low", "high"]))

    @cached_property
    def themes(self) -> pd.DataFrame:
        """A row for each theme and comparison; every comparison's first theme comes first.

        A theme goes by one pathway. `standing` is that pathway's in the comparison, or empty.
        `found_in` counts the comparisons in which it is a finding.
        """
        turns = zip_longest(*([(own, x) for x in _worth_a_row(own)] for own in self._tested))
        leads: list[str] = []
        merged: dict[tuple[str, str], str] = {}
        for own, lead in filter(None, chain.from_iterable(turns)):
            if row := next((x for x in leads if _stands_for(own, x, lead)), None):
                merged[row, own.dataset.outcome.labels[1]] = lead
            else:
                leads.append(lead)
        # A theme that has since got a row of its own is not counted twice.
        merged = {place: lead for place, lead in merged.items() if lead not in leads}
        names = {x: name for own in self._tested for x, name in own.names.items()}
        cells = [
            (lead, names[lead], comparison, *_cell(own, merged.get((lead, comparison), lead)))
            for lead in leads
            for comparison, own in self.explanations.items()
        ]
        table = pd.DataFrame(cells, columns=_COLUMNS)
        is_finding = table["standing"].isin(FINDINGS)
        return table.assign(found_in=is_finding.groupby(table["pathway"]).transform("sum"))

    @property
    def _tested(self) -> list[Explanation]:
        return [own for own in self.explanations.values() if own.has_tests]

    def __repr__(self) -> str:
        return short_repr(self, self.dataset.design.sentence)


def _worth_a_row(own: Explanation) -> list[str]:
    """Its findings, or else its best lead."""
    if not (own.selected and own.names_leads):
        return []
    return own.findings or [own.leading_themes[0].lead]


def _stands_for(own: Explanation, pathway: str, lead: str) -> bool:
    """Whether the row of `pathway` says all that this comparison's theme would."""
    theme, said = own.theme_of(lead), _cell(own, lead)[:2]
    is_member = theme is not None and pathway in theme.members.index
    return is_member and _cell(own, pathway)[:2] == said


def _cell(own: Explanation, pathway: str) -> tuple[str, str, float, float]:
    """Standing, direction, weight and FDR. One that names no theme here may still stand out."""
    if not (own.has_tests and pathway in own.weights.index):
        return "", "unclear", 0.0, float("nan")
    if own.selected and own.names_leads and pathway in own.standings.index:
        weight, fdr = own.theme_measures.loc[pathway, ["weight", "evidence_fdr"]]
        standing = str(own.standings.at[pathway, "standing"])
        if standing != "lead" or pathway in own.major_themes:
            return standing, own.theme_direction(pathway), weight, fdr
    fdr = float(own.tests["evidence_fdr"][pathway])
    stands_out = fdr < SIGNIFICANCE and own.has_signal and can_give_findings(own.dataset)
    direction = own.directions[pathway] if stands_out else "unclear"
    return "associated" if stands_out else "", direction, own.weights[pathway], fdr

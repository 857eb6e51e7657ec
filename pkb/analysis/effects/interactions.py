"""Does any pathway's effect differ between the levels of a covariate?"""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy  # loads scipy.special, which is slow, only at its first use

from pkb.analysis.effects.regression import RATIOS, EffectModel, Measure
from pkb.analysis.effects.sizes import EffectSizes
from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.pathways.overlap import membership
from pkb.analysis.pathways.themes import Theme, find_themes
from pkb.engine.comparison import Comparison
from pkb.errors import PKBError
from pkb.model.covariates import comparison_design
from pkb.model.genes import centred

_POWER = 0.8
# An effect that is large in one level and as large the other way in another. All four stand for
# about the same strength; a measurement's is in its own standard deviations.
_LARGE: dict[Measure, float] = {
    "odds ratio": 1.5,
    "difference in score": 1.5,
    "hazard ratio": 1.1,
    "difference": 0.8,
}
_MOST_IN_THEMES, _GENES_NAMED = 500, 5


class Interactions:
    """Every pathway's test, on all samples. Raises a PKBError if `column` cannot be compared."""

    def __init__(self, sizes: EffectSizes, column: str) -> None:
        self.sizes, self.column, self.model = sizes, column, sizes.model(column)
        tests = map(self.model.interaction, sizes.scores.to_numpy().T)
        self._tests = {x: test for x, test in zip(sizes.pathways, tests, strict=True) if test}
        if not self._tests:
            raise PKBError(
                f"No effect can be measured within the levels of '{column}': the other covariates "
                "or the blocks leave nothing to compare. Use fewer covariates, or another column."
            )

    @cached_property
    def tests(self) -> pd.DataFrame:
        """By pathway, strongest first: the `level` that stands apart, and how it does."""
        names, rows = self.model.levels.names, {}
        for pathway, test in self._tests.items():
            rows[pathway] = test.p, names[test.level], test.contrast.value
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["p", "level", "contrast"])
        table = table.reindex(list(self.sizes.pathways)).rename_axis("pathway")
        table.insert(1, "fdr", false_discovery_rates(table["p"].to_numpy()))
        if self.model.measure in RATIOS:
            table["contrast"] = np.exp(table["contrast"].clip(-700, 700))
        return table.sort_values("p", kind="stable")

    @cached_property
    def passing(self) -> list[str]:
        return list(self.tests.index[self.tests["fdr"] < SIGNIFICANCE])

    @cached_property
    def themes(self) -> list[Theme]:
        """Of the pathways that pass, each under the name of its strongest, strongest first."""
        passing = self.passing[:_MOST_IN_THEMES]
        if not passing:
            return []
        weights = -np.log(self.tests["p"][passing].clip(1e-300))
        themes = find_themes(self.sizes.pathways, weights, self._gene_statistics(passing), passing)
        return sorted(themes, key=lambda theme: passing.index(theme.lead))

    @cached_property
    def distinct(self) -> list[str]:
        """The themes that still differ given the stronger ones. The rest may only move with these.

        In an experiment the score is the response, so whatever changes has truly changed.
        """
        leads = [theme.lead for theme in self.themes]
        if self.model.levels.is_experiment:
            return leads
        scores, kept, model = self.sizes.scores, leads[:1], None
        for lead in leads[1:]:
            given = scores[kept].to_numpy()
            model = model or EffectModel(self.sizes.dataset, self.model.levels, given)
            test = model.interaction(scores[lead].to_numpy())
            if test and test.p < SIGNIFICANCE / len(leads):
                kept, model = [*kept, lead], None
        return kept

    @cached_property
    def theme_table(self) -> pd.DataFrame:
        """The distinct themes, and then the others."""
        table = self.tests.loc[[theme.lead for theme in self.themes]]
        return table.assign(
            pathways=[len(theme.members) for theme in self.themes],
            genes=[", ".join(theme.genes.index[:_GENES_NAMED]) for theme in self.themes],
            distinct=table.index.isin(self.distinct),
        ).sort_values("distinct", ascending=False, kind="stable")

    def table(self) -> pd.DataFrame:
        """The one table to take away."""
        leads = {name: theme.lead for theme in self.themes for name in theme.members.index}
        table = self.tests.assign(theme=pd.Series(leads, dtype=str)).reset_index()
        table["distinct"] = table["theme"].isin(self.distinct)
        table.insert(3, "name", table["pathway"].map(self.sizes.names))
        table.insert(6, "measure", self.model.measure)
        return table

    @cached_property
    def detectable(self) -> float:
        """The contrast of slopes that a typical pathway would need to pass four times in five."""
        errors, freedom = np.median([test.contrast[1:] for test in self._tests.values()], axis=0)
        count = len(self.model.levels.names)
        tail = SIGNIFICANCE / (2 * len(self._tests) * (count if count > 2 else 1))
        return float(errors * scipy.special.stdtrit(freedom, [1 - tail, _POWER]).sum())

    @property
    def is_too_small(self) -> bool:
        """Whether even a large difference would probably be missed."""
        measure = self.model.measure
        unit = self.sizes.dataset.outcome.values.std() if measure == "difference" else 1
        return bool(self.detectable > _LARGE[measure] * unit)

    def _gene_statistics(self, pathways: list[str]) -> pd.Series:
        """How much each gene's own link differs between the levels: the root of Cochran's Q."""
        dataset, codes = self.sizes.dataset, self.model.levels.codes
        genes = membership(self.sizes.pathways, pathways)[1]
        values, means = centred(self.sizes.expression[genes])
        study = dataset.outcome.loss(), comparison_design(dataset.clinical), dataset.group_codes
        tests = [
            Comparison(*study, np.flatnonzero(codes == code)).test(values, means)
            for code in range(codes.max() + 1)
        ]
        changes = np.array([test.change for test in tests])
        precisions = (np.array([test.statistic for test in tests]) / (changes + 1e-30)) ** 2
        common = (precisions * changes).sum(axis=0) / (precisions.sum(axis=0) + 1e-30)
        return pd.Series(np.sqrt((precisions * (changes - common) ** 2).sum(axis=0)), genes)

"""Effect sizes of any pathway, gene or list of genes. The model plays no part in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.effects.levels import levels_of
from pkb.analysis.effects.regression import RATIOS, EffectModel
from pkb.analysis.effects.slopes import Effect
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.pathways.activity import pathway_activity
from pkb.analysis.pathways.overlap import Pathways
from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.text import count_of, readable_names


@dataclass(frozen=True, eq=False)
class Subject:
    """What was looked up. `score` is the mean of its standardised `genes`, standardised in turn.

    pathway: its key, if it is one of the library's. absent: the listed genes that are not measured.
    """

    name: str
    genes: tuple[str, ...]
    score: pd.Series
    pathway: str | None = None
    absent: tuple[str, ...] = ()


class EffectSizes:
    """`expression` is the dataset's, with counts corrected and blocks at their own levels."""

    def __init__(self, dataset: Dataset, expression: pd.DataFrame, pathways: Pathways) -> None:
        self.dataset, self.expression, self.pathways = dataset, expression, pathways
        self.names = readable_names(pathways)
        self._models: dict[str | None, EffectModel] = {}

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Samples × pathways. A sample with none of a pathway's genes gets the mean."""
        return pathway_activity(self.expression, self.pathways, list(self.pathways)).fillna(0.0)

    def model(self, by: str | None = None) -> EffectModel:
        if by not in self._models:
            self._models[by] = EffectModel(self.dataset, levels_of(self.dataset, by))
        return self._models[by]

    def look_up(self, wanted: str | Sequence[str]) -> Subject:
        """A pathway by its key or its readable name; else genes, as a list or as pasted text."""
        if isinstance(wanted, str) and (key := self._keys.get(wanted.strip().casefold())):
            # `scores` would cost the whole library.
            score = pathway_activity(self.expression, self.pathways, [key])[key].fillna(0.0)
            return Subject(self.names[key], tuple(self.pathways[key]), score, key)
        words = self._words(wanted) if isinstance(wanted, str) else list(map(str, wanted))
        found = {word: self._gene(word) for word in words}
        genes = tuple(dict.fromkeys(gene for gene in found.values() if gene))
        if not genes:
            raise PKBError(
                f"'{' '.join(words)[:60]}' names no pathway of this run, and no gene that is "
                "measured and varies in it. Use the names of the tables of pathways and genes."
            )
        name = ", ".join(genes) if len(genes) < 4 else f"Your {count_of(len(genes), 'gene')}"
        score = pathway_activity(self.expression, {name: genes}, [name])[name]
        return Subject(name, genes, score, None, tuple(x for x in found if not found[x]))

    def table(self, subject: Subject, by: str | None = None) -> pd.DataFrame:
        """A row for all samples, or for each level of `by`. Ratios are given as ratios."""
        model = self.model_for(subject, by)
        dataset, levels = model.dataset, model.levels
        table = pd.DataFrame(model.effects(subject.score.dropna().to_numpy()))
        table = _shown(table, model).assign(level=levels.names)
        codes = levels.codes[model.rows]
        table["samples"] = np.bincount(codes)
        if dataset.outcome.event is not None:
            table["events"] = np.bincount(codes, dataset.outcome.event[model.rows]).astype(int)
        return table.set_index("level")

    def model_for(self, subject: Subject, by: str | None) -> EffectModel:
        """Samples that lack a gene are left out of its regression."""
        known = np.flatnonzero(subject.score.notna())
        if len(known) == len(subject.score):
            return self.model(by)
        dataset = self.dataset.take(known)
        return EffectModel(dataset, levels_of(dataset, by))

    @cached_property
    def library(self) -> pd.DataFrame:
        """Every pathway's effect in all samples."""
        model = self.model()
        effects = model.effects_of_each(self.scores.to_numpy())
        table = _shown(pd.DataFrame(effects, self.scores.columns.rename("pathway")), model)
        return table.assign(fdr=false_discovery_rates(table["p"].to_numpy()))

    @cached_property
    def _keys(self) -> dict[str, str]:
        pairs = self.names.items()
        return {name.casefold(): key for key, name in pairs} | {x.casefold(): x for x, _ in pairs}

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {gene.casefold(): gene for gene in self.expression.columns.tolist()}

    def _words(self, text: str) -> list[str]:
        return [text.strip()] if self._gene(text.strip()) else re.findall(r"""[^\s,;"']+""", text)

    def _gene(self, word: str) -> str | None:
        gene = word if word in self.expression.columns else self._spellings.get(word.casefold())
        if gene is None:
            return None
        values = self.expression[gene]
        return gene if values.nunique() > 1 and 2 * values.count() >= len(values) else None


def _shown(effects: pd.DataFrame, model: EffectModel) -> pd.DataFrame:
    sizes = list(Effect._fields[:3])
    if model.measure in RATIOS:
        with np.errstate(over="ignore"):
            effects[sizes] = np.exp(effects[sizes])
    effects.insert(0, "measure", model.measure)
    return effects.rename(columns={"value": "effect"})

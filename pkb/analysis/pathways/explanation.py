"""Everything that is said about one fit's pathways. Each part is computed when first needed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.pathways.drivers import gene_drivers
from pkb.analysis.pathways.enrichment import (
    HIT_FRACTION,
    gene_associations,
    hit_genes,
    pathway_enrichment,
)
from pkb.analysis.pathways.importance import COLUMNS, importance_obstacle, permutation_importance
from pkb.analysis.pathways.overlap import stand_ins
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import Fit
from pkb.model.trained import Contributions, Model
from pkb.text import readable_names

Tables = dict[str, pd.DataFrame]

ALL_GENES = "All genes together"
RELIABLE = 0.4
"""The paper stars a pathway that is selected in at least four repeats of ten."""

# Up to these sizes, an analysis takes about as long as starting a background job would.
_QUICK_PAIRS = 10_000_000
_QUICK_CELLS = 25_000_000
_ENRICHMENT_COLUMNS = {"hits": "hit_genes", "p": "enrichment_p", "fdr": "enrichment_fdr"}


@dataclass(frozen=True, eq=False)
class Explanation:
    """`stored` gives a task's tables if they exist, as `Run.tables` does."""

    dataset: Dataset
    fit: Fit
    stored: Callable[[str], Tables | None] = lambda task: None
    quick_only: bool = False
    """Go without an importance that is neither stored nor quick to compute."""

    @property
    def model(self) -> Model:
        return self.fit.model

    @cached_property
    def names(self) -> dict[str, str]:
        return readable_names(self.pathways.index)

    @cached_property
    def selected(self) -> list[str]:
        """The pathways with a term in the model, heaviest first."""
        weights = self.model.weights()
        return list(weights.index[weights > 0])

    @cached_property
    def contributions(self) -> Contributions:
        """Of every sample, training and held out."""
        return self.model.contributions(self.dataset.expression, self.dataset.clinical)

    @cached_property
    def obstacle(self) -> str | None:
        return importance_obstacle(self.dataset, self.fit)

    @cached_property
    def importance(self) -> Tables | None:
        stored = self.stored("importance")
        is_slow = len(self.fit.test_rows) ** 2 * (len(self.selected) + 1) > _QUICK_PAIRS
        if stored or self.obstacle or (is_slow and self.quick_only):
            return stored
        return permutation_importance(self.dataset, self.fit)

    @cached_property
    def repeat_weights(self) -> pd.DataFrame | None:
        """Repeats × the pathways selected in any; zero where a repeat did not select one."""
        tables = self.stored("repeats")
        if tables is None or tables["scores"]["repeat"].nunique() < 2:
            return None
        wide = tables["weights"].pivot(index="repeat", columns="pathway", values="weight")
        return wide.reindex(np.unique(tables["scores"]["repeat"])).astype(float).fillna(0.0)

    @cached_property
    def repeat_shares(self) -> pd.DataFrame:
        """Weights as shares of each repeat's total, for repeats may pick kernels of other scale."""
        weights = pd.DataFrame() if self.repeat_weights is None else self.repeat_weights
        return weights.div(weights.sum(axis=1), axis=0).fillna(0.0)

    @cached_property
    def most_repeated(self) -> list[str]:
        """The pathways selected in any repeat: most often first, then by share of the weight."""
        shares = self.repeat_shares
        merits = pd.DataFrame({"count": (shares > 0).sum(), "mean": shares.mean()})
        order = merits.sort_values(["count", "mean"], ascending=False).index
        return [name for name in order if name in self.model.pathways]

    @cached_property
    def pathways(self) -> pd.DataFrame:
        """By pathway, heaviest first; importance and repeats only where they are known."""
        table = self.model.weights().to_frame("weight").rename_axis("pathway")
        table.insert(0, "genes", [len(self.model.pathways[name]) for name in table.index])
        table["times_selected"] = self.model.times_selected().reindex(table.index, fill_value=0)
        spread = self.contributions.pathways.iloc[self.fit.train_rows].std()
        table["spread"] = spread.reindex(table.index, fill_value=0.0)
        if self.importance:
            table[COLUMNS] = self.importance["pathways"].set_index("pathway").reindex(table.index)
        if self.repeat_weights is not None:
            counts = (self.repeat_weights > 0).sum().reindex(table.index, fill_value=0)
            table["repeats_selected"] = counts
            table["selection_frequency"] = counts / len(self.repeat_weights)
        return table

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table by pathway, with the pathway and its readable name as the first columns."""
        table = table.rename_axis("pathway").reset_index()
        table.insert(1, "name", table["pathway"].map(self.names))
        return table

    def search(self, pathways: Iterable[str], text: str) -> list[str]:
        """Those whose name holds every word of the text, or that have a gene of that name."""
        words, gene = text.casefold().split(), text.strip().casefold()
        genes = self._genes_by_spelling.get(gene, set())
        return [
            name
            for name in pathways
            if all(word in f"{name} {self.names[name]}".casefold() for word in words)
            or (genes and not genes.isdisjoint(self.model.pathways[name]))
        ]

    @cached_property
    def _genes_by_spelling(self) -> dict[str, set[str]]:
        spellings: dict[str, set[str]] = {}
        for gene in self.dataset.expression.columns.tolist():
            spellings.setdefault(gene.casefold(), set()).add(gene)
        return spellings

    def drivers(self, pathway: str) -> pd.DataFrame:
        expression = self.dataset.expression[list(self.model.pathways[pathway])]
        return gene_drivers(self.model, pathway, expression.iloc[self.fit.train_rows])

    def stand_ins(self, pathway: str, drivers: pd.DataFrame | None = None) -> pd.DataFrame:
        """For an unselected pathway (no drivers), genes count alike and selected ones lead."""
        genes = self.model.pathways[pathway]
        shares = dict.fromkeys(genes, 1 / len(genes))
        if drivers is not None:
            shares = dict(zip(drivers["gene"], drivers["share"], strict=True))
        known = self.pathways.filter(["weight", "repeats_selected"])
        table = stand_ins(self.model.pathways, pathway, shares).set_index("pathway")
        table = table.join(known)
        if drivers is None:
            table = table.sort_values("weight", key=lambda weight: weight == 0, kind="stable")
        return self.named(table)

    @property
    def genes_are_quick(self) -> bool:
        return self.dataset.expression.size <= _QUICK_CELLS

    @cached_property
    def genes(self) -> pd.DataFrame:
        """Each gene's own test, best first."""
        return (self.stored("enrichment") or gene_associations(self.dataset))["genes"]

    def gene_table(self, hit_fraction: float = HIT_FRACTION, search: str = "") -> pd.DataFrame:
        """The genes' tests with the hits marked. `search` finds genes, or else pathways' genes."""
        names = self.genes["gene"]
        table = self.genes.assign(hit=names.isin(hit_genes(self.genes, hit_fraction)))
        found = names.str.contains(search.strip(), case=False, regex=False)
        if not found.any():
            pathways = self.search(self.names, search)
            found = names.isin({gene for name in pathways for gene in self.model.pathways[name]})
        return table[found]

    def enrichment(self, hit_fraction: float = HIT_FRACTION) -> pd.DataFrame:
        """Enrichment beside the model's measures, by pathway, smallest p first.

        `starred` follows the paper's rule; without repeats it marks this fit's selection.
        """
        table = pathway_enrichment(self.genes, self.model.pathways, hit_fraction)
        table = table.set_index("pathway").join(self.pathways)
        if "selection_frequency" in table:
            return table.assign(starred=table["selection_frequency"] >= RELIABLE)
        return table.assign(starred=table["weight"] > 0)

    def table(self, hit_fraction: float = HIT_FRACTION) -> pd.DataFrame:
        """The one table to take away: every measure of every pathway, heaviest first."""
        tests = pathway_enrichment(self.genes, self.model.pathways, hit_fraction)
        tests = tests.set_index("pathway")[["hits", "fold_enrichment", "p", "fdr"]]
        return self.named(self.pathways.join(tests.rename(columns=_ENRICHMENT_COLUMNS)))

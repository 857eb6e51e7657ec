"""Every number about one fit's pathways. Each part is computed when first needed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.enrichment.fisher import HIT_FRACTION, hit_genes, pathway_enrichment
from pkb.analysis.enrichment.study import Study
from pkb.analysis.enrichment.task import are_quick, current_tables, enrichment_tables
from pkb.analysis.pathways.alone import Alone, predict_alone
from pkb.analysis.pathways.drivers import gene_drivers
from pkb.analysis.pathways.importance import (
    COLUMNS,
    importance_obstacle,
    permutation_importance,
    shuffling_loss,
)
from pkb.analysis.pathways.overlap import stand_ins
from pkb.analysis.pathways.recurrence import RELIABLE, Refits, refits_of
from pkb.analysis.pathways.specificity import Accepted, accept_pathways
from pkb.analysis.pathways.themes import Theme, describe_theme, find_themes
from pkb.analysis.performance.validation import HeldOut, held_out
from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.model.fitting import Fit
from pkb.model.trained import Model
from pkb.text import readable_names

Tables = dict[str, pd.DataFrame]

# Up to this size, an analysis takes about as long as starting a background job would.
_QUICK_PAIRS = 200_000_000
_MOST_THEMES = 12
_ENRICHMENT_COLUMNS = {"hits": "hit_genes", "p": "enrichment_p", "fdr": "enrichment_fdr"}
_TEST_COLUMNS = "direction leading_genes evidence evidence_p evidence_fdr nes gsea_p gsea_fdr"


@dataclass(frozen=True, eq=False)
class PathwayNumbers:
    """`stored` gives a task's tables if they exist, as `Run.tables` does."""

    dataset: Dataset
    fit: Fit
    stored: Callable[[str], Tables | None] = lambda task: None
    quick_only: bool = False
    """Go without an importance, or tests, that are neither stored nor quick to compute."""

    @property
    def model(self) -> Model:
        return self.fit.model

    @cached_property
    def expression(self) -> pd.DataFrame:
        """All samples as figures show them: counts are corrected, and blocks keep their levels."""
        return self.model.preparation.apply(self.dataset.expression)

    @cached_property
    def weights(self) -> pd.Series:
        return self.model.weights().rename_axis("pathway")

    @cached_property
    def names(self) -> dict[str, str]:
        return readable_names(self.weights.index)

    @property
    def selected(self) -> list[str]:
        """The model's selected pathways, heaviest first."""
        return self.model.selected

    @cached_property
    def held_out(self) -> HeldOut:
        return held_out(self.dataset, self.fit)

    @cached_property
    def obstacle(self) -> str | None:
        return importance_obstacle(self.held_out)

    @cached_property
    def importance(self) -> Tables | None:
        stored = self.stored("importance")
        pairs = int((np.bincount(self.held_out.fold) ** 2).sum())
        is_slow = pairs * (np.count_nonzero(self.weights) + 1) > _QUICK_PAIRS
        if stored or self.obstacle or (is_slow and self.quick_only):
            return stored
        return permutation_importance(self.dataset, self.fit)

    @cached_property
    def alone(self) -> Alone | None:
        return None if self.obstacle else predict_alone(self.held_out, self.model.pathways)

    @cached_property
    def refits(self) -> Refits | None:
        return refits_of(self.fit, self.stored("repeats"))

    @cached_property
    def most_repeated(self) -> list[str]:
        """The pathways selected in any refit: most often first, then by share of the weight."""
        if self.refits is None:
            return []
        merits = pd.DataFrame({"count": self.refits.counts, "mean": self.refits.shares.mean()})
        order = merits.query("count > 0").sort_values(["count", "mean"], ascending=False).index
        return [name for name in order if name in self.model.pathways]

    @cached_property
    def pathways(self) -> pd.DataFrame:
        """The model's own measures, heaviest first; importance and refits where they are known."""
        table = self.weights.to_frame("weight")
        table.insert(0, "genes", [len(self.model.pathways[name]) for name in table.index])
        table["times_selected"] = self.model.times_selected().reindex(table.index, fill_value=0)
        training = self.dataset.take(self.fit.train_rows)
        terms = self.model.contributions(training.expression, training.clinical, training.groups)
        spread = terms.pathways.std()
        table["spread"] = spread.reindex(table.index, fill_value=0.0)
        if self.importance:
            table[COLUMNS] = self.importance["pathways"].set_index("pathway").reindex(table.index)
        if self.refits:
            table["repeats_selected"] = self.refits.counts.reindex(table.index, fill_value=0)
            table["selection_frequency"] = table["repeats_selected"] / len(self.refits)
        return table

    @cached_property
    def measures(self) -> pd.DataFrame:
        """`pathways`, with each one's theme, what it predicts alone, and its tests if known."""
        leads = {name: theme.lead for theme in self.themes for name in theme.members.index}
        table = self.pathways.assign(
            selected=self.pathways.index.isin(self.selected), theme=pd.Series(leads, dtype=str)
        )
        if self.alone:
            table["alone"] = self.alone.gains
        return table.join(self.tests[_TEST_COLUMNS.split()]) if self.has_tests else table

    @cached_property
    def study(self) -> Study:
        return Study(self.dataset)

    @cached_property
    def accepted(self) -> list[Accepted]:
        """The pathways whose own genes hold the signal, surest first."""
        if not (self.selected and self.has_tests):
            return []
        found = accept_pathways(self.study, self.selected[:_MOST_THEMES])
        return [each for each in found if each.pathway in self.model.pathways]

    @property
    def unrivalled(self) -> list[str]:
        return [each.pathway for each in self.accepted if not each.rivals]

    @cached_property
    def themes(self) -> list[Theme]:
        return find_themes(self.model.pathways, self.weights, self.gene_statistics, self.unrivalled)

    @cached_property
    def leading_themes(self) -> list[Theme]:
        """Those that hold a selected pathway, weigh as much as one, or have an unrivalled lead."""
        least, leads = self.weights[self.selected].min(), self.unrivalled
        return [
            theme
            for place, theme in enumerate(self.themes)
            if (place < _MOST_THEMES and theme.weight >= least) or theme.lead in leads
        ]

    @cached_property
    def theme_measures(self) -> pd.DataFrame:
        """The leading themes, by the pathway that names each. Their terms are shuffled as one."""
        themes, tests = self.leading_themes, self.tests if self.has_tests else None
        rows = [describe_theme(theme, self.leading_genes(theme.lead), tests) for theme in themes]
        table = pd.DataFrame(rows, pd.Index([theme.lead for theme in themes], name="pathway"))
        if themes and self.refits:
            counts = [self.refits.count_any(theme.members.index) for theme in themes]
            table["repeats_selected"] = counts
        if themes and not self.obstacle:
            test = self.held_out
            terms = np.column_stack([self.held_out_term(theme.members.index) for theme in themes])
            falls = shuffling_loss(test.yardstick, test.scores, terms, self.fit.settings.seed)
            table[COLUMNS] = falls.to_numpy()
        return table

    def theme_of(self, pathway: str) -> Theme | None:
        return next((theme for theme in self.themes if pathway in theme.members.index), None)

    def held_out_term(self, pathways: Sequence[str] | pd.Index) -> pd.Series:
        """What these pathways together add to each held-out sample's score."""
        terms = self.held_out.contributions.pathways
        return terms.loc[:, terms.columns.isin(pathways)].sum(axis=1).astype(float)

    def held_out_values(self, pathway: str) -> pd.Series:
        """Its "contribution" if every fold's model has one, else its "signature"; so named."""
        term = self.held_out_term([pathway]).rename("contribution")
        if self.alone is None or (term != 0).groupby(self.held_out.fold).any().all():
            return term
        return self.alone.signatures[pathway].astype(float).rename("signature")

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
        """How the model uses each gene of a pathway that has a weight."""
        expression = self._as_learned[list(self.model.pathways[pathway])]
        return gene_drivers(self.model.for_prepared, pathway, expression)

    @cached_property
    def _as_learned(self) -> pd.DataFrame:
        training = self.dataset.take(self.fit.train_rows)
        return self.model.preparation.apply(training.expression, training.groups)

    def stand_ins(self, pathway: str, drivers: pd.DataFrame | None = None) -> pd.DataFrame:
        """Without drivers, genes count alike and the selected pathways come first."""
        genes = self.model.pathways[pathway]
        shares = dict.fromkeys(genes, 1 / len(genes))
        if drivers is not None:
            shares = dict(zip(drivers["gene"], drivers["share"], strict=True))
        known = self.pathways.filter(["weight", "repeats_selected"])
        table = stand_ins(self.model.pathways, pathway, shares).set_index("pathway").join(known)
        if drivers is None:
            table = table.iloc[np.argsort(~table.index.isin(self.selected), kind="stable")]
        return self.named(table)

    @property
    def genes_are_quick(self) -> bool:
        return are_quick(self.dataset)

    @cached_property
    def has_tests(self) -> bool:
        """False where no gene can be tested, or where the tests wait for their job."""
        is_stored = current_tables(self.stored("enrichment")) is not None
        if self.quick_only and not (is_stored or self.genes_are_quick):
            return False
        try:
            return bool(self._test_tables)
        except PKBError:
            return False

    @cached_property
    def _test_tables(self) -> Tables:
        return current_tables(self.stored("enrichment")) or enrichment_tables(self.dataset)

    @property
    def genes(self) -> pd.DataFrame:
        """Each gene's own test, best first."""
        return self._test_tables["genes"]

    @cached_property
    def tests(self) -> pd.DataFrame:
        """By pathway: its direction, whether it stands out from other genes, and GSEA."""
        return self._test_tables["pathways"].set_index("pathway")

    @property
    def ranking(self) -> pd.DataFrame:
        """The genes in the order that GSEA walks."""
        return self._test_tables["ranking"]

    @cached_property
    def gene_statistics(self) -> pd.Series:
        """Each gene's own t, given the covariates; empty without the tests."""
        if not self.has_tests:
            return pd.Series(dtype=float)
        return self.genes.set_index("gene")["statistic"]

    def leading_genes(self, pathway: str) -> pd.Series:
        """The t of up to eight genes, the strongest of those that go the pathway's way."""
        statistics = self.gene_statistics.reindex(self.dataset.pathways[pathway]).dropna()
        listed = f", {self.tests.at[pathway, 'leading_genes']}, " if len(statistics) else ""
        # A gene's name may hold a comma itself, so the list is searched and not split.
        leading = statistics[[f", {gene}, " in listed for gene in statistics.index]]
        return leading.sort_values(key=abs, ascending=False, kind="stable")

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
        """Fisher's test beside the model's measures, by pathway, smallest p first.

        `starred` follows the paper's rule; without refits it marks those that this fit selected.
        """
        table = pathway_enrichment(self.genes, self.model.pathways, hit_fraction)
        table = table.set_index("pathway").join(self.pathways)
        if "selection_frequency" in table:
            return table.assign(starred=table["selection_frequency"] >= RELIABLE)
        return table.assign(starred=table.index.isin(self.selected))

    def table(self, hit_fraction: float = HIT_FRACTION) -> pd.DataFrame:
        """The one table to take away: every measure of every pathway, heaviest first."""
        fisher = pathway_enrichment(self.genes, self.model.pathways, hit_fraction)
        fisher = fisher.set_index("pathway")[["hits", "fold_enrichment", "p", "fdr"]]
        table = self.pathways.join(fisher.rename(columns=_ENRICHMENT_COLUMNS))
        return self.named(table.join(self.measures.drop(columns=self.pathways.columns)))

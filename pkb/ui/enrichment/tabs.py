"""The Enrichment page's tabs. Each draws its own controls, then its figure or table."""

import pandas as pd
import streamlit as st

from pkb.analysis.enrichment.fisher import HIT_FRACTION
from pkb.explanation import Explanation
from pkb.plots.enrichment.fisher import agreement_chart, dot_chart, starred_chart
from pkb.plots.enrichment.gsea import most_enriched, running_sum_chart, score_chart
from pkb.plots.enrichment.volcano import volcano_chart
from pkb.plots.theme import Chart
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import go_to
from pkb.ui.enrichment.tables import GENE_COLUMNS, PATHWAY_COLUMNS
from pkb.ui.pathways import parts
from pkb.wording.enrichment import describe_hits

TAB_KEY = "enrichment_tab"
_RUNNING_SUM = "Running sum"
_CHOICE = "enrichment_pathway"
_PERCENT = "enrichment_percent"


class Tabs:
    def __init__(self, run: Run, explanation: Explanation) -> None:
        self.run, self.explanation = run, explanation
        self.toolbar = parts.toolbar("enrichment")

    def scores(self) -> None:
        found = self._matching(self.explanation.tests.index)
        with self.toolbar:
            shown = most_enriched(self.explanation, found, parts.top_count("enrichment_top"))
        if not shown:
            st.info("No tested pathway matches the search.")
            return
        self._hint("Click a pathway for its running sum.")
        chart = score_chart(self.explanation, shown)
        if parts.show_clickable(self.explanation, chart, "enrichment_scores"):
            state.kept()[TAB_KEY] = _RUNNING_SUM
            st.rerun()

    def running_sum(self) -> None:
        if pathway := self._chosen_pathway():
            chart = running_sum_chart(self.explanation, pathway)
            parts.show_sized(chart, "enrichment_running_sum")
            edge = chart.data[chart.data["leading_edge"]]
            genes = edge.sort_values("z", key=abs, ascending=False)["gene"]
            st.markdown(
                f"**GSEA's leading edge, strongest first:** {escape_markdown(', '.join(genes))}"
            )

    def volcano(self) -> None:
        if pathway := self._chosen_pathway():
            parts.show_sized(volcano_chart(self.explanation, pathway), "enrichment_volcano")

    def starred_plot(self) -> None:
        chart = starred_chart(self.explanation, self._fisher_table())
        self._show_clickable(chart, "enrichment_starred", "star")
        if self.explanation.refits is None and not self.explanation.too_small:
            st.caption("What one fit selects is unsteady. The paper stars those that recur.")
            parts.offer_repeats(self.run)

    def dot_plot(self) -> None:
        table = self._fisher_table()
        found = self._matching(table.index)
        with self.toolbar:
            shown = found[: parts.top_count("enrichment_top")]
        if shown:
            chart = dot_chart(self.explanation, table, shown)
            self._show_clickable(chart, "enrichment_dots", "pathway")
        else:
            st.info("No pathway matches the search.")

    def agreement(self) -> None:
        if not self.explanation.selected:
            st.info("The model selected no pathway, so there is nothing to compare.")
            return
        chart = agreement_chart(self.explanation, self.explanation.enrichment(_hit_fraction()))
        self._show_clickable(chart, "enrichment_agreement", "dot")
        parts.offer_importance(self.run, self.explanation)

    def pathway_table(self) -> None:
        tests, fisher = self.explanation.tests, self.explanation.enrichment(_hit_fraction())
        table = tests.join(fisher.drop(columns="tested_genes")).loc[self._matching(tests.index)]
        parts.show_table(self.explanation.named(table), PATHWAY_COLUMNS, "enrichment")

    def gene_table(self) -> None:
        with self.toolbar:
            help = "Part of a gene's name, or of a pathway's name to list its genes."
            search = parts.search_box("enrichment_gene_search", help)
        table = self.explanation.gene_table(_hit_fraction(), search)
        same = "change" if "log2_fold_change" in table else None
        parts.show_table(table, {x: y for x, y in GENE_COLUMNS.items() if x != same}, "genes")

    def _matching(self, pathways: pd.Index) -> list[str]:
        with self.toolbar:
            search = parts.search_box("enrichment_search")
        return self.explanation.search(
            pathways.intersection(self.explanation.weights.index), search
        )

    def _chosen_pathway(self) -> str | None:
        """The one that is open on the Pathways page too; at first, the one that stands out most."""
        names = self.explanation.names
        tested = [name for name in self.explanation.tests["nes"].dropna().index if name in names]
        if not tested:
            st.info("No pathway could be tested.")
            return None
        wanted = state.kept().get(parts.OPEN_PATHWAY)
        st.session_state[_CHOICE] = wanted if wanted in tested else tested[0]
        pathway = self.toolbar.selectbox(
            "Pathway",
            tested,
            format_func=names.__getitem__,
            key=_CHOICE,
            on_change=lambda: state.kept().update({parts.OPEN_PATHWAY: st.session_state[_CHOICE]}),
            help="Every tested pathway, those that stand out first. Type to find one.",
            filter_mode="contains",
            width=520,
        )
        if self.toolbar.button("Look inside", type="tertiary", icon=":material/arrow_forward:"):
            parts.open_pathway(pathway)
            go_to("pathways")
        return pathway

    def _fisher_table(self) -> pd.DataFrame:
        self.toolbar.slider(
            "Genes counted as hits",
            1,
            50,
            round(100 * HIT_FRACTION),
            format="%d%%",
            key=_PERCENT,
            help="This share of the genes, those with the smallest p-values, are the hits. The "
            "paper takes 20%. Trust a pathway that stays enriched as you move it; do not hunt for "
            "the best.",
            width=260,
            persist_state="session",
        )
        self.toolbar.caption(describe_hits(self.explanation, _hit_fraction()), width="content")
        return self.explanation.enrichment(_hit_fraction())

    def _show_clickable(self, chart: Chart, key: str, mark: str) -> None:
        self._hint(f"Click a {mark} to look inside.")
        if parts.show_clickable(self.explanation, chart, key):
            go_to("pathways")

    def _hint(self, words: str) -> None:
        self.toolbar.caption(f":material/touch_app: {words}", text_alignment="right")


def _hit_fraction() -> float:
    return float(st.session_state.get(_PERCENT, 100 * HIT_FRACTION)) / 100


QUESTIONS = {
    "Does GSEA agree?": {
        "GSEA": Tabs.scores,
        _RUNNING_SUM: Tabs.running_sum,
        "Pathway table": Tabs.pathway_table,
    },
    "Does the paper's starred plot agree?": {
        "Starred plot": Tabs.starred_plot,
        "Dot plot": Tabs.dot_plot,
        "PKB against enrichment": Tabs.agreement,
    },
    "Which genes move?": {"Volcano": Tabs.volcano, "Gene table": Tabs.gene_table},
}

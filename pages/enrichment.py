"""Does ordinary enrichment agree?"""

import streamlit as st

from pkb.analysis.pathways.enrichment import HIT_FRACTION
from pkb.plots.pathways.enrichment import agreement_chart, dot_chart, starred_chart
from pkb.plots.theme import Chart
from pkb.ui.analysis_panel import analysis_panel
from pkb.ui.components import go_to, require_run
from pkb.ui.pathways import parts
from pkb.ui.pathways.tables import ENRICHMENT_COLUMNS, GENE_COLUMNS
from pkb.wording.findings import enrichment_findings


def show_clickable(chart: Chart, key: str, mark: str) -> None:
    toolbar.caption(f":material/touch_app: Click a {mark} to look inside.", text_alignment="right")
    if parts.clicked_pathway(explanation, chart, key):
        go_to("pathways")


def matching() -> list[str]:
    with toolbar:
        return explanation.search(table.index, parts.search_box("enrichment_search"))


def starred_plot() -> None:
    show_clickable(starred_chart(explanation, table), "enrichment_starred", "star")
    if explanation.repeat_weights is None:
        st.caption("One fit's choices are unsteady. The paper stars those that recur in repeats.")
        parts.offer_repeats(run)


def dot_plot() -> None:
    found = matching()
    with toolbar:
        shown = found[: parts.top_count("enrichment_top")]
    if shown:
        show_clickable(dot_chart(explanation, table, shown), "enrichment_dots", "pathway")
    else:
        st.info("No pathway matches the search.")


def agreement() -> None:
    if not explanation.selected:
        st.info("The model chose no pathway, so there is nothing to compare.")
        return
    show_clickable(agreement_chart(explanation, table), "enrichment_agreement", "dot")
    parts.offer_importance(run, explanation)


def pathway_table() -> None:
    parts.show_table(explanation.named(table.loc[matching()]), ENRICHMENT_COLUMNS, "enrichment")


def gene_table() -> None:
    with toolbar:
        help = "Part of a gene's name, or of a pathway's name to list its genes."
        search = parts.search_box("enrichment_gene_search", help)
    parts.show_table(explanation.gene_table(hit_fraction, search), GENE_COLUMNS, "genes")


TABS = {
    "Starred plot": starred_plot,
    "Dot plot": dot_plot,
    "PKB against enrichment": agreement,
    "Pathway table": pathway_table,
    "Gene table": gene_table,
}

st.title("Enrichment")
run = require_run()
explanation = parts.explanation_of(run)
if not explanation.genes_are_quick and run.tables("enrichment") is None:
    st.write("Enrichment tests each gene alone, then counts the best genes in each pathway.")
    analysis_panel(run, "enrichment", label="Test every gene")
    st.stop()

top, tab, body = parts.opening(TABS, "enrichment_tab")
with body:
    toolbar = parts.toolbar("enrichment")
    percent = toolbar.slider(
        "Genes counted as hits",
        1,
        50,
        round(100 * HIT_FRACTION),
        format="%d%%",
        key="enrichment_percent",
        help="This share of the genes, those with the smallest p-values, are the hits. The paper "
        "takes 20%. Trust a pathway that stays enriched as you move it; do not hunt for the best.",
        width=260,
        persist_state="session",
    )
hit_fraction = percent / 100
with top:
    with st.spinner("Testing every gene…"):
        table = explanation.enrichment(hit_fraction)
    parts.show_findings(enrichment_findings(explanation, table, hit_fraction))
with body:
    TABS[tab]()

"""Which pathways, how reliably, through which genes?"""

import streamlit as st

from pkb.plots.pathways.ranking import (
    overlap_chart,
    ranking_chart,
    repeats_chart,
    weight_paths_chart,
)
from pkb.plots.theme import Chart
from pkb.ui.components import page_link, require_run
from pkb.ui.pathways import parts
from pkb.ui.pathways.detail import openable, show_pathway
from pkb.ui.pathways.tables import PATHWAY_COLUMNS
from pkb.wording.findings import pathway_findings

MEASURES = {"weight": "Weight", "importance": "Importance", "repeats_selected": "Repeats"}
# Beyond this the map's cells are too small for their numbers.
MOST_IN_MAP = 20


def require(candidates: list[str]) -> list[str]:
    if not candidates:
        st.info("With no pathway chosen, there is nothing to show here.")
        page_link("enrichment", "See what enrichment finds")
        st.stop()
    return candidates


def choose(candidates: list[str], among: str = "chosen pathway") -> list[str]:
    """The search box and top-N, applied to the candidates. Ends the page if none is left."""
    with toolbar:
        search, count = parts.search_box("pathways_search"), parts.top_count("pathways_top")
    found = explanation.search(candidates, search)
    if not found:
        st.info(f"No {among} matches the search.")
        st.stop()
    return found[:count]


def show_clickable(chart: Chart, key: str) -> None:
    toolbar.caption(":material/touch_app: Click a pathway to look inside.", text_alignment="right")
    if parts.clicked_pathway(explanation, chart, key):
        st.rerun()


def ranking() -> None:
    require(explanation.selected)
    table = explanation.pathways
    measures = [measure for measure in MEASURES if measure in table]
    measure = toolbar.selectbox(
        "Rank by",
        measures,
        width=150,
        format_func=MEASURES.__getitem__,
        key=f"pathways_order_{'_'.join(measures)}",
        help="Weight: how much the model leans on a pathway. Importance: what it is worth on "
        "held-out samples. Repeats: how often it is chosen again on other splits.",
        persist_state="session",
    )
    order = table.sort_values(measure, ascending=False, kind="stable")
    chosen = order.index[(order["weight"] > 0) | (order[measure] > 0)]
    # A search also finds the pathways that were not chosen.
    is_searching = st.session_state.get("pathways_search", "").strip()
    shown = choose(list(order.index if is_searching else chosen), "pathway")
    show_clickable(ranking_chart(explanation, shown), "pathways_ranking")
    parts.offer_importance(run, explanation)


def inside() -> None:
    with st.container():
        show_pathway(explanation, require(openable(explanation)))


def over_iterations() -> None:
    shown, last = choose(require(explanation.selected)), explanation.model.iterations
    help = "Drag to see the weights as they stood after that many boosting steps."
    iteration = toolbar.slider("Iteration", 0, last, last, key=f"pathways_at_{run.id}", help=help)
    parts.show_sized(weight_paths_chart(explanation, shown, iteration), "pathways_paths")


def across_repeats() -> None:
    weights = explanation.repeat_weights
    if weights is None:
        st.write(
            "Would other samples give the same pathways? The repeated evaluation refits the model "
            "on new random splits and counts how often each one is chosen."
        )
    parts.offer_repeats(run)
    if weights is not None:
        shown = choose(require(explanation.most_repeated), "pathway of the repeats")
        show_clickable(repeats_chart(explanation, shown), "pathways_repeats")


def overlap() -> None:
    shown = choose(require(explanation.selected))
    if len(shown) == 1:
        st.info("The map needs two pathways or more. Look inside this one to see its stand-ins.")
        return
    if len(shown) > MOST_IN_MAP:
        toolbar.caption(f"The map has room for the heaviest {MOST_IN_MAP}.")
    parts.show_sized(overlap_chart(explanation, shown[:MOST_IN_MAP]), "pathways_overlap")


def whole_table() -> None:
    with toolbar:
        search = parts.search_box("pathways_search")
    table = explanation.pathways.loc[explanation.search(explanation.names, search)]
    parts.show_table(explanation.named(table), PATHWAY_COLUMNS, "pathways")


TABS = {
    "Ranking": ranking,
    parts.DETAIL_TAB: inside,
    "Across repeats": across_repeats,
    "Over iterations": over_iterations,
    "Overlap": overlap,
    "Table": whole_table,
}

st.title("Pathways")
run = require_run()
explanation = parts.explanation_of(run)
top, tab, body = parts.opening(TABS, parts.PATHWAYS_TAB)
with top:
    with st.spinner("Testing the pathways on the held-out samples…"):
        findings = pathway_findings(explanation)
    parts.show_findings(findings)
with body:
    toolbar = parts.toolbar("pathways")
    TABS[tab]()

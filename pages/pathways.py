"""Which pathways, how reliably, through which genes?"""

from collections import ChainMap
from dataclasses import replace

import streamlit as st

from pkb.plots.pathways.growth import weight_paths_chart
from pkb.plots.pathways.overlap import overlap_chart
from pkb.plots.pathways.ranking import ranking_chart, repeats_chart
from pkb.plots.pathways.samples import Measure, leading_pathways, samples_chart
from pkb.plots.pathways.theme_map import theme_map_chart
from pkb.ui.analysis_panel import folds_panel
from pkb.ui.components import how_to_read, page_link, require_run
from pkb.ui.pathways import parts
from pkb.ui.pathways.detail import pathway_views
from pkb.ui.pathways.effects import show_effects
from pkb.ui.pathways.tables import pathway_columns
from pkb.wording.effects import describe_level_terms
from pkb.wording.findings import pathway_details, pathway_findings

MEASURES = {"weight": "Weight", "evidence": "Stands out"}
FURTHER_MEASURES = {
    "alone": "Alone",
    "importance": "Importance",
    "repeats_selected": "Times selected",
}
COLOURS: dict[Measure, str] = {"expression": "Mean expression", "signature": "Held-out signature"}
# Beyond this the overlap's cells are too small for their numbers.
MOST_IN_OVERLAP = 20


def require(candidates: list[str]) -> list[str]:
    if not candidates:
        st.info("With no pathway selected, there is nothing to show here.")
        page_link("enrichment", "See what enrichment finds")
        st.stop()
    return candidates


def choose(candidates: list[str], among: str = "selected pathway") -> list[str]:
    """The search box and top-N, applied to the candidates. Ends the page if none is left."""
    with toolbar:
        search, count = parts.search_box("pathways_search"), parts.top_count("pathways_top")
    found = explanation.search(candidates, search)
    if not found:
        st.info(f"No {among} matches the search.")
        st.stop()
    return found[:count]


def hint() -> None:
    toolbar.caption(":material/touch_app: Click a pathway to look inside.", text_alignment="right")


def themes() -> None:
    require(explanation.selected)
    chart = theme_map_chart(explanation)
    parts.show_clickable(
        explanation, replace(chart, title="Themes: click one to look inside"), "pathways_map"
    )
    parts.offer_tests(run, explanation)


def ranking() -> None:
    table = explanation.measures
    with toolbar:
        shows_all = parts.all_measures()
    offered = MEASURES | FURTHER_MEASURES if shows_all else MEASURES
    measures = [measure for measure in offered if measure in table]
    measure = toolbar.selectbox(
        "Rank by",
        measures,
        width=170,
        format_func=offered.__getitem__,
        key=f"pathways_order_{'_'.join(measures)}",
        help="“How to read this”, under the figure, explains each measure.",
        persist_state="session",
    )
    order = table.sort_values(measure, ascending=False, kind="stable")
    # A search also finds the pathways that the measure leaves at nothing.
    is_searching = st.session_state.get("pathways_search", "").strip()
    counted = order.index[order[measure].fillna(0) != 0]
    shown = choose(list(order.index if is_searching or counted.empty else counted), "pathway")
    hint()
    parts.show_clickable(
        explanation, ranking_chart(explanation, shown, shows_all), "pathways_ranking"
    )
    if shows_all:
        parts.offer_importance(run, explanation)


def heat_map() -> None:
    require(explanation.selected)
    measure: Measure = "expression"
    if not explanation.obstacle:
        measure = toolbar.selectbox(
            "Colour by",
            list(COLOURS),
            width=210,
            format_func=COLOURS.__getitem__,
            help="A signature also shows a pathway whose genes go both ways.",
        )
    order = toolbar.selectbox(
        "Order samples by",
        ["Outcome", "First row"],
        width=160,
        help="By the first row, see whether the outcome and covariates follow the pathway.",
    )
    chart = samples_chart(explanation, leading_pathways(explanation), measure, order == "Outcome")
    parts.show_sized(chart, "pathways_samples")


def effects() -> None:
    show_effects(run, explanation, top, toolbar)


def stability() -> None:
    if refits := explanation.refits:
        shown = choose(require(explanation.most_repeated), f"pathway of the {refits.noun}s")
        hint()
        parts.show_clickable(
            explanation, repeats_chart(explanation, refits, shown), "pathways_repeats"
        )
    else:
        st.write("Would other samples give the same pathways? Refitting the model tells.")
    if not (run.fit.settings.cross_validates or explanation.too_small):
        parts.offer_repeats(run)


def over_iterations() -> None:
    shown, last = choose(require(explanation.selected)), explanation.model.iterations
    if last == 0:
        st.info("The model was best before its first iteration, so there is no growth to show.")
        return
    help = "Drag to see the weights as they stood after that many boosting steps."
    iteration = toolbar.slider("Iteration", 0, last, last, key=f"pathways_at_{run.id}", help=help)
    parts.show_sized(weight_paths_chart(explanation, shown, iteration), "pathways_paths")


def overlap() -> None:
    shown = choose(require(explanation.selected))
    if len(shown) == 1:
        st.info("This needs two pathways or more. See “Related pathways” for its stand-ins.")
        return
    if len(shown) > MOST_IN_OVERLAP:
        toolbar.caption(f"There is room for the heaviest {MOST_IN_OVERLAP}.")
    parts.show_sized(overlap_chart(explanation, shown[:MOST_IN_OVERLAP]), "pathways_overlap")


def whole_table() -> None:
    with toolbar:
        shows_all, search = parts.all_measures(), parts.search_box("pathways_search")
    table = explanation.measures.loc[explanation.search(explanation.names, search)]
    table = table.assign(theme=table["theme"].map(explanation.names))
    parts.show_table(explanation.named(table), pathway_columns(explanation, shows_all), "pathways")


st.title("Pathways")
run = require_run()
explanation = parts.explanation_of(run)
questions = {
    "Which pathways?": {
        "Themes": themes,
        "Ranking": ranking,
        "Heat map": heat_map,
        "Table": whole_table,
    },
    "Through which genes?": pathway_views(explanation) | {"Overlap": overlap},
    "How large an effect?": {parts.EFFECTS_TAB: effects},
    "How reliably?": {"Across refits": stability, "Over iterations": over_iterations},
}
# Lengths of coefficients make a poor map: the paper's figure for them is the ranking.
first = "Themes" if explanation.model.weighting.whole and explanation.selected else "Ranking"
first = parts.EFFECTS_TAB if run.dataset.by else first
if explanation.too_small and not explanation.refits:
    del questions["How reliably?"]["Across refits"]
top, tab, body = parts.opening(questions, parts.PATHWAYS_TAB, first)
with top:
    with st.spinner("Testing the pathways…"):
        findings, details = pathway_findings(explanation), pathway_details(explanation)
    if explanation.model.level_terms:
        findings.append(describe_level_terms(explanation))
    if tab != parts.EFFECTS_TAB:
        parts.show_findings(findings)
        folds_panel(run)
with body:
    toolbar = parts.toolbar("pathways")
    ChainMap(*questions.values())[tab]()
    if tab != parts.EFFECTS_TAB:
        how_to_read(*details, label="What the opening sentence rests on")

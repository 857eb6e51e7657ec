"""The inside of one pathway."""

import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from pkb.explanation import Explanation
from pkb.plots.pathways.heat_map import heat_map_chart
from pkb.plots.pathways.one_pathway import drivers_chart, leading_genes_chart, outcome_chart
from pkb.plots.pathways.overlap import stand_ins_chart
from pkb.plots.pathways.overview import shows_scores
from pkb.plots.pathways.ranking import ranking_chart
from pkb.plots.pathways.scores import score_chart
from pkb.text import count_of, escape_markdown
from pkb.ui.components import controls
from pkb.ui.pathways.parts import (
    DETAIL_TAB,
    all_measures,
    choose_pathway,
    scroll_up_after_click,
    show_clickable,
    show_sized,
)
from pkb.ui.questions import View
from pkb.wording.effects import effect_figure
from pkb.wording.findings import one_pathway_figures, one_pathway_findings, place_in_reactome

_MEMBERS_SHOWN = 10


def pathway_views(explanation: Explanation) -> dict[str, View]:
    """A browser takes a tenth of a second or more for each figure, so a view has two at most."""
    views = {
        DETAIL_TAB: _show_genes_and_outcome,
        "Sample by sample": _show_heat_map,
        "In the model": _show_drivers,
        "Related pathways": _show_related,
    }
    return {name: partial(_show_pathway, explanation, show) for name, show in views.items()}


def _show_pathway(explanation: Explanation, show: Callable[[Explanation, str], None]) -> None:
    title, choice = st.columns([3, 2], vertical_alignment="center", gap="medium")
    with choice, controls("pathway_choice"):
        first = (explanation.findings or list(explanation.weights.index))[0]
        pathway = choose_pathway(explanation, "Open another pathway", first)
    title.subheader(escape_markdown(explanation.names[pathway]), anchor=False)
    if place := place_in_reactome(pathway):
        title.caption(escape_markdown(place))
    st.markdown(escape_markdown(" ".join(one_pathway_findings(explanation, pathway))))
    figures, switch = st.columns([5, 1], vertical_alignment="center")
    with switch, controls("pathway_measures"):
        measures = one_pathway_figures(explanation, pathway, all_measures())
    with figures:
        _show_figures([*measures, effect_figure(explanation, pathway)])
    show(explanation, pathway)
    scroll_up_after_click()


def _show_genes_and_outcome(explanation: Explanation, pathway: str) -> None:
    genes, outcome = st.columns(2, gap="medium")
    with genes:
        if explanation.has_tests:
            show_sized(leading_genes_chart(explanation, pathway), "pathway_genes")
    with outcome:
        if shows_scores(explanation):
            scores = score_chart(explanation, pathway)
            show_sized(replace(scores, title="Its score in each sample"), "pathway_scores")
        else:
            show_sized(outcome_chart(explanation, pathway), "pathway_outcome")


def _show_heat_map(explanation: Explanation, pathway: str) -> None:
    show_sized(heat_map_chart(explanation, pathway), "pathway_heat_map")


def _show_drivers(explanation: Explanation, pathway: str) -> None:
    if explanation.weights[pathway] > 0:
        show_sized(drivers_chart(explanation, explanation.drivers(pathway)), "pathway_drivers")
    else:
        st.info("The model gives this pathway no weight. A related one may have taken its place.")


def _show_related(explanation: Explanation, pathway: str) -> None:
    _show_theme(explanation, pathway)
    _show_stand_ins(explanation, pathway)


def _show_figures(figures: list[tuple[str, str, str]]) -> None:
    entries = (
        "<div><dt>{}</dt><dd><b>{}</b> {}</dd></div>".format(*map(html.escape, figure))
        for figure in figures
    )
    st.html(f'<dl class="pkb-figures">{"".join(entries)}</dl>')


def _show_theme(explanation: Explanation, pathway: str) -> None:
    theme = explanation.theme_of(pathway)
    if theme is None or len(theme.members) == 1:
        return
    chart = replace(
        ranking_chart(explanation, list(theme.members.index[:_MEMBERS_SHOWN])),
        title=f"Its theme: {explanation.names[theme.lead]}",
        caption=f"The heaviest of {count_of(len(theme.members), 'pathway')}.",
    )
    show_clickable(explanation, chart, "theme_members")


def _show_stand_ins(explanation: Explanation, pathway: str) -> None:
    drivers = explanation.drivers(pathway) if explanation.weights[pathway] > 0 else None
    table = explanation.stand_ins(pathway, drivers)
    if table.empty:
        st.caption("No other pathway shares a gene with this one.")
    else:
        show_clickable(explanation, stand_ins_chart(explanation, pathway, table), "stand_ins")

"""Plain effect sizes, and "Does it differ by…?"."""

from dataclasses import replace

import streamlit as st
from streamlit import column_config
from streamlit.delta_generator import DeltaGenerator

from pkb.analysis.effects.levels import differing_by, grouping_columns
from pkb.analysis.effects.sizes import Subject
from pkb.errors import PKBError
from pkb.explanation import Explanation
from pkb.plots.effects.behind import data_charts, level_apart
from pkb.plots.effects.forest import forest_chart, levels_forest, pathways_forest, shown_pathways
from pkb.runs.run import Run
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import controls, go_to, showing_errors
from pkb.ui.pathways import parts
from pkb.wording.effects import (
    FEW_LEVELS,
    describe_level_terms,
    difference_findings,
    subject_sentences,
)

_text, _number = column_config.TextColumn, column_config.NumberColumn
_COLUMNS = {
    "name": _text("Pathway", width="large"),
    "effect": _number("Effect", format="%.2f", help="In all samples, on the figures' scale."),
    "low": _number("From", format="%.2f", help="Lower end of the 95% interval."),
    "high": _number("To", format="%.2f", help="Upper end of the 95% interval."),
    "level": _text("Level", help="The one whose effect lies farthest from the others'."),
    "contrast": _number(
        "Contrast", format="%.2f", help="Its ratio over the others', or its slope less theirs."
    ),
    "p": _number("p", format="%.2g"),
    "fdr": _number("FDR", format="%.2g"),
    "theme": _text("Theme", help="The pathway that names its theme."),
    "distinct": _text("Distinct", help="Its theme still differs, given the stronger ones."),
}


def show_effects(
    run: Run, explanation: Explanation, top: DeltaGenerator, toolbar: DeltaGenerator
) -> None:
    """`top` is for the opening sentences, which answer what is asked here."""
    with toolbar:
        asked = by = _choose_column(run)
    if asked:
        with top, st.spinner("Testing the differences…"):
            findings = difference_findings(explanation, asked)
        try:
            explanation.interactions(asked)
        except PKBError:
            by = None
    shown = shown_pathways(explanation, by)
    with toolbar:
        subject = _choose_subject(explanation, shown[0])
        if by and by != run.dataset.by:
            _offer_training(run, by)
    sentences = subject_sentences(explanation, subject)
    with top:
        parts.show_findings(findings if asked else sentences)
    own = st.container(gap="xsmall") if by is None or _is_chosen(explanation) else None
    chart = forest_chart(pathways_forest(explanation, shown, by))
    chart = replace(chart, title=f"{chart.title}: click one for its data")
    parts.show_clickable(explanation, chart, "effects_forest", parts.EFFECTS_TAB)
    with own or st.container(gap="xsmall"):
        _show_subject(explanation, subject, by, is_listed=own is None)
        if asked:
            st.caption(escape_markdown(f"In all samples together. {' '.join(sentences)}"))
    if by and by == run.dataset.by:
        st.caption(escape_markdown(describe_level_terms(explanation)))
    _show_table(explanation, by)
    parts.scroll_up_after_click()


def _choose_column(run: Run) -> str | None:
    columns, key = grouping_columns(run.dataset), f"effects_by_{run.id}"
    kept = state.kept().get(key, run.dataset.by)
    st.session_state[key] = kept if kept in columns else ""
    help = "A covariate whose values are groups, such as arm, sex or tissue."
    chosen = st.selectbox(
        "Does it differ by…?",
        ["", *columns],
        format_func=lambda name: name or "Nothing",
        key=key,
        on_change=lambda: state.kept().update({key: st.session_state[key]}),
        disabled=not columns,
        help=help if columns else f"{help} This run has none: add one on the Data page.",
        width=200,
    )
    return chosen or None


def _is_chosen(explanation: Explanation) -> bool:
    """What the user has looked up comes first."""
    is_open = state.kept().get(parts.OPEN_PATHWAY) in explanation.names
    return is_open or bool(st.session_state[parts.GENES].strip())


def _choose_subject(explanation: Explanation, first: str) -> Subject:
    st.session_state[parts.GENES] = state.kept().get(parts.GENES, "")
    with st.container(width=300):
        pathway = parts.choose_pathway(explanation, "Pathway", first)
    genes = st.text_input(
        "Or genes",
        key=parts.GENES,
        on_change=lambda: state.kept().update({parts.GENES: st.session_state[parts.GENES]}),
        placeholder="ESR1, GATA3, FOXA1",
        help="One gene, or a pasted list, which is scored as a set.",
        width=250,
    )
    if genes.strip():
        with showing_errors():
            return explanation.sizes.look_up(genes)
    return explanation.sizes.look_up(pathway)


def _offer_training(run: Run, by: str) -> None:
    help = (
        f"Starts a new run, in which a pathway can have its own slope in one level of "
        f"{escape_markdown(by)} where that predicts better. This run is kept."
    )
    if st.button("Train with it", icon=":material/call_split:", help=help):
        with showing_errors():
            dataset = differing_by(run.study, by)
            state.start_run(dataset, state.store().entry(run.id).settings)
            go_to("train")


def _show_subject(
    explanation: Explanation, subject: Subject, by: str | None, is_listed: bool
) -> None:
    """`is_listed`: the forest above shows its effects already, if its levels are few."""
    level = None
    with showing_errors():
        if by:
            forest = levels_forest(explanation, subject, by)
            levels = list(forest.rows["level"])
            if len(levels) > FEW_LEVELS or not is_listed:
                parts.show_sized(forest_chart(forest), "effects_levels")
            if len(levels) > FEW_LEVELS:
                apart = level_apart(explanation, subject, by)
                level = controls("effects_level").selectbox(
                    "Show the data of",
                    levels,
                    levels.index(apart) if apart else None,
                    placeholder="All levels",
                    help="One level, beside all the others.",
                    width=260,
                )
        charts = data_charts(explanation, subject, by, level)
        for first in range(0, len(charts), 2):
            row = charts[first : first + 2]
            for place, column in enumerate(
                st.columns(min(len(charts), 2), gap="medium")[: len(row)]
            ):
                with column:
                    parts.show_sized(row[place], f"effects_data_{first + place}")


def _show_table(explanation: Explanation, by: str | None) -> None:
    help = "Every pathway's test of a difference." if by else "Every pathway's effect."
    if not controls("effects_all").toggle("Show all pathways", help=help):
        return
    with st.spinner("Measuring every pathway…"):
        table = explanation.interaction_table(by) if by else explanation.effect_table()
    if by:
        table["theme"] = table["theme"].map(explanation.names)
    parts.show_table(table, _COLUMNS, "interactions" if by else "effects")

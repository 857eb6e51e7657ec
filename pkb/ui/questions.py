"""A page's views, as a few tabs that each answer one question."""

from collections.abc import Callable, Iterable, Mapping

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pkb.ui import state

View = Callable[[], None]


def open_view(
    questions: Mapping[str, Iterable[str]], key: str, first: str | None = None
) -> tuple[str, DeltaGenerator]:
    """The view to draw, and its place. Each question has one view or several.

    The choice is kept under `key`, so it outlasts a refresh and a click elsewhere can make it.
    """
    views = {question: own for question, names in questions.items() if (own := list(names))}
    question_of = {view: question for question, own in views.items() for view in own}
    view = next(x for x in (state.kept().get(key), first, *question_of) if x in question_of)
    question, tab_key, view_key = question_of[view], f"{key}_question", f"{key}_view"
    st.session_state.update({key: view, tab_key: question, view_key: view})

    def keep(chosen: str | None) -> None:
        state.kept()[key] = chosen or view

    tabs = st.tabs(
        list(views), key=tab_key, on_change=lambda: keep(views[st.session_state[tab_key]][0])
    )
    place = tabs[list(views).index(question)].container(gap="xsmall")
    if len(views[question]) > 1:
        place.segmented_control(
            "View",
            views[question],
            key=view_key,
            help="Other ways to look at this question.",
            label_visibility="collapsed",
            on_change=lambda: keep(st.session_state[view_key]),
        )
    return view, place


def show_view(questions: Mapping[str, View | Mapping[str, View]], key: str) -> None:
    """Draws the open view alone."""
    views = {q: own if isinstance(own, Mapping) else {q: own} for q, own in questions.items()}
    view, place = open_view(views, key)
    with place:
        next(own[view] for own in views.values() if view in own)()

"""What the Pathways and Enrichment pages share."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pkb.analysis.enrichment.task import are_quick, current_tables, enrichment_tables
from pkb.analysis.performance.repeats import DEFAULT_REPEATS
from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.explanation import Explanation
from pkb.plots.theme import FONT_SIZE, Chart
from pkb.runs.run import Analysis, Run, Tables
from pkb.runs.store import RunStore
from pkb.runs.tasks import TESTS
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.analysis_panel import analysis_panel
from pkb.ui.charts import Point, font_size, show_chart
from pkb.ui.components import headline
from pkb.ui.questions import open_view
from pkb.ui.tables import show_table as show_table

DETAIL_TAB = "Inside a pathway"
EFFECTS_TAB = "Effects and groups"
OPEN_PATHWAY = "pathways_open"
GENES = "pathways_genes"
PATHWAYS_TAB = "pathways_tab"
_CLICKS = "pathways_clicks"
_TOP_COUNTS = (5, 10, 15, 20, 30, 50)


def explanation_of(run: Run) -> Explanation:
    return _explanation(results_key(run), run, state.store())


def results_key(run: Run) -> tuple[object, ...]:
    """Changes when a job adds to the run. Quick tests are the same before they are stored.

    A cached value must keep the run alive, so that its analyses' ids cannot be reused.
    """
    slow = [x for task, x in run.analyses.items() if task != TESTS or not are_quick(run.dataset)]
    return run.key, *map(id, slow)


@st.cache_resource(max_entries=4, show_spinner=False)
def _explanation(key: tuple[object, ...], _run: Run, _store: RunStore) -> Explanation:
    @cache
    def stored(task: str) -> Tables | None:
        tables = _run.tables(task)
        if task != TESTS or not are_quick(_run.dataset) or current_tables(tables):
            return tables
        if tables := start_tests(_run.id, _run.dataset).result():
            with suppress(PKBError):  # a run that cannot keep them is tested again next time
                _store.save_analysis(_run.id, TESTS, Analysis(tables, {}))
        return tables

    return Explanation(_run.dataset, _run.fit, stored, quick_only=True)


def _has_not_failed(tests: Future[Tables | None]) -> bool:
    return not (tests.done() and tests.exception())


@st.cache_resource(max_entries=4, show_spinner=False, validate=_has_not_failed)
def start_tests(run_id: str, _dataset: Dataset) -> Future[Tables | None]:
    """They depend on the data alone, so they need not wait for the model, and outlast the folds."""
    thread = ThreadPoolExecutor(1)
    tests = thread.submit(_tests, _dataset)
    thread.shutdown(wait=False)
    return tests


def _tests(dataset: Dataset) -> Tables | None:
    try:
        return enrichment_tables(dataset)
    except PKBError:
        return None


def show_findings(sentences: list[str]) -> None:
    headline(sentences[0])
    if sentences[1:]:
        st.caption(escape_markdown(" ".join(sentences[1:])))


def search_box(key: str, help: str = "Part of a pathway's name, or one of its genes.") -> str:
    return st.text_input(
        "Search",
        key=key,
        placeholder="Pathway or gene",
        help=help,
        icon=":material/search:",
        live=True,
        width=260,
        persist_state="session",
    )


def top_count(key: str) -> int:
    help = "How many pathways the figure shows."
    return st.selectbox(
        "Show top", _TOP_COUNTS, 1, key=key, help=help, width=120, persist_state="session"
    )


def all_measures() -> bool:
    help = (
        "Weight says what the model leans on, and “Stands out” whether that is more than chance. "
        "This adds what a pathway predicts on held-out samples, and how often refits select it."
    )
    return st.toggle("All measures", key="pathways_measures", help=help, persist_state="session")


def show_sized(chart: Chart, key: str, on_click: Callable[[Point], None] | None = None) -> None:
    """Rows grow with the type when presenting."""
    layout = chart.figure.layout
    layout.height = round(layout.height * font_size() / FONT_SIZE)
    show_chart(chart, key, on_click)


def show_clickable(explanation: Explanation, chart: Chart, key: str, tab: str = DETAIL_TAB) -> bool:
    """Show a chart whose points stand for pathways. True just after a click has opened one."""

    def open_clicked(point: Point) -> None:
        name = (point.get("customdata") or [None])[0]
        if name in explanation.model.pathways:
            st.session_state[_CLICKS] += 1
            st.session_state[f"{key}_was_clicked"] = True
            open_pathway(name, tab)

    # A new key after each click makes the chart forget it.
    show_sized(chart, f"{key}_{st.session_state.setdefault(_CLICKS, 0)}", open_clicked)
    return st.session_state.pop(f"{key}_was_clicked", False)


def open_pathway(name: str, tab: str = DETAIL_TAB) -> None:
    """The Pathways page shows it on its next drawing."""
    state.kept().update({OPEN_PATHWAY: name, PATHWAYS_TAB: tab, GENES: ""})


def choose_pathway(explanation: Explanation, label: str, first: str) -> str:
    """The tabs share the open pathway, and choosing one ends a look-up of genes."""
    wanted = state.kept().get(OPEN_PATHWAY)
    st.session_state[OPEN_PATHWAY] = wanted if wanted in explanation.names else first
    return st.selectbox(
        label,
        list(explanation.weights.index),
        format_func=explanation.names.__getitem__,
        key=OPEN_PATHWAY,
        on_change=lambda: open_pathway(
            st.session_state[OPEN_PATHWAY], st.session_state[PATHWAYS_TAB]
        ),
        help="Every pathway, heaviest first. Type to find one.",
        filter_mode="contains",
    )


def scroll_up_after_click() -> None:
    """The click may have come from far down the page. The script runs when its text changes."""
    script = f"""/* {st.session_state.get(_CLICKS, 0)} */
        document.querySelector('[data-testid="stMain"]').scrollTo(0, 0)"""
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def opening(
    questions: Mapping[str, Iterable[str]], key: str, first: str | None = None
) -> tuple[DeltaGenerator, str, DeltaGenerator]:
    """A place for the findings, then the open view and its place."""
    with st.container(gap="xsmall"):
        return st.container(gap="xsmall"), *open_view(questions, key, first)


def toolbar(page: str) -> DeltaGenerator:
    return st.container(key=f"controls_{page}", horizontal=True, vertical_alignment="bottom")


def offer_repeats(run: Run) -> None:
    stored = run.analyses.get("repeats")
    options = stored.options if stored else {"repeats": DEFAULT_REPEATS}
    analysis_panel(run, "repeats", options, "Run the repeated evaluation")


def offer_importance(run: Run, explanation: Explanation) -> None:
    if explanation.importance is None and not explanation.obstacle:
        analysis_panel(run, "importance", label="Measure held-out importance")


def offer_tests(run: Run, explanation: Explanation) -> None:
    if not explanation.has_tests and not explanation.genes_are_quick:
        analysis_panel(run, TESTS, label="Test the genes, for directions and FDRs")

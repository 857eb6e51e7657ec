"""Compare, rename, reopen, export, import and delete runs."""

from collections import Counter

import streamlit as st

from pkb.analysis.performance.comparison import agreement_table
from pkb.plots.comparison import MAX_RUNS, comparison_charts
from pkb.plots.theme import Chart
from pkb.runs.run_file import RUN_SUFFIX, read_run
from pkb.runs.store import Entry
from pkb.runs.worker import FIT, FOLDS
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.charts import show_chart
from pkb.ui.components import headline, page_link, showing_errors
from pkb.ui.job_status import redraw_when_done
from pkb.ui.performance.views import show_pairs
from pkb.ui.runs.listing import CONTAINS_DATA, show_run
from pkb.ui.serving.gate import is_shared
from pkb.wording.evaluation import describe_comparison

RUNS_PER_PAGE = 10


def list_runs(entries: list[Entry]) -> None:
    if not entries:
        st.info("There are no runs yet. Every model that you train is kept here.")
        page_link("start", "Try a demo")
        return
    rows = st.container(gap="xsmall")
    pages = -(-len(entries) // RUNS_PER_PAGE)
    page = st.pagination(pages, key="runs_page") if pages > 1 else 1
    with rows:
        for entry in entries[(page - 1) * RUNS_PER_PAGE : page * RUNS_PER_PAGE]:
            show_run(entry)
    if is_shared():
        place = "Only this browser sees these runs. Export them before you clear its cookies."
    else:
        place = f"Kept in {state.store().root}"
    st.caption(escape_markdown(place))


@st.cache_resource(max_entries=8, show_spinner="Comparing…")
def comparison(
    chosen: tuple[tuple[str, str], ...], keys: list[str]
) -> tuple[str, list[Chart], str]:
    runs = {name: state.store().load(run_id) for run_id, name in chosen}
    pairs = (
        f"- **{pair.shared} in common** between the {pair.top} heaviest pathways of "
        f"“{escape_markdown(pair.run)}” and the {pair.other_top} of "
        f"“{escape_markdown(pair.other_run)}”."
        for pair in agreement_table(runs).itertuples()
    )
    return describe_comparison(runs), comparison_charts(runs), "\n".join(pairs)


def compare_runs(entries: list[Entry]) -> None:
    finished = [entry for entry in entries if entry.summary]
    uses = Counter(entry.name for entry in finished)
    names = {e.id: e.name if uses[e.name] == 1 else f"{e.name} ({e.id[:4]})" for e in finished}
    for entry in finished:
        if classes := (entry.summary or {}).get("comparisons"):
            name = names.pop(entry.id)
            names |= {f"{entry.id}-{place}": f"{name}: {x}" for place, x in enumerate(classes)}
    if len(names) < 2:
        st.info("A comparison needs two finished runs. Train again with other settings or data.")
        return
    chosen = st.multiselect(
        "Runs to compare",
        names,
        default=list(names)[:2],
        format_func=names.__getitem__,
        max_selections=MAX_RUNS,
        help="Runs on the same data with the same seed share their held-out samples.",
    )
    if len(chosen) < 2:
        st.info("Choose at least two runs.")
        return
    keys = [state.store().load(run_id).key for run_id in chosen]
    named = tuple((run_id, names[run_id]) for run_id in chosen)
    sentence, (*scores, weights), pairs = comparison(named, keys)
    headline(sentence)
    show_pairs(scores, "runs_scores")
    show_chart(weights, "runs_weights")
    st.markdown(pairs)


def import_run() -> None:
    imports = st.session_state.setdefault("runs_imports", 0)
    file = st.file_uploader(
        f"A run file ({RUN_SUFFIX})",
        key=f"runs_import_{imports}",
        help="A file made with Export, or the one that `pkb fit` leaves in its folder.",
    )
    if file:
        with showing_errors():
            state.open_run(state.store().add(read_run(file)))
            # A new key empties the uploader, so that the file is imported once.
            st.session_state["runs_imports"] += 1
            st.session_state["runs_imported"] = True
            st.rerun()


st.title("Runs")
st.caption(f":material/lock: {CONTAINS_DATA}")
if st.session_state.pop("runs_imported", False):
    st.session_state["runs_tab"] = "Your runs"
    st.success("The run is imported, and open on every page.")
entries = state.store().entries()
listing, comparing, importing = st.tabs(
    ["Your runs", "Compare", "Import"], key="runs_tab", on_change="rerun"
)
with listing:
    list_runs(entries)
if comparing.open:
    with comparing:
        compare_runs(entries)
with importing:
    import_run()
for job in filter(None, (state.job(entry.id, task) for entry in entries for task in (FIT, FOLDS))):
    if job.active:
        redraw_when_done(job)

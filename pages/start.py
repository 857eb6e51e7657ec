"""What is this?"""

import streamlit as st

from pkb.demos import DEMOS, FRONT_ROW
from pkb.text import escape_markdown
from pkb.ui import state
from pkb.ui.components import go_to, page_link, showing_errors
from pkb.ui.job_status import note_warm_up
from pkb.ui.runs.labels import status_of, when
from pkb.ui.runs.listing import offer_opening
from pkb.ui.serving.server import demo_dataset, jobs
from pkb.ui.train.replay import replay_if_first_demo

RECENT_RUNS = 4


def offer_demos(keys: list[str]) -> None:
    for key, column in zip(keys, st.columns(len(keys)), strict=True):
        demo = DEMOS[key]
        with column.container(border=True, height="stretch", gap="xsmall"):
            with st.container(height="stretch", gap="xsmall"):
                st.markdown(f"**{escape_markdown(demo.title)}**")
                st.caption(escape_markdown(demo.description))
                if demo.caveat:
                    st.caption(f":orange[:material/warning:] {escape_markdown(demo.caveat)}")
            if st.button(
                "Run this demo",
                key=f"demo_{key}",
                type="primary" if key == next(iter(DEMOS)) else "secondary",
                icon=":material/play_arrow:",
                help="Train on this cohort with the automatic settings.",
            ):
                with showing_errors():
                    state.start_run(demo_dataset(key), state.DEFAULT_SETTINGS)
                    replay_if_first_demo()
                    go_to("train")


st.title("Which pathways predict your outcome?")
st.markdown(
    "PKB learns to predict survival, a class or a measurement from gene expression, pathway by "
    "pathway and on top of your clinical covariates. It shows which pathways carry the signal, "
    "and tests itself on samples that it has never seen."
)
with st.container(horizontal=True, vertical_alignment="center", key="links_start"):
    page_link("data", "Upload your own data")
    st.markdown("or watch it learn on a demo:", width="content")
offer_demos(list(DEMOS)[:FRONT_ROW])
simulated = [key for key in DEMOS if key.startswith("simulated")]
offer_demos(simulated)
with st.expander("More real cohorts"):
    offer_demos([key for key in list(DEMOS)[FRONT_ROW:] if key not in simulated])
if jobs().warming_up:
    note_warm_up()

recent = [entry for entry in state.store().entries() if not entry.fault][:RECENT_RUNS]
if recent:
    st.subheader("Recent runs")
    for entry in recent:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(
                f"**{escape_markdown(entry.name)}** · {status_of(entry)} · "
                f":gray[{escape_markdown(when(entry))}]",
                width="stretch",
            )
            offer_opening(entry)
    page_link("runs", "All runs")

"""Does ordinary enrichment agree?"""

from collections import ChainMap

import streamlit as st

from pkb.runs.tasks import TESTS
from pkb.ui.analysis_panel import analysis_panel
from pkb.ui.components import how_to_read, require_run
from pkb.ui.enrichment.tabs import QUESTIONS, TAB_KEY, Tabs
from pkb.ui.pathways import parts
from pkb.wording.enrichment import enrichment_details, enrichment_findings

st.title("Enrichment")
run = require_run()
explanation = parts.explanation_of(run)
if not explanation.genes_are_quick and run.tables(TESTS) is None:
    st.write("Enrichment tests each gene alone, then looks for pathways full of the best genes.")
    analysis_panel(run, TESTS, label="Test every gene")
    st.stop()

top, tab, body = parts.opening(QUESTIONS, TAB_KEY)
with top:
    with st.spinner("Testing every gene and pathway…"):
        findings = enrichment_findings(explanation)
    parts.show_findings(findings)
with body:
    ChainMap(*QUESTIONS.values())[tab](Tabs(run, explanation))
    how_to_read(*enrichment_details(explanation), label="About these tests")

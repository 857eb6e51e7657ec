"""The dashboard: `streamlit run app.py`, or `pkb` once installed."""

import streamlit as st
from starlette.middleware import Middleware

from pkb.ui.serving import server
from pkb.ui.serving.gate import Gate

app = st.App(
    server.SHELL,
    lifespan=server.lifespan,
    middleware=[Middleware(Gate)],
    on_script_error=server.explain_error,
)

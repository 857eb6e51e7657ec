"""`streamlit run app.py`, in this process."""

from contextlib import suppress

from click import Abort
from streamlit.web.cli import main as streamlit

from pkb.resources import APP


def run_dashboard(flags: list[str]) -> None:
    with suppress(Abort):  # Ctrl+C is the ordinary way to close it
        streamlit(["run", str(APP), *flags], standalone_mode=False)

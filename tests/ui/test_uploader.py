import pytest
from streamlit.testing.v1 import AppTest


def page(interruptions):
    import streamlit as st

    from pkb.ui.data.files import uploader

    def keep(source):
        st.session_state["calls"] = st.session_state.get("calls", 0) + 1
        if st.session_state["calls"] <= interruptions:
            st.rerun()
        st.session_state.setdefault("kept", []).append(source.name)

    st.session_state.setdefault("kept", [])
    uploader("Outcome", "outcome", "", keep)


@pytest.mark.parametrize("interruptions", [0, 1])
def test_an_upload_is_kept_once_even_if_its_callback_is_cut_short(interruptions):
    app = AppTest.from_function(page, args=(interruptions,), default_timeout=60).run()
    app.file_uploader[0].set_value(("outcome.csv", b"sample,y\na,1\n", "text/csv")).run()
    assert app.session_state["kept"] == ["outcome.csv"]
    assert not app.file_uploader[0].value

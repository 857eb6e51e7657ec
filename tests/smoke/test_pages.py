"""Every page is drawn, without a browser, so that scripts/check_wheel.py can try other versions."""

import pytest
from streamlit.testing.v1 import AppTest

import pkb
from pkb.resources import PAGES
from pkb.runs.run import Run
from pkb.runs.store import RunStore
from pkb.ui.navigation import ICONS
from pkb.ui.serving.server import SHELL, jobs


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("PKB_HOME", str(tmp_path))
    # Away from config.toml, Streamlit's default address would pass for a shared server's.
    monkeypatch.setattr("pkb.ui.serving.gate.is_shared", lambda: False)
    yield RunStore(tmp_path / "runs")
    jobs().close()
    jobs.cache_clear()


def test_every_page_is_drawn(store):
    dataset = pkb.simulate(kind="survival", n_pathways=6, n_samples=120)
    fit = pkb.fit(dataset, pkb.Settings(kernel="linear", max_iterations=15, jobs=1))
    app = AppTest.from_file(str(SHELL), default_timeout=120)
    app.query_params["run"] = store.add(Run("Smoke", dataset, fit))
    app.run()
    titles, charts = set(), 0
    for name in ICONS:
        app.switch_page(str(PAGES / f"{name}.py")).run()
        assert [shown.value for shown in (*app.exception, *app.error)] == [], name
        titles.add(tuple(title.value for title in app.title))
        charts += len(app.get("plotly_chart"))
    assert len(titles) == len(ICONS)
    assert charts > 3

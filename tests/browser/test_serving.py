"""Lab mode is switched on here by an extra host name, so every server stays on loopback."""

import json
import signal
import sys

import pytest

from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.runs.run import Run
from pkb.runs.run_file import read_run
from pkb.runs.store import RunStore
from pkb.settings import Settings
from pkb.ui.navigation import ICONS
from pkb.ui.serving.server import UNEXPECTED
from tests.browser.driving import Server, button, run_first_demo, settle, visit, wait_until

expect = pytest.importorskip("playwright.sync_api").expect


def test_other_hosts_and_other_sites_are_refused(server):
    assert server.status() == 200
    assert server.status(Host="other.invalid") == 403
    assert server.status(Origin="http://other.invalid") == 403


def test_no_page_makes_an_outside_request(server, page, open_run):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.on("websocket", lambda socket: requested.append(socket.url.replace("ws:", "http:")))
    open_run(simulate(kind="binary", n_pathways=5, n_samples=90), "runs")
    for name in ICONS:
        visit(page, name.title())
    assert any("_stcore/stream" in url for url in requested)
    assert [url for url in requested if not url.startswith((server.url, "data:", "blob:"))] == []


def test_in_a_lab_a_visitor_sees_only_their_own_runs_and_no_traceback(new_visitor, tmp_path):
    dataset = simulate(n_pathways=3, n_samples=60)
    owners = Run("The owner's", dataset, fit(dataset, Settings(max_iterations=2, jobs=1)))
    with Server(tmp_path, "--allow-host", "*.lab.invalid:8443") as lab:
        owners_id = lab.store.add(owners)
        assert lab.status(Host="pkb.lab.invalid:8443") == 200
        assert lab.status(Host="otherlab.invalid:8443") == 403
        first, second = new_visitor(), new_visitor()
        first.goto(lab.url)
        run_first_demo(first, "simulated_continuous")
        settle(first)
        first.reload()
        expect(first.get_by_test_id("stSidebar")).to_contain_text("Simulated measurement")

        assert "run=" in first.url
        for address in (
            first.url.replace("/summary", "/train"),
            f"{lab.url}/train?run={owners_id}",
        ):
            second.goto(address)
            expect(second.get_by_text("No data is open yet")).to_be_visible()
        visit(second, "Runs")
        expect(second.get_by_text("There are no runs yet")).to_be_visible()
        visit(first, "Runs")
        expect(button(first, "Delete")).to_have_count(1)

        (folder,) = (tmp_path / "visitors").iterdir()
        finished = RunStore(folder).add(owners)
        first.reload()
        with first.expect_download() as download:
            first.locator(f".st-key-export_{finished} button").filter(visible=True).click()
        assert read_run(download.value.path()).name == owners.name
        answers = [page.request.get(download.value.url) for page in (first, second, new_visitor())]
        # Streamlit drops the file within two redraws, so its owner may be too late for it.
        assert [answer.status for answer in answers] in ([200, 403, 403], [404, 403, 403])
        assert answers[0].headers["cache-control"] == "no-store"

        # No check foresees this damage, so it shows what an unexpected exception looks like.
        spoilt = folder / finished / "summary.json"
        spoilt.write_text(json.dumps({"outcome_type": "unheard of"}))
        first.reload()
        expect(first.get_by_test_id("stMain")).to_contain_text(UNEXPECTED)
        settle(first)
        assert "KeyError" not in first.content()
        wait_until(lambda: "KeyError" in lab.log())

        if sys.platform != "win32":
            lab.process.send_signal(signal.SIGINT)
            assert lab.process.wait() == 0

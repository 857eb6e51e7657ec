"""A server of its own, started as `streamlit run app.py`, is made to suffer."""

from dataclasses import replace

import psutil
import pytest

from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.runs.run import Run
from tests.browser.driving import ENDLESS, Server, button, live_points, wait_until

expect = pytest.importorskip("playwright.sync_api").expect


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_two_tabs_queue_and_a_killed_server_loses_nothing(page, server):
    dataset = simulate(n_pathways=5, n_samples=90)
    quick = replace(ENDLESS, learning_rate=0.2, max_iterations=10)
    earlier = fit(dataset, quick)
    finished = server.store.add(Run("Finished", dataset, earlier))
    first, second = (server.store.create(name, dataset, ENDLESS) for name in ("First", "Second"))
    other_tab = page.context.new_page()

    with Server(server.home, plain=True) as doomed:
        process = psutil.Process(doomed.process.pid)
        family = [process, *process.children(recursive=True)]
        sockets = [socket for member in family for socket in member.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        assert doomed.status(Host="other.invalid") == 403

        page.goto(f"{doomed.url}/train?run={first}")
        button(page, "Restart this run").click()
        wait_until(lambda: live_points(page))
        other_tab.goto(f"{doomed.url}/train?run={second}")
        button(other_tab, "Restart this run").click()
        expect(other_tab.get_by_text("Waiting for 1 earlier job")).to_be_visible()
        button(page, "Stop").click()
        wait_until(lambda: live_points(other_tab))
        workers = process.children(recursive=True)
    assert workers
    wait_until(lambda: all(map(has_ended, workers)))
    other_tab.close()

    # The other server knows only what is on disk, as a restarted one would.
    assert server.store.load(finished).fit.model.weights().equals(earlier.model.weights())
    assert server.store.load(first).fit.model.record.ended == "stopped"
    page.goto(f"{server.url}/runs")
    expect(page.locator(f".st-key-run_{second}")).to_contain_text("Interrupted")
    button(page.locator(f".st-key-run_{second}"), "Restart").click()
    wait_until(lambda: live_points(page))
    button(page, "Stop").click()
    expect(page.get_by_text("You stopped it at iteration").first).to_be_visible()

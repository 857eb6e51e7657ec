"""Bookmarks made with release 0.1.0. Like tests/released/, this passes in that release too."""

import shutil

import pytest

from tests.browser.driving import CHECKOUT, settle

expect = pytest.importorskip("playwright.sync_api").expect

RUN = "642ab756a1e2"
PAGES = ("", "data", "train", "performance", "pathways", "enrichment", "predict", "runs")


def test_each_page_opens_a_stored_run_at_its_address(server, page):
    shutil.copytree(CHECKOUT / "tests/runs/examples/runs" / RUN, server.home / "runs" / RUN)
    name = server.store.entry(RUN).name
    for address in PAGES:
        page.goto(f"{server.url}/{address}?run={RUN}")
        settle(page)
        expect(page).to_have_title(f"{address.title() or 'Start'} · PKB")
        expect(page.get_by_test_id("stSidebar")).to_contain_text(name)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    server.store.delete(RUN)

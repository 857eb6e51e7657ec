import os
from urllib.parse import urlsplit

import psutil
import pytest

from pkb.model.fitting import fit
from pkb.runs.run import Run
from pkb.settings import Settings
from tests.browser import driving


@pytest.fixture(scope="session")
def browser():
    try:
        from playwright import sync_api
    except ImportError:
        sync_api = None
    if sync_api is None or driving.find_chromium() is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Browser tests need the playwright package and Chromium or Chrome.")
    sync_api.expect.set_options(timeout=driving.PATIENCE_SECONDS * 1000)
    with sync_api.sync_playwright() as playwright:
        yield driving.launch_chromium(playwright)


@pytest.fixture(scope="session")
def session_server(browser, tmp_path_factory):
    with driving.Server(tmp_path_factory.mktemp("home")) as server:
        yield server


@pytest.fixture
def server(session_server):
    """The dashboard that tests share. A test fails if it makes the server log a fault."""
    seen = len(session_server.log())
    yield session_server
    # A failed test must not leave an endless job for the next ones to wait behind.
    unfinished = [entry.id for entry in session_server.store.entries() if entry.summary is None]
    for run_id in unfinished:
        session_server.store.delete(run_id)
    if unfinished:
        for worker in psutil.Process(session_server.process.pid).children():
            worker.kill()
    news = session_server.log()[seen:]
    assert "Traceback" not in news and "Warning:" not in news, news


def open_page(browser, outside, **options):
    """In a browser of its own. Its tries to reach another host are added to `outside`."""

    def note_request(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname != "127.0.0.1":
            outside.append(request.url)

    def note_refusal(message):
        if "Content Security Policy" in message.text:
            outside.append(message.text)

    context = browser.new_context(viewport=driving.VIEWPORT, **options)
    context.set_default_timeout(driving.PATIENCE_SECONDS * 1000)
    context.on("request", note_request)
    context.on("console", note_refusal)
    return context.new_page()


@pytest.fixture
def new_visitor(browser):
    """Makes pages. A test fails if one tries to reach outside."""
    pages, outside = [], []

    def make(**options):
        pages.append(open_page(browser, outside, **options))
        return pages[-1]

    yield make
    for page in pages:
        page.context.close()
    assert outside == []


@pytest.fixture(scope="session")
def session_page(browser):
    """A tab keeps the scripts that it has compiled, which are most of the cost of a first visit."""
    outside = []
    return open_page(browser, outside), outside


@pytest.fixture
def page(session_page):
    """To the server, a new visitor. A test fails if it tries to reach outside."""
    page, outside = session_page
    outside.clear()
    yield page
    if page.url.startswith("http"):
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.goto("about:blank")
    page.context.clear_cookies()
    assert outside == []


@pytest.fixture
def open_run(server, page):
    """Stores a run (or a quick fit of a dataset), opens a page on it and returns its id."""

    def open_(source, page_name):
        if not isinstance(source, Run):
            quick = Settings(kernel="poly2", learning_rate=0.2, max_iterations=40, jobs=1)
            source = Run(source.name, source, fit(source, quick))
        run_id = server.store.add(source)
        page.goto(f"{server.url}/{page_name}?run={run_id}")
        driving.settle(page)
        return run_id

    return open_

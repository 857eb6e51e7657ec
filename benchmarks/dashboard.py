"""How quickly the real dashboard answers, timed inside Chromium.

python -m benchmarks.dashboard DATA [--cohort NAME]
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.public_data import add_data_argument, read_public_cohort
from pkb.cohort.dataset import Dataset
from pkb.demos import DEMOS
from pkb.settings import Settings
from tests.browser import driving

RESULT_PAGES = ("Summary", "Performance", "Pathways", "Enrichment", "Predict")
TRAININGS = 3

# Milliseconds from the user's last click or key to: the first live curve (or the summary,
# if the fit outruns the page), and the last change to the page before it comes to rest.
STOPWATCH = """
const start = () => { window.times = { started: performance.now() }; };
for (const event of ["mousedown", "keydown"]) addEventListener(event, start, true);
const has = (selector) => document.querySelector(selector);
new MutationObserver(() => {
  const times = window.times;
  if (!times) return;
  const note = (name) => { times[name] ??= performance.now() - times.started; };
  times.changed = performance.now();
  if (location.pathname.endsWith("/summary")) note("point");
  if (has('.st-key-live_curves g[clip-path] path[fill="none"][d*="L"]')) note("point");
}).observe(document, { subtree: true, childList: true, attributes: true });
setInterval(() => {
  const times = window.times;
  const isIdle = has('[data-test-script-state="notRunning"]');
  const isStill = performance.now() - times?.changed > 700;
  if (isIdle && isStill) times.answer ??= times.changed - times.started;
}, 100);
"""


def seconds_until(page: Page, name: str) -> float:
    return page.wait_for_function(f"window.times.{name}").json_value() / 1000


def first_point(page: Page, button: Locator) -> float:
    button.click()
    seconds = seconds_until(page, "point")
    for skip in driving.button(page, "Skip").all():  # the first demo's replay
        skip.click()
    page.wait_for_url("**/summary*")
    page.get_by_test_id("stSidebar").get_by_text("Held-out").wait_for()
    driving.settle(page)
    return seconds


def first_points(page: Page, server: driving.Server, dataset: Dataset) -> pd.Series:
    """Ends with a default fit of the dataset open."""
    times = {}
    for key, demo in DEMOS.items():
        driving.visit(page, "Start")
        button = page.locator(f".st-key-demo_{key} button").filter(visible=True)
        if button.count():
            times[demo.title] = first_point(page, button)
    page.goto(f"{server.url}/train?run={server.store.create('Cohort', dataset, Settings())}")
    for number in range(1, TRAININGS + 1):
        driving.visit(page, "Train")
        times[f"{dataset.name}, run {number}"] = first_point(page, driving.button(page, "Train"))
    return pd.Series(times, name="seconds")


def answers(page: Page) -> Iterator[tuple[str, str, float]]:
    """Open every result page and every tab on it, and move every slider."""
    main = page.get_by_test_id("stMain")
    for name in RESULT_PAGES:
        driving.visit(page, name)
        yield name, "open the page", seconds_until(page, "answer")
        tabs = main.get_by_role("tablist").first.get_by_role("tab").all()
        for tab in tabs[1:] + tabs[:1]:
            tab.click()
            yield name, tab.inner_text(), seconds_until(page, "answer")
            yield from _sliders(page, name, tab.inner_text())
            for view in main.locator('[class*="_tab_view"] button').filter(visible=True).all()[1:]:
                view.click()
                yield name, view.inner_text(), seconds_until(page, "answer")
                yield from _sliders(page, name, view.inner_text())


def _sliders(page: Page, name: str, view: str) -> Iterator[tuple[str, str, float]]:
    for slider in page.get_by_test_id("stMain").get_by_role("slider").filter(visible=True).all():
        slider.press("ArrowLeft")
        yield name, f"{view}: slider", seconds_until(page, "answer")


def start_long_job(page: Page, server: driving.Server, dataset: Dataset) -> None:
    """From another tab, a fit that keeps every core busy until the server ends."""
    run_id = server.store.create("Load", dataset, replace(driving.ENDLESS, jobs=None))
    tab = page.context.new_page()
    tab.goto(f"{server.url}/train?run={run_id}")
    driving.button(tab, "Restart this run").click()
    driving.wait_until(lambda: driving.live_points(tab))
    tab.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--cohort", default="tcga_gbmlgg")
    args = parser.parse_args()
    dataset = replace(read_public_cohort(args.data, args.cohort), name=args.cohort)

    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        context = driving.launch_chromium(playwright).new_context(viewport=driving.VIEWPORT)
        context.set_default_timeout(driving.PATIENCE_SECONDS * 1000)
        context.add_init_script(STOPWATCH)
        page, launched = context.new_page(), time.perf_counter()
        with driving.Server(home) as server:
            page.goto(server.url)
            driving.settle(page)
            print(f"From the command to the Start page: {time.perf_counter() - launched:.1f} s")
            page.get_by_text("warming up").wait_for(state="hidden")
            print("\nFrom the click to the first live point")
            print(first_points(page, server, dataset).round(2).to_string())

            passes = {"first time": [*answers(page)], "idle": [*answers(page)]}
            start_long_job(page, server, dataset)
            passes["job running"] = [*answers(page)]

    columns = {
        label: {(name, action): seconds for name, action, seconds in times}
        for label, times in passes.items()
    }
    table = pd.DataFrame(columns)
    print("\nSeconds from a click or key to the redrawn page")
    print(table.round(2).to_string())
    print(table.agg(["median", "max"]).round(2).to_string())
    print(f"Job running ÷ idle, median: {(table['job running'] / table['idle']).median():.2f}")


if __name__ == "__main__":
    main()

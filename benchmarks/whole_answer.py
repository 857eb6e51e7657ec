"""Seconds in the real dashboard: from a click on Train to the answer, and to open a pathway."""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd
from playwright.sync_api import Page, sync_playwright

from benchmarks.dashboard import STOPWATCH, seconds_until
from benchmarks.public_data import add_data_argument
from benchmarks.tables import print_table
from pkb.cohort.dataset import Dataset
from pkb.io import ReadOptions, read_dataset
from pkb.model.size import can_judge_prediction
from pkb.settings import DEFAULT_FOLDS, Settings
from tests.browser import driving

PATHWAYS_OPENED = 5


def read_er_status(data: Path, library: str) -> Dataset:
    folder = data / "known_answers" / "scanb"
    files = folder / "expression.csv.gz", folder / "er.csv"
    return read_dataset(*files, library, folder / "clinical.csv")


def read_study(data: Path, study: str, library: str) -> Dataset:
    """`study` is NAME, or NAME:GROUP with the column of its pairs or blocks."""
    name, _, group = study.partition(":")
    folder = data / "studies" / name
    files = folder / "expression.csv.gz", folder / "outcome.csv", library
    clinical = folder / "clinical.csv" if group else None
    return read_dataset(*files, clinical, options=ReadOptions(group=group or None))


def time_one_click(page: Page, server: driving.Server, dataset: Dataset) -> dict[str, float]:
    run_id = server.store.create(dataset.name, dataset, Settings(folds=DEFAULT_FOLDS))
    page.goto(f"{server.url}/train?run={run_id}")
    driving.settle(page)
    driving.button(page, "Train").click()
    started, main = time.perf_counter(), page.get_by_test_id("stMain")
    page.wait_for_url("**/summary*")
    main.locator(".pkb-theme, .pkb-nothing").first.wait_for()
    pathways = time.perf_counter() - started
    main.locator(".pkb-finding").wait_for()
    title = time.perf_counter() - started
    if can_judge_prediction(dataset):
        main.locator(".pkb-answer .figure").wait_for()
    else:
        main.locator(".st-key-chart_summary .scatterlayer .point, .pkb-nothing").first.wait_for()
    return {"pathways": pathways, "title": title, "whole answer": time.perf_counter() - started}


def time_opening(page: Page) -> pd.Series:
    """From a click on each of the ranking's first pathways to the page's last change."""
    driving.visit(page, "Pathways")
    seconds = []
    for row in range(PATHWAYS_OPENED):
        driving.open_view(page, "Which pathways?", "Ranking")
        driving.click_through(page, page.locator(".ytick text").nth(row))
        seconds.append(seconds_until(page, "answer"))
        page.get_by_text("Open another pathway").wait_for()
    return pd.Series(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--libraries", nargs="+", default=["hallmark", "reactome"])
    parser.add_argument("--clicks", type=int, default=2)
    parser.add_argument("--study", metavar="NAME[:GROUP]", help="one of studies/, not scanb/er")
    args = parser.parse_args()
    read = partial(read_study, study=args.study) if args.study else read_er_status
    datasets = {library: read(args.data, library=library) for library in args.libraries}
    with (
        tempfile.TemporaryDirectory() as home,
        sync_playwright() as playwright,
        driving.Server(home) as server,
    ):
        page = driving.launch_chromium(playwright).new_page(viewport=driving.VIEWPORT)
        page.set_default_timeout(driving.PATIENCE_SECONDS * 1000)
        page.add_init_script(STOPWATCH)
        page.goto(server.url)
        driving.settle(page)
        page.get_by_text("warming up").wait_for(state="hidden")
        rows = {}
        for library, dataset in datasets.items():
            for click in range(1, args.clicks + 1):
                row = rows[f"{library}, click {click}"] = time_one_click(page, server, dataset)
                opening = time_opening(page)
                row |= {"opening, median": opening.median(), "opening, longest": opening.max()}
    print_table(pd.DataFrame(rows).T, args.study or "scanb/er", "{:.2f}")


if __name__ == "__main__":
    main()

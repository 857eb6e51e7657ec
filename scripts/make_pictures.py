"""Follow docs/first-analysis.md in Chromium and save its pictures.

Run it from the checkout, in the tests' environment: `python -m scripts.make_pictures`.
"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from pkb.resources import SAMPLE_DATA
from tests.browser import driving

PICTURES = driving.CHECKOUT / "docs" / "pictures"
FILES = ("expression.csv.gz", "outcome.csv", "clinical.csv")
# Plotly draws after Streamlit has finished, and says nothing when it is done.
DRAWING_MILLISECONDS = 2500


def save(page: Page, name: str) -> None:
    driving.settle(page)
    page.mouse.move(0, 0)
    page.wait_for_timeout(DRAWING_MILLISECONDS)
    page.screenshot(path=PICTURES / f"{name}.png")


def follow_the_tutorial(page: Page) -> None:
    driving.visit(page, "Data")
    for name in FILES:
        page.locator("input[type=file]").first.set_input_files(SAMPLE_DATA / "gse1992" / name)
        page.get_by_test_id("stText").filter(has_text=name).wait_for()
        driving.settle(page)
    save(page, "data")

    driving.visit(page, "Start")
    driving.run_first_demo(page, "breast_er")
    page.get_by_test_id("stSidebar").get_by_text("Held-out AUC").wait_for()

    for name in ("Train", "Summary", "Performance"):
        driving.visit(page, name)
        save(page, name.lower())

    driving.visit(page, "Pathways")
    save(page, "themes")
    driving.open_view(page, "Which pathways?", "Ranking")
    page.get_by_role("heading", name="Pathways in the model").wait_for()
    save(page, "pathways")

    driving.visit(page, "Start")
    page.locator(".st-key-demo_influenza button").first.click()
    page.locator(".st-key-chart_summary .point").first.wait_for()
    save(page, "paired")


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as home,
        driving.Server(Path(home)) as server,
        sync_playwright() as playwright,
    ):
        page = driving.launch_chromium(playwright).new_page(viewport=driving.VIEWPORT)
        page.set_default_timeout(driving.PATIENCE_SECONDS * 1000)
        page.goto(server.url)
        driving.settle(page)
        follow_the_tutorial(page)


if __name__ == "__main__":
    main()

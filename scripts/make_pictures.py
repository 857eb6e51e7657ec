"""Follow docs/guide/ in Chromium from an empty home folder, and save its pictures.

Run it from the checkout, in the tests' environment: `python -m scripts.make_pictures`.
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from pkb.resources import SAMPLE_DATA
from tests.browser import driving

PICTURES = driving.CHECKOUT / "docs" / "pictures"
# Plotly draws after Streamlit has finished, and says nothing when it is done.
DRAWING_MILLISECONDS = 2500


def save(page: Page, name: str, with_menu: bool = False) -> None:
    driving.settle(page)
    page.mouse.move(driving.VIEWPORT["width"] - 1, 0)
    page.wait_for_timeout(DRAWING_MILLISECONDS)
    shown = page if with_menu else page.get_by_test_id("stMain")
    # A palette makes the file a third of the size.
    picture = Image.open(io.BytesIO(shown.screenshot())).quantize(method=Image.Quantize.MAXCOVERAGE)
    picture.save(PICTURES / f"{name}.png", optimize=True)


def wait_for(page: Page, text: str) -> None:
    page.get_by_test_id("stMain").get_by_text(text).filter(visible=True).first.wait_for()
    driving.settle(page)


def upload(page: Page, folder: str, *names: str) -> None:
    """Each file goes into the first box that is still empty."""
    for name in names:
        page.locator("input[type=file]").first.set_input_files(SAMPLE_DATA / folder / name)
        page.get_by_test_id("stText").filter(has_text=name).wait_for()
        driving.settle(page)


def train(page: Page) -> None:
    driving.button(page, "Go to Train").click()
    wait_for(page, "is ready")
    driving.button(page, "Train").click()


def first_demo(page: Page) -> None:
    driving.run_first_demo(page, "breast_er")
    wait_for(page, "on held-out samples")
    save(page, "summary", with_menu=True)


def paired(page: Page) -> None:
    driving.visit(page, "Data")
    upload(page, "influenza", "expression.csv.gz", "outcome.csv", "clinical.csv")
    save(page, "paired-data", with_menu=True)
    train(page)
    wait_for(page, "score in each sample")
    save(page, "paired-summary")


def survival(page: Page) -> None:
    driving.visit(page, "Start")
    page.locator(".st-key-demo_breast_survival button").first.click()
    wait_for(page, "on held-out samples")
    save(page, "survival-summary")
    driving.visit(page, "Predict")
    driving.button(page, "Validate it in a second cohort").click()
    wait_for(page, "Unreliable")
    page.get_by_text("Align to the training cohort").click()
    wait_for(page, "were put on the training scale")
    driving.open_view(page, "External validation")
    wait_for(page, "Survival by predicted risk")
    page.set_viewport_size(driving.VIEWPORT | {"height": 1060})
    save(page, "survival-predict")
    page.set_viewport_size(driving.VIEWPORT)


def subtypes(page: Page) -> None:
    driving.visit(page, "Data")
    for role in ("clinical", "outcome", "expression"):
        remove = page.locator(f'[class*="st-key-data_remove_{role}"]')
        remove.get_by_role("button").first.click()
        remove.wait_for(state="detached")
        driving.settle(page)
    upload(page, "leukaemia", "expression.csv.gz", "subtype.csv")
    driving.answer(page, "Each class in turn")
    train(page)
    wait_for(page, "guessing gives")
    save(page, "subtypes-summary")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        driving.Server(Path(home)) as server,
        sync_playwright() as playwright,
    ):
        page = driving.launch_chromium(playwright).new_page(viewport=driving.VIEWPORT)
        page.set_default_timeout(driving.PATIENCE_SECONDS * 1000)
        page.goto(server.url)
        driving.settle(page)
        for follow in (first_demo, paired, survival, subtypes):
            follow(page)


if __name__ == "__main__":
    main()

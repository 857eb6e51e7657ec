import pandas as pd
import pytest

from pkb.demos import DEMOS
from pkb.model.fitting import fit
from pkb.runs.run import Run
from pkb.settings import Settings
from tests.browser import driving

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def download(page, tab, label):
    page.get_by_role("tab", name=tab, exact=True).click()
    with page.expect_download() as started:
        driving.button(page, label).click()
    return started.value.path()


def test_one_cohorts_run_is_validated_on_another_platform(page, open_run):
    dataset = DEMOS["breast_survival"].load()
    quick = Settings(kernel="linear", max_iterations=20, jobs=1)
    open_run(Run(dataset.name, dataset, fit(dataset, quick)), "predict")
    driving.button(page, "Validate it in a second cohort").click()
    expect(page.locator(".pkb-headline")).to_contain_text("new samples")
    expect(page.get_by_text("risk groups and survival curves are unreliable")).to_be_visible()
    expect(page.get_by_text("Scores before and after aligning")).to_be_visible()
    as_read = pd.read_csv(download(page, "Scores", "Scores"))
    assert as_read["unreliable"].all()
    page.get_by_role("tab", name="External validation").click()
    expect(page.get_by_text("Survival by predicted risk (unreliable)")).to_be_visible()

    page.get_by_text("Align to the training cohort").click()
    expect(page.get_by_text("assuming a similar mix of patients")).to_be_visible()
    expect(page.get_by_text("unreliable")).to_have_count(0)
    aligned = pd.read_csv(download(page, "Scores", "Scores"))
    assert aligned["risk_group"].nunique() == 3
    assert (aligned["risk_group"] != as_read["risk_group"]).any()
    page.get_by_role("tab", name="Pathways").click()
    expect(page.get_by_text("Which pathways replicate")).to_be_visible()
    report = download(page, "Report", "Validation report").read_text(encoding="utf-8")
    assert "Which pathways replicate" in report
    assert "Each gene was first given its training mean" in report

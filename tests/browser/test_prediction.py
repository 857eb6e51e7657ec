from dataclasses import replace

import pandas as pd
import pytest

from pkb.cohort.simulation import simulate
from pkb.runs.model_file import save_model
from pkb.runs.run import Run
from tests.analysis.quick_fits import quick_fit
from tests.browser import driving
from tests.cohort_files import write_cohort

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def upload(page, role, path):
    page.locator(f'[class*="st-key-data_upload_predict_{role}"] input').set_input_files(path)
    expect(page.get_by_test_id("stText").filter(has_text=path.name)).to_be_attached()


def test_an_uploaded_model_scores_explains_and_validates_a_new_cohort(server, page, tmp_path):
    model = quick_fit("survival")[1].model
    save_model(model, tmp_path / "model.pkb")
    new = simulate(1, "survival", n_pathways=4, n_samples=60, seed=1)
    expression, clinical = (t.rename(index="new_{}".format) for t in (new.expression, new.clinical))
    new = replace(new, expression=expression.drop(columns="gene5"), clinical=clinical)
    files = {"model": tmp_path / "model.pkb"} | write_cohort(new, tmp_path)

    page.goto(f"{server.url}/predict")
    for role, path in files.items():
        upload(page, role, path)
    expect(page.locator(".pkb-headline")).to_contain_text("predicts better than chance")
    expect(page.get_by_text("Missing genes get their training mean")).to_be_visible()
    page.get_by_role("tab", name="Scores").click()
    with page.expect_download() as download:
        driving.button(page, "Scores").click()
    expected = model.score(new.expression, new.clinical)
    assert list(pd.read_csv(download.value.path())["score"]) == pytest.approx(list(expected))

    page.reload()
    page.get_by_role("tab", name="One sample").click()
    driving.choose(page, "Sample", "new_sample3")
    expect(page.get_by_text(f"bring this one to {expected['new_sample3']:.3g}")).to_be_visible()
    page.get_by_role("tab", name="External validation").click()
    expect(page.get_by_text("Number at risk")).to_be_visible()


def test_the_repeated_evaluation_replaces_the_verdict_of_one_split(page, open_run):
    open_run(Run("Two classes", *quick_fit("binary")), "performance")
    verdict = page.get_by_test_id("stMain")
    expect(verdict).to_contain_text("The genes predict better than the covariates alone")
    expect(verdict).to_contain_text("on one split")
    driving.choose(page, "Splits", "3")
    expect(page.get_by_text("3 splits take")).to_be_visible()
    driving.settle(page)
    driving.button(page, "Run the repeated evaluation").click()
    expect(verdict).to_contain_text("over 3 splits")
    expect(page.get_by_text("Differences on the same samples")).to_be_visible()

    page.get_by_role("tab", name="For which samples?").click()
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("Calls at a probability of 0.51 or more")).to_be_visible()

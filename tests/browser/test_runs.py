from dataclasses import replace

import pytest

from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.runs.run import Run
from pkb.settings import Settings
from tests.browser.driving import button, settle, wait_until

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "![x](http://other.invalid/x.png) <b>www.other.invalid</b> :red[a] $x$ :material/home:"


def in_row(page, action, run_id):
    return page.locator(f".st-key-{action}_{run_id} button").filter(visible=True)


def test_rename_export_delete_import_and_compare(server, page, open_run, tmp_path):
    dataset = simulate(kind="survival", n_pathways=5, n_samples=90)
    settings = Settings(kernel="poly2", learning_rate=0.2, max_iterations=20, jobs=1)
    server.store.add(Run("Linear", dataset, fit(dataset, replace(settings, kernel="linear"))))
    run_id = open_run(Run("Quadratic", dataset, fit(dataset, settings)), "runs")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("contain your samples' expression values")

    in_row(page, "rename", run_id).click()
    page.get_by_role("textbox", name="Name").fill(MARKUP)
    button(page, "Save").click()
    expect(main).to_contain_text(MARKUP)
    expect(page.get_by_test_id("stSidebar")).to_contain_text(MARKUP)
    assert page.locator('[href*="other.invalid"], [src*="other.invalid"]').count() == 0

    settle(page)
    with page.expect_download() as download:
        in_row(page, "export", run_id).click()
    whole, truncated = download.value.path(), tmp_path / "truncated.pkbrun"
    truncated.write_bytes(whole.read_bytes()[:-100])

    in_row(page, "delete", run_id).click()
    expect(page.get_by_role("dialog")).to_contain_text("gone for good")
    assert run_id in server.store
    button(page, "Delete for good").click()
    wait_until(lambda: run_id not in server.store)
    expect(main).not_to_contain_text(MARKUP)

    page.get_by_role("tab", name="Import").click()
    settle(page)
    main.locator("input[type=file]").set_input_files(truncated)
    expect(main).to_contain_text("'truncated.pkbrun' is damaged or incomplete")
    main.locator("input[type=file]").set_input_files(whole)
    expect(main).to_contain_text("The run is imported")

    page.get_by_role("tab", name="Compare").click()
    expect(main.locator(".pkb-headline")).to_contain_text("On the same held-out samples")
    expect(main.locator(".js-plotly-plot")).to_have_count(3)
    expect(main).to_contain_text("heaviest pathways")
    assert page.locator('[href*="other.invalid"], [src*="other.invalid"]').count() == 0

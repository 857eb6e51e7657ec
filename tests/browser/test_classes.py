from dataclasses import replace

import pytest

from tests.browser import driving
from tests.several_classes import QUICK, class_study, write_study

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def test_several_classes_from_training_through_the_map_to_prediction(server, page, tmp_path):
    run_id = server.store.create("subtypes", class_study(), replace(QUICK, folds=2))
    page.goto(f"{server.url}/train?run={run_id}")
    driving.button(page, "Train").click()
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("of 54 held out")

    tiles = page.locator(".st-key-chart_summary_map .bars .point path")
    driving.click_through(page, tiles.nth(4))
    headline = page.locator(".pkb-headline")
    expect(headline).to_contain_text("up in beta")
    page.locator(".st-key-comparison").get_by_text("gamma").click()
    expect(headline).to_contain_text("up in gamma")
    page.reload()
    expect(headline).to_contain_text("up in gamma")

    driving.visit(page, "Predict")
    write_study(class_study(seed=1), tmp_path)
    for role in ("expression", "outcome"):
        slot = page.locator(f'[class*="st-key-data_upload_predict_{role}"] input')
        slot.set_input_files(tmp_path / f"{role}.csv")
        expect(main).to_contain_text(f"{role}.csv")
    expect(headline).to_contain_text("of 54 new samples are put in their class")
    page.locator(".st-key-comparison_predicted").get_by_text("alpha").click()
    expect(headline).to_contain_text("predicts better than chance")

from urllib.parse import parse_qs, urlsplit

import pytest

from pkb.cohort.simulation import true_pathways
from pkb.settings import Settings
from pkb.text import readable_name
from tests.browser.driving import (
    button,
    choose,
    fill,
    live_points,
    run_first_demo,
    settle,
    visit,
    wait_for_more_points,
    wait_until,
)
from tests.cohort_files import write_inputs

expect = pytest.importorskip("playwright.sync_api").expect


def upload(page, role, path):
    page.locator(f'[class*="st-key-data_upload_{role}"] input[type=file]').set_input_files(path)
    expect(page.get_by_test_id("stText").get_by_text(path.name)).to_be_visible()
    settle(page)


def test_from_uploaded_files_through_a_refresh_to_the_weights(server, page, tmp_path):
    files = write_inputs(tmp_path, "continuous")
    page.goto(f"{server.url}/data")
    settle(page)
    button(page, "Upload a GMT file").click()
    for role in ("pathways", "expression", "outcome", "clinical"):
        upload(page, role, files[role])
    button(page, "Go to Train").click()

    # So slow and so long that it is still running on any machine when we press Stop.
    choose(page, "Kernel", "Polynomial, degree 2")
    fill(page, "Learning rate", 1e-05)
    button(page, "More settings").click()
    limit = page.get_by_role("spinbutton", name="Most iterations")
    expect(limit).to_have_value(str(Settings().max_iterations))
    fill(page, "Most iterations", 1_000_000)
    page.keyboard.press("Escape")
    expect(page.get_by_text("should take about")).to_contain_text("GB of memory")
    button(page, "Train").click()
    wait_until(lambda: live_points(page))
    chart = page.locator(".st-key-live_curves .stEChartsChart svg").element_handle()
    wait_for_more_points(page)
    assert chart.evaluate("chart => chart.isConnected"), "A chart that is rebuilt flickers."

    visit(page, "Pathways")
    expect(page.get_by_text("The results appear here when training ends")).to_be_visible()
    visit(page, "Train")
    page.reload()
    wait_for_more_points(page)
    assert float(page.get_by_role("spinbutton", name="Learning rate").input_value()) == 1e-5
    expect(page.get_by_test_id("stSidebar")).to_contain_text("150 samples · 8 pathways")

    button(page, "Stop").click()
    page.get_by_text("What happened").click()
    expect(page.get_by_text("You stopped it at iteration").first).to_be_visible()
    expect(button(page, "Cross-validate")).to_be_visible()
    (run_id,) = parse_qs(urlsplit(page.url).query)["run"]
    model = server.store.load(run_id).fit.model
    heaviest = model.weights().index[0]
    assert heaviest in true_pathways(1)
    assert server.store.entry(run_id).settings.kernel == "poly2"
    assert model.record.learning_rate == 1e-5
    visit(page, "Pathways")
    expect(page.locator(".js-plotly-plot").first).to_contain_text(readable_name(heaviest))


def test_a_demo_takes_one_click_and_its_figures_can_be_saved_and_presented(server, page):
    page.goto(server.url)
    run_first_demo(page, "simulated_binary")
    expect(page.get_by_test_id("stMain")).to_contain_text("AUC")
    visit(page, "Train")

    chart = page.locator(".st-key-chart_train_loss")
    expect(chart.locator(".js-plotly-plot")).to_contain_text("Best: iteration")
    for label, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("CSV", b"iteration,Fold 1")):
        with page.expect_download() as download:
            chart.get_by_role("button", name=label).filter(visible=True).click()
        assert download.value.path().read_bytes().startswith(start)

    def type_size():
        return page.locator(".pkb-headline").evaluate(
            "e => parseFloat(getComputedStyle(e).fontSize)"
        )

    usual = type_size()
    page.get_by_text("Presentation", exact=True).click()
    expect(page.get_by_role("combobox", name="Kernel")).to_be_hidden()
    assert type_size() > 1.2 * usual


def test_only_the_first_demo_is_played_again_and_a_refresh_ends_a_replay(server, page):
    main = page.get_by_test_id("stMain")
    demo = page.locator(".st-key-demo_simulated_continuous button").filter(visible=True)
    page.goto(server.url)
    demo.click()
    expect(main).to_contain_text("Replay. Training really took")
    wait_for_more_points(page)
    page.wait_for_url("**/summary*")

    visit(page, "Train")
    button(page, "Replay").click()
    expect(button(page, "Skip")).to_be_visible()
    page.reload()
    expect(main).to_contain_text("Best: iteration")

    visit(page, "Start")
    demo.click()
    wait_until(lambda: button(page, "Skip").count() or "/summary" in page.url)
    assert "/summary" in page.url

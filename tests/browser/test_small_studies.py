from playwright.sync_api import expect

from pkb.io.covariates.derived import DEPTH
from tests.analysis.confounded import read_confounded
from tests.browser.driving import button, run_first_demo, settle, visit
from tests.browser.test_report import open_report


def test_the_paired_demo_goes_from_one_click_to_its_report(server, page, new_visitor, tmp_path):
    page.goto(server.url)
    run_first_demo(page, "influenza")
    main = page.get_by_test_id("stMain")
    expect(main.locator("h1")).to_contain_text("Interferon")
    expect(main.locator(".pkb-context")).to_contain_text("within 9 volunteers")
    expect(main.locator(".pkb-answer")).to_contain_text("too small to judge")
    expect(main.locator(".st-key-chart_summary .point")).to_have_count(18)
    expect(main.locator(".st-key-chart_summary .js-line")).to_have_count(9)

    main.locator(".st-key-open_theme_0 button").filter(visible=True).click()
    expect(main).to_contain_text("Each volunteer's own level is removed")
    main.get_by_role("tab", name="How reliably?").click()
    expect(main.get_by_role("heading", name="How the weights grew")).to_be_visible()
    expect(main.get_by_text("Across refits")).to_have_count(0)
    visit(page, "Performance")
    expect(main.locator(".pkb-headline")).to_contain_text("too small to judge")
    expect(main.get_by_role("button")).to_have_count(0)

    with page.expect_download() as download:
        button(page, "Report").click()
    download.value.save_as(path := tmp_path / "report.html")
    report = new_visitor(offline=True)
    assert open_report(report, path) == [path.as_uri()]
    assert report.locator("header .point").count() == 18
    assert "AUC" not in report.locator("body").inner_text()


def test_one_click_allows_for_a_confounder_in_a_new_run(page, open_run, tmp_path):
    first = open_run(read_confounded(tmp_path, DEPTH, "continuous"), "summary")
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("The outcome follows library depth")
    button(page, "Allow for library depth and train again").click()
    expect(main.locator(".pkb-context")).to_contain_text("allowing for age and library depth")
    settle(page)
    expect(main).not_to_contain_text("The outcome follows")
    assert first not in page.url

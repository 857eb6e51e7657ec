import io

import openpyxl
from pptx import Presentation

from pkb.report import build_report, page_bytes
from tests.browser.driving import button
from tests.report.cohorts import run_with_awkward_names, small_cohort


def open_report(page, path):
    """Returns every address that the page asks for, and every script error, as they come."""
    seen = []
    page.on("request", lambda request: seen.append(request.url))
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.goto(path.as_uri())
    page.wait_for_function(
        "() => [...document.querySelectorAll('.plot')].every(p => p.querySelector('.trace, .hm'))"
    )
    return seen


def test_one_click_gives_a_report_that_needs_no_other_file(page, new_visitor, open_run, tmp_path):
    open_run(small_cohort("survival"), "performance")
    verdict = page.locator(".pkb-headline").first.inner_text()
    with page.expect_download() as workbook:
        button(page, "Excel tables").click()
    findings = openpyxl.load_workbook(io.BytesIO(workbook.value.path().read_bytes()))["1 Findings"]
    assert ("Verdict", verdict) in findings.values
    with page.expect_download() as deck:
        button(page, "Slides").click()
    title = Presentation(deck.value.path()).slides[0].shapes.title.text
    with page.expect_download() as download:
        button(page, "Report").click()
    path = tmp_path / "report.html"
    download.value.save_as(path)

    report = new_visitor(offline=True)
    seen = open_report(report, path)
    assert report.locator("#verdict .lead").inner_text() == verdict
    assert report.locator("h1").inner_text() == title
    assert report.locator(".plot").count() > 8
    assert seen == [path.as_uri()]
    with report.expect_download() as figure:
        report.get_by_role("button", name="SVG").first.click()
    assert figure.value.path().read_text().startswith("<svg")

    report.get_by_label("Presentation").check()
    assert report.get_by_role("button", name="SVG").count() == 0


def test_names_stay_text_in_the_reports_figures(new_visitor, tmp_path):
    page, run = new_visitor(), run_with_awkward_names()
    path = tmp_path / "report.html"
    path.write_bytes(page_bytes(build_report(run)))
    assert open_report(page, path) == [path.as_uri()]
    assert page.locator(".pkb-context").inner_text().startswith(run.name)
    assert page.locator(".plot text", has_text="</script>").count() > 0
    assert page.locator("img, section .main-svg a, section a[href]").count() == 0
    assert page.evaluate("window.ran") is None

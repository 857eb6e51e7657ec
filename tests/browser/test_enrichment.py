import pandas as pd
import pytest

from pkb.analysis.enrichment.task import enrichment_tables
from tests.analysis.enrichment.cohorts import modules
from tests.browser import driving
from tests.browser.driving import click_through

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def test_a_score_leads_to_its_running_sum_and_on_to_the_volcano(page, open_run):
    data = modules("continuous", effect=2, n=150)
    expected = enrichment_tables(data)["pathways"].set_index("pathway").loc["set1"]
    open_run(data, "enrichment")
    expect(page.locator(".pkb-headline")).to_contain_text("3 of 20 pathways stand out")

    click_through(page, page.locator(".ytick text").get_by_text("set1", exact=True))
    expect(page.get_by_role("heading", name="Running sum: set1")).to_be_visible()
    expect(page.get_by_text(f"NES {expected['nes']:.2f}")).to_be_visible()
    expect(page.get_by_text("Leading edge: 10 of 10 genes")).to_be_visible()
    expect(page.locator(".scatterlayer .point")).to_have_count(10)
    with page.expect_download() as download:
        page.locator(".st-key-csv_enrichment_running_sum button").first.click()
    assert set(pd.read_csv(download.value.path())["gene"]) == set(data.pathways["set1"])

    driving.open_view(page, "Which genes move?")
    expect(page.get_by_role("heading", name="Genes of set1")).to_be_visible()
    driving.choose(page, "Pathway", "set0")
    expect(page.get_by_text("Of its 10 genes, 10 pass")).to_be_visible()
    page.reload()
    expect(page.get_by_role("heading", name="Genes of set0")).to_be_visible()

    driving.open_view(page, "starred plot", "Dot plot")
    expect(page.get_by_text("The best 40 genes")).to_be_visible()
    page.get_by_role("slider").press("End")
    expect(page.get_by_text("The best 100 genes")).to_be_visible()
    click_through(page, page.locator(".ytick text", has_text="set2").first)
    page.wait_for_url("**/pathways*")
    expect(page.get_by_role("heading", name="set2")).to_be_visible()

import pandas as pd
import pytest

from pkb.plots.pathways.theme_map import theme_map_chart
from pkb.runs.run import Run
from tests.analysis.explained import HOSTILE, awkward, overlapping
from tests.analysis.quick_fits import quick_fit
from tests.browser import driving
from tests.browser.driving import click_through, open_view

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def heading(page, name):
    return page.get_by_role("heading", name=name)


def test_the_summary_and_the_map_lead_into_a_theme(page, open_run):
    explanation = overlapping()
    open_run(Run("Division", explanation.dataset, explanation.fit), "summary")
    expect(heading(page, "up in ill")).to_be_in_viewport()
    expect(page.locator(".pkb-answer")).to_contain_text("AUC")
    page.get_by_role("button", name="Open Rest").click()
    expect(page.get_by_text("mostly go down in ill")).to_be_visible()

    # First a bubble, by its label; then a pathway inside it.
    theme = explanation.leading_themes[0]
    open_view(page, "Which pathways?", "Themes")
    click_through(page, page.locator(".annotation-text", has_text="▲ up").first)
    expect(page.get_by_role("heading", name=theme.lead, exact=True)).to_be_visible()
    member = next(name for name in theme.members.index if name != theme.lead)
    open_view(page, "Which pathways?", "Themes")
    points = theme_map_chart(explanation).figure.data[0].customdata
    click_through(page, page.locator(".point").nth([key for (key,) in points].index(member)))
    expect(page.get_by_role("heading", name=member, exact=True)).to_be_visible()


def test_a_click_opens_a_pathway_and_leads_on_to_its_stand_in(page, open_run):
    explanation = awkward("survival")
    open_run(Run("Awkward", explanation.dataset, explanation.fit), "pathways")
    open_view(page, "Which pathways?", "Ranking")
    row = page.locator(".ytick text", has_text="<a href")
    click_through(page, row)

    expect(heading(page, "<a href").first).to_be_visible()
    expect(page.get_by_text("Number at risk")).to_be_visible()
    open_view(page, "Through which genes?", "Sample by sample")
    expect(heading(page, "Its genes, sample by sample")).to_be_visible()
    open_view(page, "Through which genes?", "In the model")
    with page.expect_download() as download:
        page.locator(".st-key-csv_pathway_drivers button").first.click()
    shares = pd.read_csv(download.value.path())["share"]
    assert list(shares) == pytest.approx(list(explanation.drivers(HOSTILE)["share"]))
    expect(page.locator('[data-testid="stMain"] a[href*="example.org"]')).to_have_count(0)

    open_view(page, "Through which genes?", "Related pathways")
    stand_ins = page.locator('[class*="st-key-chart_stand_ins"]')
    click_through(page, stand_ins.locator(".ytick text", has_text="Neighbour"))
    expect(heading(page, "Neighbour")).to_be_in_viewport()
    page.reload()
    expect(heading(page, "Neighbour")).to_be_visible()

    open_view(page, "Through which genes?", "Overlap")
    expect(heading(page, "Genes that path")).to_be_visible()
    open_view(page, "How reliably?", "Over iterations")
    expect(heading(page, "How the weights grew")).to_be_visible()

    open_view(page, "Which pathways?", "Table")
    names = page.locator(".pkb-table td:first-child")
    expect(names.first).to_have_text(explanation.names[explanation.selected[0]])
    assert names.evaluate_all("cells => cells.every(c => c.scrollWidth <= c.clientWidth)")
    expect(page.locator(".pkb-table")).not_to_contain_text("Importance")
    page.get_by_text("All measures").click()
    expect(page.locator(".pkb-table")).to_contain_text("Importance")
    page.locator(".pkb-table").get_by_role("button", name="Genes", exact=True).click()
    expect(names.first).to_have_text("Neighbour")

    # The ranking has forgotten the first click, and the same row works again.
    open_view(page, "Which pathways?", "Ranking")
    expect(heading(page, "Pathways in the model")).to_be_visible()
    page.get_by_role("textbox", name="Search").fill("gene2")
    expect(page.locator(".ytick")).to_have_count(1)
    click_through(page, row)
    expect(heading(page, "<a href")).to_be_visible()


def test_the_grid_runs_as_a_job_and_trains_its_best_row(server, page, open_run):
    run_id = open_run(Run("Simulated", *quick_fit("continuous")), "train")
    page.get_by_text("Compare settings, as the paper did").click()
    driving.button(page, "Compare 12 combinations").click()
    driving.button(page, "Train with the selected row").click()
    page.wait_for_url(lambda url: run_id not in url)
    best = server.store.load(run_id).tables("grid")["grid"].iloc[0]
    new_id = page.url.split("run=")[1].split("&")[0]
    driving.wait_until(lambda: server.store.entry(new_id).summary)
    assert server.store.load(new_id).fit.model.record.cv_loss == pytest.approx(best["cv_loss"])

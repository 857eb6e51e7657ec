import pytest

from tests.browser.driving import button, choose, click_through, settle, visit, wait_until
from tests.trials import TRUE_SET, trial

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect


def test_a_finished_run_is_asked_about_arms_and_trained_again(page, server, open_run):
    open_run(trial("survival"), "pathways")
    before = {entry.id for entry in server.store.entries()}
    page.get_by_role("tab", name="How large an effect?").click()
    expect(page.get_by_text("Hazard ratio per SD: ")).to_be_visible()
    choose(page, "Does it differ by…?", "arm")
    expect(page.get_by_text("set0: its effect differs by arm.")).to_be_visible()
    expect(page.get_by_text("Number at risk")).to_have_count(2)

    genes = page.get_by_role("textbox", name="Or genes")
    genes.fill("g0 G1 nonesuch")
    genes.press("Enter")
    expect(page.get_by_role("heading", name="g0, g1: its effect by arm")).to_be_visible()
    expect(page.get_by_text("left out: nonesuch")).to_be_visible()
    click_through(page, page.locator('[class*="st-key-chart_effects_forest"] .point').first)
    expect(page.get_by_role("heading", name="set0: its effect by arm")).to_be_visible()
    expect(genes).to_have_value("")

    settle(page)
    button(page, "Train with it").click()
    (again,) = wait_until(
        lambda: [x.id for x in server.store.entries() if x.summary and x.id not in before]
    )
    assert server.store.load(again).fit.model.level_terms[0].pathway == TRUE_SET
    visit(page, "Summary")
    expect(page.get_by_role("heading", name="set0: its effect differs by arm")).to_be_visible()

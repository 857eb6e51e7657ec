import re
from dataclasses import replace

import pandas as pd
import pytest

from pkb.cohort.simulation import simulate
from tests.analysis.quick_fits import FOLDED
from tests.browser.driving import button, choose, settle, visit

expect = pytest.importorskip("playwright.sync_api").expect

# Takes the progress bar's next request, and sends it again just as the Pathways page opens.
SEND_A_REQUEST_LATE = """() => new Promise(taken => {
    const send = WebSocket.prototype.send, pushState = history.pushState;
    WebSocket.prototype.send = function (data) {
        WebSocket.prototype.send = send;
        const copy = data.slice();
        history.pushState = (...entry) => {
            pushState.apply(history, entry);
            if (!location.pathname.endsWith("/pathways")) return;
            history.pushState = pushState;
            this.send(copy);
        };
        this.send(data);
        taken();
    };
})"""


def test_the_model_comes_first_stop_keeps_it_and_studies_can_be_left_out(server, page):
    dataset = simulate(1, "binary", 4, 150)
    studies = pd.Series(["<b>Oslo</b>", "Lund", "Turku"] * 50, dataset.samples, name="study")
    # So many repeats that on any machine they run until they are stopped.
    settings = replace(FOLDED, fold_repeats=2000)
    run_id = server.store.create("Folds", replace(dataset, batches=studies), settings)
    page.goto(f"{server.url}/train?run={run_id}")
    main = page.get_by_test_id("stMain")
    button(page, "Restart this run").click()
    page.wait_for_url("**/summary*")
    expect(main.locator(".st-key-theme_0")).to_contain_text("Pathway")

    settle(page)
    page.evaluate(SEND_A_REQUEST_LATE)
    main.locator(".st-key-open_theme_0 button").first.click()
    expect(page.get_by_text("Its leading genes").first).to_be_visible()
    settle(page)

    visit(page, "Performance")
    expect(main).to_contain_text("The genes carry information beyond the covariates")
    expect(main).to_contain_text(re.compile(r"\d\d of 12000 cross-validation steps"))
    button(page, "Stop").click()
    expect(main).to_contain_text("Cross-validation was stopped after")
    expect(button(page, "Cross-validate again")).to_be_visible()
    assert len(server.store.load(run_id).fit.folds.first) == 150

    visit(page, "Train")
    button(page, "More settings").click()
    choose(page, "Test by", "Leaving out each study")
    expect(page.get_by_role("spinbutton", name="Folds")).to_be_hidden()
    page.keyboard.press("Escape")
    settle(page)
    button(page, "Train").click()
    page.wait_for_url("**/summary*")
    visit(page, "Performance")
    expect(main).to_contain_text("<b>Oslo</b> (n = 50)")

import csv
import io

from playwright.sync_api import expect

from tests.browser.driving import answer, button, choose, fill, settle, visit
from tests.io.cohort import CLASSES, CLINICAL, COUNTS, LOG, SETS, SURVIVAL, gmt, noted, source, text
from tests.io.forms import events_as

IMAGE = "<img src=x onerror=alert(1)>"
LINK = "[click](http://evil.invalid) ![](http://evil.invalid/a.png)"
ANCHOR = '<a href="http://evil.invalid">here</a>'
OSLO = "Oslo"
FORMULA = "=1+cmd|calc"


def upload(page, role, content, name=None):
    name = name or f"{role}.csv"
    if role == "pathways":
        button(page, "Upload a GMT file").click()
    file = {"name": name, "mimeType": "text/plain", "buffer": source(content).data}
    page.locator(f'[class*="st-key-data_upload_{role}"] input').set_input_files(file)
    page.locator(f'[class*="st-key-data_remove_{role}"]').wait_for()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def open_slot(page, name):
    settle(page)
    page.locator(f".st-key-data_slot_{name} button").filter(visible=True).click()


def pill(page, text):
    page.get_by_test_id("stPopoverBody").get_by_text(text).filter(visible=True).click()


def download(page, trigger):
    with page.expect_download() as saved:
        trigger.click()
    return list(csv.reader(io.StringIO(saved.value.path().read_text("utf-8-sig"))))


def test_uploads_and_choices_outlast_an_error_a_page_switch_and_a_refresh(server, page):
    page.goto(f"{server.url}/data")
    main, sizes = page.get_by_test_id("stMain"), page.locator(".st-key-sizes")
    upload(page, "expression", COUNTS.T)
    upload(page, "pathways", gmt(), "mine.gmt")
    upload(page, "outcome", events_as(0, 1, event="censored")["outcome"])
    expect(main).to_contain_text("Which value means that the event happened?")
    answer(page, "0")
    expect(sizes).to_contain_text("42 samples (28 events, 14 censored), 20 genes, 3 pathways")
    expect(main).to_contain_text("raw counts")

    open_tab(page, "Expression")
    choose(page, "Values are", "TPM")
    expect(main).to_contain_text("42 samples; linear values")
    open_tab(page, "Gene sets")
    page.get_by_role("spinbutton", name="Fewest measured genes").fill("6")
    page.keyboard.press("Enter")
    expect(sizes).to_contain_text("2 pathways")

    upload(page, "clinical", text(CLINICAL).replace("P-9,", "P-9,1,2,"))
    expect(main).to_contain_text("clinical.csv, line 10")
    expect(sizes).to_have_count(0)
    page.locator(".st-key-data_remove_clinical button").filter(visible=True).click()
    upload(page, "clinical", CLINICAL.assign(DFS_STATUS=SURVIVAL["event"]))
    summary = "(28 events, 14 censored), 20 genes, 2 pathways and 2 covariates"
    expect(sizes).to_contain_text(summary)

    button(page, "Go to Train").click()
    expect(main).to_contain_text("is ready")
    visit(page, "Data")
    page.reload()
    expect(sizes).to_contain_text(summary)
    expect(main).to_contain_text("42 samples; linear values")
    expect(main).to_contain_text("may give the outcome away")


def test_hostile_names_stay_text(server, page):
    dialogs = []
    page.on("dialog", lambda dialog: dialogs.append(dialog.message))
    names = {"P-1": IMAGE, "P-2": LINK, "P-3": ANCHOR, "P-4": FORMULA}
    classes = CLASSES["response"].map({0: ANCHOR, 1: LINK}).rename(IMAGE).rename(names)
    sets = {LINK: SETS["Hypoxia"], IMAGE: ["TP53"], FORMULA: ["MYC"], ANCHOR: SETS["Cell cycle"]}
    clinical = CLINICAL.set_axis([FORMULA, f"{LINK} survival"], axis=1).rename(names)
    page.goto(f"{server.url}/data")
    upload(page, "expression", LOG.rename(names))
    upload(page, "pathways", gmt(sets), "**bold** [a](b).gmt")
    upload(page, "outcome", classes.to_frame().drop(FORMULA))
    upload(page, "clinical", clinical)
    main = page.get_by_test_id("stMain")
    expect(page.locator(".pkb-headline")).to_contain_text(LINK)
    expect(page.locator(".legendtext").first).to_contain_text("<a href=")
    open_slot(page, "positive")
    expect(page.get_by_test_id("stPopoverBody")).to_contain_text("evil.invalid")
    assert page.locator('[href*="evil"], [src*="evil"], img[src="x"]').count() == 0
    page.keyboard.press("Escape")
    for tab in ("Overview", "Samples", "Expression", "Covariates", "Gene sets", "Reading report"):
        open_tab(page, tab)
        assert page.locator('[href*="evil"], [src*="evil"], img[src="x"]').count() == 0, tab
    expect(main).to_contain_text(IMAGE)
    expect(main.locator("a")).to_have_count(main.locator("h1 a").count())
    assert dialogs == []
    # The tables' own export would write formulas as they are.
    expect(main.locator('[aria-label="Download as CSV"]')).to_have_count(0)

    report = download(page, button(page, "Download the full report"))
    open_tab(page, "Gene sets")
    coverage = download(page, button(page, "Download the coverage"))
    for rows in (report, coverage):
        cells = {cell for row in rows for cell in row}
        assert f"'{FORMULA}" in cells
        assert not any(cell.startswith("=") for cell in cells)


def test_linked_tables_a_loss_of_samples_and_the_patient_are_settled_on_the_page(server, page):
    people = [f"X{number // 2}" for number in range(len(CLINICAL))]
    samples = CLINICAL.iloc[[x // 2 * 2 for x in range(len(people))]].set_axis(CLINICAL.index)
    samples = samples.assign(PATIENT_ID=people)
    patients = SURVIVAL[::2].set_axis(people[::2]).rename_axis("PATIENT_ID").assign(event=1)
    page.goto(f"{server.url}/data")
    main, sizes = page.get_by_test_id("stMain"), page.locator(".st-key-sizes")
    upload(page, "expression", LOG)
    upload(page, "clinical", samples)
    button(page, "Add a table").click()
    file = {"name": "patients.csv", "mimeType": "text/plain", "buffer": source(patients).data}
    page.locator('[class*="st-key-data_upload_more_clinical"] input').set_input_files(file)
    expect(main).to_contain_text("no one is censored")
    answer(page, "Yes")
    expect(sizes).to_contain_text("21 samples")
    open_slot(page, "groups")
    page.get_by_text("Keep every sample of each patient").click()
    expect(sizes).to_contain_text("42 samples")
    page.keyboard.press("Escape")
    open_tab(page, "Covariates")
    expect(main).to_contain_text("C-index of the column alone")


def test_the_design_is_stated_by_clicking(server, page):
    sheet = CLINICAL.assign(arm=["mock", "flu", "RSV"] * 14)
    page.goto(f"{server.url}/data")
    headline = page.locator(".pkb-headline")
    upload(page, "expression", LOG)
    upload(page, "outcome", sheet[["arm"]])
    upload(page, "clinical", CLINICAL)
    answer(page, "Each class in turn")
    expect(headline).to_contain_text("Each of 3 classes of arm against the rest")
    open_slot(page, "positive")
    pill(page, "flu (14)")
    expect(headline).to_contain_text("flu against")
    page.keyboard.press("Escape")
    open_slot(page, "negative")
    pill(page, "mock (14)")
    expect(headline).to_contain_text("flu against mock, in 28 of 42 samples")
    page.keyboard.press("Escape")
    page.locator(".st-key-data_swap button").filter(visible=True).click()
    expect(headline).to_contain_text("mock against flu")

    open_slot(page, "samples")
    choose(page, "Only some samples", "age")
    fill(page, "At least", 55)
    kept = sheet.query("arm != 'RSV' and age >= 55")
    expect(headline).to_contain_text(f"in {len(kept)} of 42 samples where age ≥ 55")
    choose(page, "Only some samples", "site")
    pill(page, f"Oslo ({len(sheet.query('age >= 55 and site == @OSLO'))})")
    expect(page.get_by_test_id("stPopoverBody")).to_contain_text("site is Oslo")
    pill(page, "age ≥ 55")
    kept = sheet.query("arm != 'RSV' and site == @OSLO")
    expect(headline).to_contain_text(f"in {len(kept)} of 42 samples where site is Oslo")


def go_to_cell(page, row, column):
    """The grid is a canvas, so its cells are reached by keys. Column 0 has the samples."""
    settle(page)
    page.locator('[class*="st-key-data_samples_"] .dvn-scroller').click(position={"x": 20, "y": 50})
    for key in ["ArrowDown"] * row + ["ArrowRight"] * column:
        page.wait_for_timeout(100)
        page.keyboard.press(key)
    page.wait_for_timeout(100)


def test_a_matrix_alone_gets_groups_from_its_names_which_can_be_edited(server, new_visitor):
    page = new_visitor(permissions=["clipboard-read", "clipboard-write"])
    names = [f"donor{number}_{x}" for number in range(5) for x in ("control", "IL6")]
    page.goto(f"{server.url}/data")
    headline, sizes = page.locator(".pkb-headline"), page.locator(".st-key-sizes")
    upload(page, "expression", LOG[:10].set_axis(names).rename_axis("sample"))
    expect(headline).to_contain_text("IL6 against control, in 10 samples, within 5 pairs")
    expect(page.locator(".st-key-data_slot_groups")).to_contain_text("guess")

    open_tab(page, "Samples")
    go_to_cell(page, 0, 2)
    page.evaluate("navigator.clipboard.writeText('IL6\\r\\ncontrol\\r\\nIL6')")
    page.keyboard.press("Control+V")
    expect(sizes).to_contain_text("6 “IL6” against 4 “control”")
    go_to_cell(page, 2, 1)
    page.keyboard.press("Space")
    expect(headline).to_contain_text("in 9 of 10 samples where sample is not donor1_control")
    settle(page)
    button(page, "Add a column").click()
    page.get_by_role("textbox", name="Its name").fill("day")
    page.keyboard.press("Enter")
    expect(page.get_by_role("textbox", name="Its name")).to_have_count(0)
    settle(page)

    page.reload()
    expect(sizes).to_contain_text("5 “IL6” against 4 “control”")
    open_tab(page, "Samples")
    rows = download(page, button(page, "Download the table"))
    assert rows[:2] == [["sample", "group", "block", "day"], [names[0], "IL6", "donor0", ""]]
    settle(page)
    button(page, "Go to Train").click()
    button(page, "Train").wait_for()
    settle(page)
    button(page, "Train").click()
    page.wait_for_function("location.search.includes('run=')")
    run = server.store.dataset(page.evaluate("new URLSearchParams(location.search).get('run')"))
    assert "group,IL6,donor0_control,donor1_control" in run.reading["arguments"]
    assert "donor0_IL6: control (was IL6)" in noted(run.report, "were edited")

from playwright.sync_api import expect

from tests.browser.driving import settle
from tests.browser.test_data_page import upload
from tests.io.cohort import COUNTS, gmt, read
from tests.io.expression.test_sample_files import OUTCOME, files_of, htseq, salmon


def upload_all(page, role, files):
    given = [
        {"name": path.rpartition("/")[2], "mimeType": "text/plain", "buffer": content}
        for path, content in files.items()
    ]
    page.locator(f'[class*="st-key-data_upload_{role}"] input').set_input_files(given)


def test_a_file_for_each_sample_is_uploaded_for_training_and_prediction(server, page, open_run):
    page.goto(f"{server.url}/data")
    main = page.get_by_test_id("stMain")
    upload_all(page, "expression", files_of(salmon))
    expect(main).to_contain_text("nothing tells their samples apart")
    upload_all(page, "expression", files_of(htseq))
    expect(main).to_contain_text("20 genes, 12 samples")
    settle(page)
    upload(page, "pathways", gmt(), "mine.gmt")
    upload(page, "outcome", OUTCOME)
    expect(main).to_contain_text("12 samples matched")

    open_run(read(COUNTS, clinical=None), "predict")
    upload_all(page, "predict_expression", files_of(htseq, ["P-20", "P-21", "P-22"]))
    expect(page.locator(".pkb-headline")).to_contain_text("3 samples")

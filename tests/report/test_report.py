import html
import io
import re
import shlex
from collections import Counter
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pkb.cli import main
from pkb.cohort.libraries import LIBRARIES
from pkb.demos import DEMOS
from pkb.parallel.processes import start_module
from pkb.report import build_report, page_bytes, workbook, workbook_bytes
from pkb.report.provenance import TEST_LIST, recipe_for
from pkb.runs.run_file import RUN_FILE, open_run, write_run
from pkb.runs.tasks import analyse
from pkb.wording.methods import write_methods
from pkb.wording.verdict import judge
from tests.report.cohorts import FORMULA, MARKUP, quick_run, run_with_awkward_names, small_cohort


def text_of(report):
    """The page without its scripts."""
    return html.unescape(re.sub(r"(?s)<script.*?</script>", "", page_bytes(report).decode()))


def sheets_of(report):
    sheets = pd.read_excel(io.BytesIO(workbook_bytes(report)), None, engine="calamine")
    return {row.Table: sheets[row.Sheet] for row in sheets["Contents"].itertuples()}


def tags_of(report):
    tags, parser = Counter(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.update([tag])
    parser.feed(page_bytes(report).decode())
    return tags


@pytest.fixture(scope="module")
def awkward():
    return build_report(run_with_awkward_names())


@pytest.fixture(scope="module")
def plain_run():
    return quick_run(small_cohort("binary"))


@pytest.mark.parametrize(
    ("kind", "model"), [("survival", "Cox"), ("binary", "logistic"), ("continuous", "squared")]
)
def test_page_and_workbook_hold_the_runs_own_results(kind, model):
    run = quick_run(small_cohort(kind))
    report = build_report(run)
    assert judge(run.dataset, run.fit).headline in text_of(report)
    assert model in report.methods.text
    assert ("Harrell" in " ".join(report.methods.references)) == (kind == "survival")

    sheets = sheets_of(report)
    weights = sheets["All pathways"].set_index("pathway")["weight"]
    assert weights.to_dict() == pytest.approx(run.fit.model.weights().to_dict())
    scores = run.fit.model.score(run.dataset.expression, run.dataset.clinical)
    test = sheets["Predictions"].query("set == 'test'").set_index("sample")["score"]
    assert test.to_dict() == pytest.approx(scores.iloc[run.fit.test_rows].to_dict())


def test_names_add_no_element_to_the_page(awkward):
    assert f"{FORMULA}run{MARKUP}" in text_of(awkward)
    tags = tags_of(awkward)
    assert tags["img"] == 0
    assert tags["a"] == len(awkward.sections) + 2  # the menu
    charts = [chart for section in awkward.sections for chart in section.charts]
    charts += filter(None, (awkward.slide.chart, awkward.slide.genes))
    assert tags["script"] == len(charts) + 2


def test_names_are_text_in_the_workbook(awkward):
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(awkward)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    names = [cell for cell in cells if str(cell.value).startswith(FORMULA)]
    assert f"{FORMULA}sample1{MARKUP}" in {cell.value for cell in names}
    assert {cell.data_type for cell in names} == {"s"}
    assert not any(cell.hyperlink and cell.hyperlink.target for cell in cells)


def test_a_large_workbooks_own_process_writes_the_same_cells(awkward, monkeypatch):
    here = sheets_of(awkward)
    monkeypatch.setattr(workbook, "_QUICK_CELLS", 0)
    with monkeypatch.context() as patch:
        patch.setattr(workbook, "spreadsheet_bytes", None)
        apart = sheets_of(awkward)
    monkeypatch.setattr(workbook, "start_module", lambda name: start_module("pkb.absent"))
    for sheets in (apart, sheets_of(awkward)):
        assert list(sheets) == list(here)
        assert all(sheets[name].equals(table) for name, table in here.items())


def test_methods_mention_only_what_was_run(plain_run):
    before = write_methods(plain_run, has_importance=False, has_enrichment=False)
    assert not re.search("ridge and|permutations of its term|Fisher", before.text)

    run = plain_run.with_analysis("repeats", analyse(plain_run, "repeats", {"repeats": 3}))
    after = build_report(run)
    assert re.search("3 splits.*permutations of its term.*Fisher", after.methods.text)
    cited = list(dict.fromkeys(map(int, re.findall(r"\[(\d)\]", after.methods.text))))
    assert cited == list(range(1, len(after.methods.references) + 1))
    assert len(after.methods.references) > len(before.references)
    assert len(sheets_of(after)["Scores by repeat"]) == 3 * 4


def test_a_demo_keeps_its_caveat_and_cites_its_library():
    demo = DEMOS["ovarian"]
    report = build_report(quick_run(demo.load().take(np.arange(0, 912, 8))))
    assert demo.caveat in report.verdict
    assert LIBRARIES["reactome"].reference in report.methods.references
    assert LIBRARIES["hallmark"].reference not in report.methods.references


def test_a_run_with_nothing_held_out_or_selected_claims_nothing():
    data = small_cohort("survival")
    data = replace(data, clinical=data.clinical[[]])
    report = build_report(quick_run(data, preset="paper", test_fraction=0, max_iterations=0))
    assert "not evaluated" in report.methods.text
    assert "C-index" not in text_of(report)
    assert "Held-out metrics" not in sheets_of(report)


def test_a_handful_of_held_out_samples_is_not_shown_as_a_score():
    report = build_report(quick_run(small_cohort("binary"), test_fraction=0.03))
    assert "cannot be judged from 4 held-out samples" in report.sections[0].sentences[0]


def test_the_printed_commands_repeat_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = small_cohort("continuous")
    data.expression.to_csv("my genes.csv")
    pd.Series(data.outcome.values, data.samples, name="y").to_csv("outcome.csv")
    sets = ["\t".join([name, "", *genes]) for name, genes in data.pathways.items()]
    (tmp_path / "sets.gmt").write_text("\n".join(sets))
    (tmp_path / TEST_LIST).write_text("\n".join(data.samples[::4]))
    first = f"""fit --expression 'my genes.csv' --outcome outcome.csv --pathways sets.gmt --seed 3
        --preset paper --kernel poly3 --max-iterations 9 --test-samples {TEST_LIST} --out first"""
    assert main(shlex.split(first)) == 0

    for line in recipe_for(open_run("first")).code.splitlines():
        assert main(shlex.split(line)[1:]) == 0
    predictions = [(tmp_path / out / "predictions.csv").read_text() for out in ("first", "results")]
    assert predictions[0] == predictions[1]
    assert {"report.html", "report.xlsx"} < {file.name for file in (tmp_path / "results").iterdir()}


def test_the_printed_python_repeats_a_run_without_files(plain_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_run(plain_run, tmp_path / RUN_FILE)
    names = {}
    exec(recipe_for(plain_run).code, names)
    assert names["again"].model.weights().equals(plain_run.fit.model.weights())


def test_a_missing_run_is_explained(tmp_path, capsys):
    assert main(["report", str(tmp_path / "absent")]) == 2
    assert "There is no run at" in capsys.readouterr().err

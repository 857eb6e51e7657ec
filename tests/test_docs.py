"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from pkb.cli import main
from pkb.resources import SAMPLE_DATA

ROOT = Path(__file__).resolve().parents[1]
LINK = r"\]\((?!https?:)([^)#]*)#?([^)]*)\)"


def examples(language):
    text = (ROOT / "docs" / "python-and-cli.md").read_text(encoding="utf-8")
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


@pytest.fixture
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLE_DATA / "leukaemia", tmp_path / "leukaemia"))


def test_the_commands_work(among_the_files):
    (block,) = examples("sh")
    block = block.replace("--folds 5", "--folds 2 --fold-repeats 1 --jobs 1")  # in place of 15 fits
    assert {main(shlex.split(line)[1:]) for line in block.splitlines()} == {0}
    assert Path("results/report.html").exists()


def test_the_python_examples_work(among_the_files):
    from_files, estimators = examples("python")
    names = {}
    exec(from_files, names)
    assert len(names["scores"]) == 43
    exec(estimators, names)
    assert names["estimator"].n_iter_ > 0


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_to_files_and_headings():
    links = [
        (page.parent / (file or page.name), anchor)
        for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
        for file, anchor in re.findall(LINK, page.read_text(encoding="utf-8"))
    ]
    assert any(anchor for _, anchor in links)
    assert [file for file, _ in links if not file.exists()] == []
    assert [
        (file, anchor) for file, anchor in links if anchor and anchor not in anchors(file)
    ] == []

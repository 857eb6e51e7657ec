"""The manual's examples run. Building its site checks the links."""

import inspect
import json
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest

import pkb
from pkb.cli import main
from pkb.resources import SAMPLE_DATA
from scripts import build_reference

ROOT = Path(__file__).resolve().parents[1]


def examples(page, language):
    text = (ROOT / "docs" / "reference" / page).read_text(encoding="utf-8")
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


@pytest.fixture
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLE_DATA / "leukaemia", tmp_path / "leukaemia"))


def test_the_commands_work(among_the_files):
    (block,) = examples("commands.md", "sh")
    block = block.replace("--folds 5", "--folds 2 --fold-repeats 1 --jobs 1")  # in place of 15 fits
    assert {main(shlex.split(line)[1:]) for line in block.splitlines()} == {0}
    assert Path("results/report.html").exists()


@pytest.fixture
def two_folds(monkeypatch):
    quick = partial(pkb.analyse, folds=2, fold_repeats=1, jobs=1, kernel="linear")
    monkeypatch.setitem(vars(pkb), "analyse", quick)  # in place of 15 fits


def test_the_notebook_runs_and_is_stored_with_its_outputs(two_folds, tmp_path, monkeypatch):
    cells = json.loads((ROOT / "docs" / "example.ipynb").read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert all(cell["outputs"] for cell in code)
    assert "error" not in {output["output_type"] for cell in code for output in cell["outputs"]}
    shutil.copytree(SAMPLE_DATA / "gse1992", tmp_path / "sample_data" / "gse1992")
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path / "docs")
    names = {}
    for cell in code:
        exec("".join(cell["source"]), names)
    assert "ESTROGEN" in names["result"].themes["pathway"][0]
    assert Path("report.html").exists()


def test_the_reference_is_current():
    stored = build_reference.PAGE.read_text(encoding="utf-8")
    assert stored == build_reference.reference(), "Run python -m scripts.build_reference"


@pytest.mark.parametrize("name", pkb.__all__)
def test_a_docstring_lists_every_parameter(name):
    thing = getattr(pkb, name)
    parts = build_reference.sections(thing)
    assert parts[""].strip()
    if inspect.isfunction(thing) or "Parameters" in parts:
        heads = re.findall(r"(?m)^(\S.*?)(?: : .*)?$", parts["Parameters"])
        assert set(re.findall(r"\w+", " ".join(heads))) == set(inspect.signature(thing).parameters)
        compile(build_reference.example(parts["Examples"]), name, "exec")


def test_the_python_examples_work(among_the_files, two_folds):
    in_one_call, from_files, estimators = examples("python.md", "python")
    names = {}
    exec(in_one_call, names)
    assert len(names["result"].predictions) == 128
    exec(from_files, names)
    assert len(names["scores"]) == 43
    exec(estimators, names)
    assert names["estimator"].n_iter_ > 0

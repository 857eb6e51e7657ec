import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pptx import Presentation

import pkb
from pkb.cli import main
from pkb.runs.run_file import read_run, run_bytes
from pkb.runs.store import RunStore
from tests.several_classes import class_study, write_study

QUICK = ["--kernel", "linear", "--learning-rate", "0.3", "--max-iterations", "10", "--jobs", "1"]
NAMES = ["alpha", "beta", "gamma"]


def run(*words):
    assert main([str(word) for word in words]) == 0


def train(folder, study, *flags):
    files = write_study(study, folder)
    run("fit", *files, "--compare", "all", *QUICK, *flags, "--out", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def subtypes(tmp_path_factory):
    return train(tmp_path_factory.mktemp("subtypes"), class_study(), "--folds", "3")


@pytest.fixture(scope="module")
def time_course(tmp_path_factory):
    study = class_study({"0 h": 3, "3 h": 3, "12 h": 3}, "0 h", shift=4)
    return train(tmp_path_factory.mktemp("times"), study, "--negative", "0 h")


def test_fit_writes_every_comparison_and_the_held_out_classes(subtypes):
    table = pd.read_csv(subtypes / "comparisons.csv")
    assert list(table)[:5] == ["comparison", "pathway", "weight", "direction", "evidence_fdr"]
    best = table.groupby("comparison").first()
    assert best["pathway"].tolist() == ["set0", "set1", "set2"]
    assert (best["direction"] == "up").all() and (best["evidence_fdr"] < 0.05).all()

    rows = pd.read_csv(subtypes / "predictions.csv")
    np.testing.assert_allclose(rows.filter(like="probability_").sum(axis=1), 1)
    assert (rows["set"] == "test").all()
    confusion = pd.read_csv(subtypes / "confusion.csv", index_col=0)
    assert confusion.sum(axis=1).tolist() == [16, 20, 18]
    summary = json.loads((subtypes / "summary.json").read_bytes())
    assert summary["test"]["accuracy"] == np.trace(confusion) / 54 > 0.9


def test_held_out_probabilities_come_from_the_folds(subtypes):
    parts = pkb.open_run(subtypes).comparisons
    odds = np.exp(np.column_stack([parts[name].fit.folds.first["pkb"] for name in NAMES]))
    chances = odds / (1 + odds)
    written = pd.read_csv(subtypes / "predictions.csv").filter(like="probability_")
    np.testing.assert_allclose(written, chances / chances.sum(axis=1, keepdims=True))


def test_explain_gives_the_same_fdr_as_fit(subtypes, tmp_path):
    run("explain", subtypes, "--out", tmp_path)
    keys = ["comparison", "pathway"]
    full = pd.read_csv(tmp_path / "pathways.csv", index_col=keys)["evidence_fdr"]
    quick = pd.read_csv(subtypes / "comparisons.csv", index_col=keys)["evidence_fdr"]
    np.testing.assert_allclose(full[quick.index], quick)
    themes = pd.read_csv(tmp_path / "themes.csv").query("standing != 'lead'")
    assert len(themes) >= 3 and (themes["evidence_fdr"] < 0.05).all()


@pytest.mark.parametrize("sizes", [{"alpha": 5, "beta": 5, "gamma": 5}, {"beta": 4, "gamma": 4}])
def test_a_saved_model_puts_new_samples_in_classes(subtypes, tmp_path, sizes):
    study = class_study(seed=1)
    kept = study.classes.groupby(study.classes, observed=True).cumcount()
    study = study.take(np.flatnonzero(kept < study.classes.astype(str).map(sizes)))
    files = write_study(study, tmp_path)[:4]
    more = "--details", tmp_path / "details", "--report", tmp_path / "report.html"
    run("predict", subtypes / "model.pkb", *files, "--out", tmp_path / "new.csv", *more)
    table = pd.read_csv(tmp_path / "new.csv")
    np.testing.assert_allclose(table.filter(like="probability_").sum(axis=1), 1)
    assert table["class"].tolist() == table["predicted_class"].tolist() == study.classes.tolist()
    confusion = pd.read_csv(tmp_path / "details" / "confusion.csv", index_col=0)
    assert np.trace(confusion) == sum(sizes.values())


def test_a_small_time_course_gets_pathways_in_order_and_no_score(time_course, tmp_path):
    assert pd.read_csv(time_course / "comparisons.csv")["comparison"].unique().tolist() == [
        "3 h",
        "12 h",
    ]
    assert json.loads((time_course / "summary.json").read_bytes())["test"] == {}
    assert not (time_course / "confusion.csv").exists()
    files = write_study(class_study({"0 h": 3, "3 h": 3, "12 h": 3}, "0 h", 4, seed=1), tmp_path)
    run("predict", time_course, *files[:4], "--out", tmp_path / "new.csv")
    table = pd.read_csv(tmp_path / "new.csv")
    assert "predicted_class" not in table
    chances = table.groupby("class")["probability_3 h_against_0 h"].mean()
    assert chances["3 h"] > 0.5 > chances["0 h"]


@pytest.mark.parametrize("name", ["subtypes", "time_course"])
def test_the_report_workbook_and_slides_cover_every_comparison(name, request, tmp_path):
    out = request.getfixturevalue(name)
    run("report", out, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    slides = Presentation(tmp_path / "report.pptx").slides
    text = " ".join(x.text for slide in slides for x in slide.shapes if x.has_text_frame)
    for part in pkb.open_run(out).parts:
        assert f"<h2>{part.dataset.versus}</h2>" in page and part.dataset.versus in text
    assert "Themes by comparison" in page
    sheets = openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
    assert any(sheet.endswith("Theme map") for sheet in sheets)


def test_a_run_keeps_its_comparisons_through_the_store_and_its_file(subtypes, tmp_path):
    original, store = pkb.open_run(subtypes), RunStore(tmp_path)
    run_id = store.add(original)
    second = store.load(f"{run_id}-1")
    assert second.dataset.versus == "beta against the rest"
    again = read_run(run_bytes(second))
    assert list(again.comparisons) == NAMES
    pd.testing.assert_frame_equal(
        pkb.Comparisons(again.study, again.class_fit).predictions,
        pkb.Comparisons(original.study, original.class_fit).predictions,
    )
    with pytest.raises(pkb.PKBError, match="no such comparison"):
        store.load(f"{run_id}-3")

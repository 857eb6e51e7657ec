import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from pkb.analysis.effects.levels import differing_by
from pkb.cli import main
from pkb.explanation import Explanation
from pkb.model.fitting import fit
from pkb.report import build_report, deck_bytes, page_bytes, workbook_bytes
from pkb.runs.run import Run
from pkb.runs.run_file import open_run
from pkb.settings import Settings
from pkb.wording.summary import summarise
from tests.experiments import write
from tests.trials import TRUE_SET, trial

QUICK = Settings(kernel="linear", max_iterations=20, jobs=1)


def run_of(dataset):
    dataset = differing_by(dataset, "arm")
    return Run("trial", dataset, fit(dataset, QUICK))


def test_fit_and_explain_say_what_differs(tmp_path, capsys):
    dataset, out = trial("binary"), tmp_path / "results"
    flags = write(dataset, tmp_path, column=None)
    dataset.clinical.to_csv(tmp_path / "clinical.csv")
    flags += ["--clinical", str(tmp_path / "clinical.csv"), "--by", "arm", "--positive", "shrank"]
    assert main(["fit", *flags, "--jobs", "1", "--out", str(out)]) == 0
    assert "set0: its effect differs by arm" in capsys.readouterr().out
    assert open_run(out).fit.model.level_terms[0].pathway == TRUE_SET

    assert main(["explain", str(out), "--effect", "g0,G1 nonesuch", "--out", str(out)]) == 0
    printed = capsys.readouterr().out
    assert "g0, g1: " in printed and "left out: nonesuch" in printed
    tests = pd.read_csv(out / "interactions.csv")
    assert list(tests)[:3] == ["pathway", "p", "fdr"] and tests["pathway"][0] == TRUE_SET
    levels = pd.read_csv(out / "effects_by_level.csv").set_index(["pathway", "level"])
    assert levels.at[("g0 g1", "A"), "effect"] < 1 < levels.at[("g0 g1", "B"), "low"]
    assert len(pd.read_csv(out / "effects.csv")) == len(dataset.pathways)

    assert main(["explain", str(out), "--by", "age"]) != 0
    assert "Choose among arm" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "slopes"), [("survival", (-1, 1)), ("continuous", (0, 0, 2, 0, 0, 0))]
)
def test_the_report_workbook_and_slides_show_the_levels_as_text(kind, slopes):
    dataset = trial(kind, slopes, n=300)
    dataset.clinical["arm"] = "<i>" + dataset.clinical["arm"]
    run = run_of(dataset)
    explanation = Explanation(run.dataset, run.fit)
    report = build_report(run, explanation)
    assert report.slide.summary.title == "set0: its effect differs by arm"
    assert report.sections[0].title == "Effects"
    assert all("<i>" not in chart.figure.to_json() for chart in report.sections[0].charts)
    assert b"<i>A" not in page_bytes(report)
    sheets = pd.read_excel(io.BytesIO(workbook_bytes(report)), None, engine="calamine")
    (tests,) = (sheet for name, sheet in sheets.items() if name.endswith("Interactions"))
    assert tests["pathway"][0] == TRUE_SET
    with zipfile.ZipFile(io.BytesIO(deck_bytes(run, explanation))) as deck:
        assert "Effect (95% interval)" in deck.read("ppt/slides/slide2.xml").decode()


@pytest.mark.parametrize(
    ("size", "title"),
    [
        (240, "No pathway's effect clearly differs by arm"),
        (40, "The study is too small to tell whether effects differ by arm"),
    ],
)
def test_the_summary_tells_no_difference_from_too_few_samples(size, title):
    run = run_of(trial("survival", (0, 0), n=size))
    assert summarise(Explanation(run.dataset, run.fit), "trial").title == title


def test_a_run_whose_levels_cannot_be_compared_still_has_a_report_that_says_why():
    dataset = trial("continuous", (1, 1), n=60)
    run = run_of(replace(dataset, clinical=dataset.clinical.assign(arm=["A"] * 57 + ["B"] * 3)))
    assert "'B' has only 3" in build_report(run).slide.summary.cautions[0]


def test_training_again_by_a_coded_column_keeps_the_command_true():
    dataset = trial("continuous")
    dataset.clinical["stage"] = [1.0, 2.0, None] * 80
    again = differing_by(replace(dataset, reading={"arguments": ["--by", "arm", "-x"]}), "stage")
    assert (again.by, again.reading["arguments"]) == ("stage", ["-x", "--by=stage"])
    assert again.clinical["stage"].fillna("none")[:3].tolist() == ["1", "2", "none"]

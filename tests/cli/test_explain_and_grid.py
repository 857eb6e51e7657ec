import pandas as pd
import pytest

from pkb.cli import main
from pkb.cohort.simulation import simulate
from pkb.runs.run import Run
from pkb.runs.run_file import open_run, write_run
from tests.analysis.explained import HOSTILE, awkward, explain
from tests.cohort_files import write_cohort


def saved(explanation, folder):
    write_run(Run("run", explanation.dataset, explanation.fit), folder / "run.pkbrun")
    return str(folder)


def test_explain_writes_the_tables(tmp_path, capsys):
    explanation = awkward("survival")
    out = tmp_path / "tables"
    assert (
        main(["explain", saved(explanation, tmp_path), "--hit-fraction=0.4", f"--out={out}"]) == 0
    )
    assert "The model selected" in capsys.readouterr().out
    pathways, expected = pd.read_csv(out / "pathways.csv"), explanation.table(0.4)
    numbers = expected.select_dtypes("number")
    pd.testing.assert_frame_equal(pathways[numbers.columns], numbers, check_dtype=False)
    assert {"evidence_p", "evidence_fdr", "nes", "gsea_p", "gsea_fdr", "alone"} < set(numbers)
    assert pd.read_csv(out / "genes.csv")["hit"].sum() == 10
    drivers = pd.read_csv(out / "drivers.csv").groupby("pathway")["share"].sum()
    assert list(drivers) == pytest.approx([1] * len(explanation.selected))
    stand_ins = pd.read_csv(out / "stand_ins.csv", index_col="pathway")
    assert list(stand_ins.loc[[f"'{HOSTILE}"], "stand_in"]) == ["Neighbour"]


def test_explain_copes_with_a_model_that_selected_nothing(tmp_path, capsys):
    empty = explain(simulate(1, n_pathways=4, n_samples=90), max_iterations=0)
    assert main(["explain", saved(empty, tmp_path), f"--out={tmp_path}"]) == 0
    assert "selected none" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "drivers.csv").empty


def test_the_flags_that_grid_prints_train_its_best_row(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = write_cohort(simulate(1, n_pathways=4, n_samples=120), tmp_path)
    for name, first in (("noise.gmt", 16), ("signal.gmt", 1)):
        genes = "\t".join(f"gene{first + i}" for i in range(5))
        (tmp_path / name).write_text(f"set\t\t{genes}\n")
    inputs = ["fit", *(f"--{role}={path}" for role, path in files.items())]
    quick = ["--preset=paper", "--max-iterations=30", "--seed=3", "--jobs=1"]
    assert main([*inputs, *quick, "--pathways=noise.gmt", "--out=first"]) == 0
    axes = ["--learning-rates", "0.3", "--penalty-multipliers", "0.04", "--pathways", "signal.gmt"]
    assert main(["grid", "first", *axes, "--jobs=1", "--out=grid.csv"]) == 0
    flags = capsys.readouterr().out.splitlines()[-1].split("with: ")[1].split()
    assert main([*inputs, *flags, "--out=best"]) == 0
    table = pd.read_csv("grid.csv")
    assert (len(table), table.loc[0, "library"]) == (4, "signal.gmt")
    assert open_run("best").fit.model.record.cv_loss == pytest.approx(table.loc[0, "cv_loss"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explain", "--hit-fraction=20"], "below 1"),
        (["grid", "--pathways", "absent.gmt"], "Check the path"),
        (["grid", "--out=."], "is a folder"),
    ],
)
def test_bad_input_exits_with_a_remedy(tmp_path, capsys, arguments, message):
    command, *flags = arguments
    assert main([command, saved(awkward("binary"), tmp_path), *flags]) == 2
    assert message in capsys.readouterr().err

import json
import subprocess
import sys

import pandas as pd
import pytest
from lifelines.utils import concordance_index
from sklearn.metrics import mean_squared_error, r2_score, roc_auc_score

from pkb.analysis.enrichment import global_test
from pkb.analysis.enrichment.study import Study
from pkb.analysis.enrichment.task import enrichment_tables
from pkb.cli import main
from pkb.runs.explaining import explain
from pkb.runs.model_file import load_model
from pkb.runs.run_file import open_run
from pkb.settings import Settings
from tests.cohort_files import write_inputs
from tests.locks import contents, lock

QUICK = [
    "--preset=paper",
    "--kernel=poly2",
    "--learning-rate=0.3",
    "--max-iterations=15",
    "--jobs=1",
]
ORACLES = {
    "survival": lambda t: {"c_index": concordance_index(t["time"], -t["score"], t["event"])},
    "binary": lambda t: {"auc": roc_auc_score(t["status"] == "case", t["score"])},
    "continuous": lambda t: {
        "mse": mean_squared_error(t["response"], t["score"]),
        "r2": r2_score(t["response"], t["score"]),
    },
}


def fit_command(folder, kind="continuous"):
    inputs = [f"--{flag}={path}" for flag, path in write_inputs(folder, kind).items()]
    return ["fit", *inputs, f"--out={folder / 'out'}"]


@pytest.mark.parametrize("kind", ORACLES)
def test_the_files_agree_with_each_other_and_with_an_oracle(tmp_path, kind):
    assert main([*fit_command(tmp_path, kind), *QUICK]) == 0
    out = tmp_path / "out"
    summary = json.loads((out / "summary.json").read_text())
    assert summary["outcome_type"] == kind
    assert (summary["n_train"], summary["n_test"], summary["n_pathways"]) == (100, 50, 8)

    predictions = pd.read_csv(out / "predictions.csv")
    assert list(predictions.columns[:3]) == ["sample", "set", "score"]
    test = predictions[predictions["set"] == "test"].merge(pd.read_csv(tmp_path / "outcome.csv"))
    assert summary["test"] == pytest.approx(ORACLES[kind](test))

    weights = pd.read_csv(out / "pathway_weights.csv")
    assert list(weights.columns[:2]) == ["pathway", "weight"]
    assert weights["weight"].is_monotonic_decreasing
    assert 0 < weights["times_selected"].max() <= summary["iterations"]
    for model in (load_model(out / "model.pkb"), open_run(out).fit.model):
        assert model.weights().tolist() == pytest.approx(weights["weight"].tolist())


@pytest.mark.parametrize("kind", ["survival", "binary"])
def test_folds_give_every_sample_a_held_out_score(tmp_path, capsys, kind):
    assert main([*fit_command(tmp_path, kind), *QUICK, "--folds=3", "--fold-repeats=1"]) == 0
    out = tmp_path / "out"
    summary = json.loads((out / "summary.json").read_text())
    table = pd.read_csv(out / "predictions.csv").merge(pd.read_csv(tmp_path / "outcome.csv"))
    assert (table["set"] == "test").all()
    assert len(table) == summary["n_train"] == summary["n_test"] == 150
    by_fold = pd.DataFrame({fold: ORACLES[kind](part) for fold, part in table.groupby("fold")}).T
    assert summary["test"] == pytest.approx(by_fold.mean().to_dict())
    written = pd.read_csv(out / "fold_scores.csv", index_col="fold")["pkb"]
    assert written.to_dict() == pytest.approx(by_fold.iloc[:, 0].to_dict())
    assert summary["genes_p"] < 0.05
    assert (out / "verdict.txt").read_text("utf-8") in capsys.readouterr().out
    assert len(load_model(out / "model.pkb").samples) == 150
    assert open_run(out).fit.folds.first["pkb"].tolist() == pytest.approx(table["score"].tolist())


def test_a_locked_file_is_named_and_the_earlier_results_stay(tmp_path, capsys, monkeypatch):
    command, out = [*fit_command(tmp_path), *QUICK], tmp_path / "out"
    assert main(command) == 0
    before = contents(out)
    lock(monkeypatch, out / "predictions.csv")
    assert main([*command, "--seed=1"]) == 2
    assert "predictions.csv" in capsys.readouterr().err
    assert contents(out) == before


def test_listed_samples_are_the_ones_held_out(tmp_path):
    command = fit_command(tmp_path)
    listed = pd.read_csv(tmp_path / "outcome.csv")["sample"][:20].tolist()
    (tmp_path / "test.txt").write_text("\n".join(listed))
    assert main([*command, *QUICK, f"--test-samples={tmp_path / 'test.txt'}"]) == 0
    predictions = pd.read_csv(tmp_path / "out" / "predictions.csv")
    assert predictions.query("set == 'test'")["sample"].tolist() == listed


def test_repeats_add_tables_and_a_verdict_which_a_later_fit_removes(tmp_path, capsys):
    command, out = [*fit_command(tmp_path), *QUICK], tmp_path / "out"
    assert main([*command, "--repeats=2"]) == 0
    assert pd.read_csv(out / "repeat_scores.csv")["repeat"].nunique() == 2
    assert (out / "verdict.txt").read_text("utf-8") in capsys.readouterr().out
    assert open_run(out).tables("repeats")

    assert main([*command, "--test-fraction=0"]) == 0
    assert json.loads((out / "summary.json").read_text())["test"] == {}
    assert not (out / "verdict.txt").exists()


def test_settings_come_back_from_their_own_flags(tmp_path):
    settings = Settings(
        preset="paper",
        kernel="rbf",
        penalty="l1",
        learning_rate=0.25,
        penalty_lambda=0.1 + 0.2,
        max_iterations=3,
        stopping="oob",
        test_fraction=0.2,
        seed=4,
        memory_gb=0.5,
    )
    assert main([*fit_command(tmp_path), *settings.arguments()]) == 0
    assert open_run(tmp_path / "out").fit.settings == settings


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--learning-rate=0"], "learning rate"),
        (["--learning-rate=fast"], "--learning-rate"),
        (["--kernel=cubic"], "poly3"),
        (["--test-fraction=0.2", "--test-samples=x"], "not allowed with"),
        (["--folds=5", "--test-fraction=0.2"], "not allowed with"),
        (["--folds=500"], "Use fewer folds"),
        (["--leave-study-out"], "--batch"),
        (["--expression=absent.csv"], "absent.csv"),
        (["--out=outcome.csv"], "outcome.csv could not be written"),
        (["--colour"], "--colour"),
    ],
)
def test_bad_input_exits_2_with_one_message(tmp_path, capsys, monkeypatch, flags, expected):
    monkeypatch.chdir(tmp_path)
    assert main([*fit_command(tmp_path), *flags]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert expected in printed.err


def test_the_run_keeps_its_tests_so_that_no_later_command_repeats_them(tmp_path, monkeypatch):
    inputs = [f"--{flag}={path}" for flag, path in write_inputs(tmp_path, "survival").items()]
    out = tmp_path / "kept"
    assert main(["fit", *inputs, "--max-iterations=5", f"--out={out}"]) == 0
    run = open_run(out)
    for name, table in enrichment_tables(run.dataset).items():
        pd.testing.assert_frame_equal(run.tables("enrichment")[name], table)
    p = global_test.genes_p(run.dataset)

    monkeypatch.setattr(Study, "draws", None)
    assert explain(open_run(out)).verdict.genes_p == p
    assert main(["explain", str(out)]) == main(["report", str(out)]) == 0


def test_a_refusal_ends_the_processes_started_for_the_folds_without_a_word(tmp_path):
    command = [sys.executable, "-m", "pkb", "fit", "--expression=absent.csv", "--folds=3"]
    command += ["--outcome=absent.csv", "--pathways=hallmark", f"--out={tmp_path}"]
    # A process left behind would hold the pipes open.
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert result.returncode == 2
    assert "absent.csv" in result.stderr
    assert len(result.stderr.splitlines()) == 1

import json
import re
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from pkb.cli import main

INPUTS = (
    "--expression expression.csv --outcome outcome.csv --clinical clinical.csv --pathways sets.gmt"
)
QUICK = "--kernel linear --max-iterations 15 --jobs 1"
COHORT_FLAGS = """--expression --outcome --clinical --time --event --event-value --response
    --positive --negative --outcome-type --genes-in --scale --gene-ids --sample-column
    --repeated-samples --sheet --out"""
INPUT_FLAGS = f"""{COHORT_FLAGS} --pathways --gene-weights --covariates --min-genes --max-genes
    --max-overlap"""
FLAGS = {
    "": "--port --no-browser --host --allow-host --version",
    "check": INPUT_FLAGS,
    "fit": f"""{INPUT_FLAGS} --preset --kernel --penalty --learning-rate --penalty-multiplier
        --lambda --max-iterations --stopping --test-fraction --test-samples --repeats --seed --jobs
        --scheduler --memory-gb""",
    "predict": f"{COHORT_FLAGS} --details",
    "explain": "--hit-fraction --out",
    "grid": "--kernels --learning-rates --penalty-multipliers --pathways --jobs --scheduler --out",
    "report": "--out",
}
METRICS = {"survival": "c_index", "binary": "auc", "continuous": "mse r2"}
SCORES = {
    "survival": "score relative_risk risk_group median_survival",
    "binary": "score probability predicted_class",
    "continuous": "score",
}


def pkb(line):
    assert main(shlex.split(line)) == 0


def table(path, columns):
    """Later releases may add columns, and only that."""
    found = pd.read_csv(path)
    assert [name for name in columns.split() if name not in found] == []
    return found


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.fixture(scope="module")
def repeated(cohorts):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(cohorts["survival"])
        pkb(f"fit {INPUTS} {QUICK} --repeats 3 --out repeated")
    return cohorts["survival"] / "repeated"


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_offered(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        pkb(f"{command} --help")
    assert set(FLAGS[command].split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize("kind", METRICS)
def test_fit_and_predict(kind, cohorts, monkeypatch):
    monkeypatch.chdir(cohorts[kind])
    pkb(f"fit {INPUTS} {QUICK} --out results")
    found = summary("results")
    counts = [found[key] for key in ("outcome_type", "n_train", "n_test", "n_pathways")]
    assert counts == [kind, 80, 40, 7]
    assert {"iterations", "fit_seconds", "learning_rate", "lambda", "ended"} <= set(found)
    assert (found["kernel"], found["penalty"]) == ("linear", "l2")
    assert all(isinstance(found["test"][name], float) for name in METRICS[kind].split())
    weights = table("results/pathway_weights.csv", "times_selected genes")
    assert list(weights)[:2] == ["pathway", "weight"]
    assert len(weights) == 7
    assert weights["weight"].is_monotonic_decreasing
    predictions = table("results/predictions.csv", SCORES[kind])
    assert list(predictions)[:3] == ["sample", "set", "score"]
    assert predictions["set"].value_counts().to_dict() == {"train": 80, "test": 40}
    assert len(table("results/coefficients.csv", "covariate level reference coefficient")) == 5
    assert "120 samples" in Path("results/reading_report.txt").read_text(encoding="utf-8")
    assert not Path("results/verdict.txt").exists()
    for name in ("model.pkb", "run.pkbrun"):
        with zipfile.ZipFile(f"results/{name}") as archive:
            manifest = json.loads(archive.read("manifest.json"))
        assert {"kind", "version", "arrays", "document"} <= set(manifest)

    predict = "predict results/model.pkb --expression {0}expression.csv --clinical {0}clinical.csv"
    pkb(f"{predict.format('')} --out again.csv")
    again = table("again.csv", "sample in_training")
    assert list(again["score"]) == pytest.approx(list(predictions["score"]), rel=1e-4, abs=1e-6)
    assert again["in_training"].sum() == 80
    pkb(f"{predict.format('new_')} --outcome new_outcome.csv --out scores.csv --details details")
    assert len(table("scores.csv", f"sample {SCORES[kind]}")) == 30
    terms = table("details/contributions.csv", "sample")
    assert {"covariate", "pathway"} <= {name.split(":")[0] for name in terms}
    table("details/notes.csv", "file level message item")
    assert len(table("details/validation.csv", "metric value low high samples"))
    assert Path("details/survival_curves.csv").exists() == (kind == "survival")


@pytest.mark.parametrize(
    ("flags", "held_out"),
    [
        ("--preset paper --kernel poly3 --penalty l1 --penalty-multiplier 0.2 --seed 3", 40),
        ("--preset auto --kernel auto --test-samples held_out.txt --memory-gb 1", 40),
        ("--kernel rbf --stopping oob --lambda 2 --learning-rate 0.1 --test-fraction 0.25", 30),
        ("--kernel poly2 --penalty l1 --gene-weights weights.txt --test-fraction 0", 0),
    ],
)
def test_settings(flags, held_out, cohorts, monkeypatch):
    monkeypatch.chdir(cohorts["continuous"])
    pkb(f"fit {INPUTS} {flags} --max-iterations 5 --jobs 1 --out set")
    found = summary("set")
    assert (found["n_test"], bool(found["test"])) == (held_out, held_out > 0)
    if "--lambda" in flags:
        assert (found["lambda"], found["learning_rate"]) == (2, 0.1)


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("survival", "--time time --event event --event-value 1 --outcome-type survival"),
        ("binary", "--response response --positive case --negative control --covariates z1,z2"),
        ("continuous", "--covariates '' --genes-in columns --scale log --gene-ids as-written"),
        ("continuous", "--sample-column sample --repeated-samples first"),
        ("continuous", "--min-genes 2 --max-genes 50 --max-overlap 0.6"),
    ],
)
def test_check(kind, flags, cohorts, monkeypatch):
    monkeypatch.chdir(cohorts[kind])
    pkb(f"check {INPUTS} {flags} --out reading_report.csv")
    assert len(table("reading_report.csv", "file level message item"))


def test_bad_input_exits_with_2(cohorts, monkeypatch, capsys):
    monkeypatch.chdir(cohorts["binary"])
    assert main(shlex.split(f"fit {INPUTS} --response absent --out refused")) == 2
    assert "absent" in capsys.readouterr().err


def test_repeats(repeated):
    scores = table(repeated / "repeat_scores.csv", "repeat method c_index n_train n_test")
    assert scores["repeat"].nunique() == 3
    assert {"covariates", "ridge", "lasso", "pkb"} <= set(scores["method"])
    assert len(table(repeated / "repeat_weights.csv", "repeat pathway weight"))
    assert (repeated / "verdict.txt").read_text(encoding="utf-8").strip()


def test_explain(repeated, monkeypatch):
    monkeypatch.chdir(repeated)
    pkb("explain . --out tables --hit-fraction 0.1")
    measures = """pathway name genes weight times_selected spread importance importance_low
        importance_high repeats_selected selection_frequency hit_genes fold_enrichment
        enrichment_p enrichment_fdr"""
    assert len(table("tables/pathways.csv", measures)) == 7
    genes = table("tables/genes.csv", "gene effect statistic p fdr samples hit")
    assert (len(genes), genes["hit"].sum()) == (30, 3)
    assert len(table("tables/drivers.csv", "pathway gene share direction up down"))
    assert len(table("tables/stand_ins.csv", "pathway stand_in"))


def test_grid(repeated, monkeypatch, capsys):
    monkeypatch.chdir(repeated)
    choices = "--kernels rbf poly3 --learning-rates 0.1 --penalty-multipliers 1"
    pkb(f"grid run.pkbrun {choices} --jobs 1 --out grid.csv")
    columns = "library kernel learning_rate penalty_multiplier cv_loss iterations behind"
    assert set(table("grid.csv", columns)["kernel"]) == {"rbf", "poly3"}
    assert "--preset paper" in capsys.readouterr().out


def test_report(repeated, monkeypatch):
    monkeypatch.chdir(repeated.parent)
    pkb("report repeated")
    pkb("report repeated/run.pkbrun --out named.html")
    for name in ("repeated/report", "named"):
        assert "Pathway 1" in Path(f"{name}.html").read_text(encoding="utf-8")
        assert zipfile.is_zipfile(f"{name}.xlsx")

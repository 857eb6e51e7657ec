"""Programs written against what release 0.2.0 (0bca83a) added. They pass unchanged there."""

import json

import numpy as np
import pandas as pd
import pytest

import pkb
from pkb.cli import main

COLUMNS = {
    "pathways.csv": """pathway name weight selected theme repeats_selected selection_frequency
        direction leading_genes evidence evidence_p evidence_fdr alone importance importance_low
        importance_high times_selected spread nes gsea_p gsea_fdr""",
    "themes.csv": "pathway name weight direction genes_up genes_down evidence_fdr repeats_selected",
    "genes.csv": "gene effect statistic p fdr change",
}


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    """Twenty patients, each with a sample of both classes."""
    folder, rng = tmp_path_factory.mktemp("counts"), np.random.RandomState(0)
    samples, is_case = [f"S{number:02}" for number in range(40)], np.arange(40) % 2
    rates = rng.uniform(20, 900, 60) * np.exp(0.5 * np.outer(is_case, np.arange(60) < 10))
    table = pd.DataFrame(rng.poisson(rates * rng.lognormal(0, 0.4, rates.shape)), samples)
    table.add_prefix("gene").T.to_csv(folder / "counts.csv")
    sheet = pd.DataFrame({"response": is_case, "patient": np.arange(40) // 2}, samples)
    sheet.to_csv(folder / "outcome.csv")
    sets = ("\t".join([f"set{i}", "", *(f"gene{10 * i + j}" for j in range(10))]) for i in range(6))
    (folder / "sets.gmt").write_text("\n".join(sets))
    options = pkb.ReadOptions(response="response", group="patient")
    files = (folder / name for name in ("counts.csv", "outcome.csv", "sets.gmt"))
    return pkb.read_dataset(*files, options=options)


def test_folds_and_their_files(cohorts, tmp_path):
    folder = cohorts["binary"]
    files = {"expression": "expression.csv", "outcome": "outcome.csv", "pathways": "sets.gmt"}
    inputs = [word for role, name in files.items() for word in (f"--{role}", str(folder / name))]
    settings = ["--folds", "3", "--fold-repeats", "1", "--kernel", "linear", "--jobs", "1"]
    assert main(["fit", *inputs, *settings, "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert 0 < summary["genes_p"] <= 1
    assert {"value", "low", "lead_value"} <= set(summary["cross_validation"]["methods"]["ridge"])
    assert set(pd.read_csv(tmp_path / "predictions.csv")["fold"]) == {1, 2, 3}
    assert len(pd.read_csv(tmp_path / "fold_scores.csv")) == 3
    assert main(["explain", str(tmp_path), "--out", str(tmp_path)]) == 0
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(pd.read_csv(tmp_path / name))


def test_patients_findings_and_shares(counts):
    result = pkb.fit(counts, pkb.Settings(kernel="linear", jobs=1))
    test, model = counts.take(result.test_rows), result.model
    assert set(test.groups).isdisjoint(counts.take(result.train_rows).groups)
    assert len(model.score(test.expression, test.clinical)) == len(test.samples) > 0
    assert model.weights_are_shares
    assert model.weights().sum() + model.all_genes_share == pytest.approx(1)
    assert pkb.held_out(counts, result).estimate.value > 0.7
    explanation = pkb.Explanation(counts, result)
    assert explanation.findings[0] == explanation.theme_table()["pathway"][0] == "set0"


def test_estimators_take_groups_and_predict_without_them(counts):
    X, y = counts.expression, counts.outcome.values
    assert pkb.PKBClassifier(counts.pathways).fit(X, y, groups=counts.groups).score(X, y) > 0.8


def test_the_papers_preset_gives_the_same_scores_on_paired_counts(counts):
    model = pkb.fit(counts, pkb.Settings(preset="paper", max_iterations=30)).model
    assert list(model.score(counts.expression)[:2]) == pytest.approx([-4.11599, 3.68644], abs=1e-4)


def test_the_explanations_other_members(counts):
    explanation = pkb.Explanation(counts, pkb.fit(counts, pkb.Settings(folds=2, jobs=1)))
    assert counts.name
    assert explanation.background_name == "Background"
    assert explanation.repeat_weights["set0"].equals(explanation.repeat_shares["set0"])
    assert explanation.contributions.pathways.index.equals(counts.samples)

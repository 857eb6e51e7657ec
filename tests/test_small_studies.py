"""From two against two upward, through the commands and the estimators."""

import json

import numpy as np
import pandas as pd
import pytest

import pkb
from pkb.cli import main
from pkb.wording.summary import summarise
from tests.experiments import TRUE_SET, as_counts, experiment, pairs, replicates, write

DESIGNS = {
    "2 against 2": replicates(2),
    "2 pairs": pairs(2),
    "3 against 3": replicates(3, effect=4),
    "2 against 7": experiment(range(9), [1, 1] + [0] * 7, donor_spread=0.1),
    "4 pairs and a dropout": experiment([0, 0, 1, 1, 2, 2, 3, 3, 4], [0, 1] * 4 + [0]),
    "two lines in duplicate": experiment([0] * 4 + [1] * 4, [0, 1] * 4),
    "6 pairs": pairs(6),
}


def read(folder, clinical=None, **options):
    files = (folder / name for name in ("expression.csv", "outcome.csv", "pathways.gmt"))
    return pkb.read_dataset(*files, clinical, options=pkb.ReadOptions(response="drug", **options))


@pytest.mark.parametrize("design", DESIGNS)
def test_it_runs_holds_nothing_out_and_names_the_pathway(design, tmp_path, capsys):
    data = DESIGNS[design]
    flags, out = write(data, tmp_path, as_counts(data)), tmp_path / "out"
    assert main(["check", *flags]) == 0
    assert main(["fit", *flags, "--out", str(out)]) == 0
    assert main(["explain", str(out), "--out", str(out)]) == 0
    assert "too small to judge" in capsys.readouterr().out
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["n_test"], summary["test"]) == (0, {})
    first = pd.read_csv(out / "themes.csv").iloc[0]
    assert first["pathway"] == TRUE_SET
    assert (first["standing"] == "lead") == (len(data.samples) == 4)
    genes = pd.read_csv(out / "genes.csv", index_col="gene")
    assert genes.loc[list(data.pathways[TRUE_SET]), "log2_fold_change"].mean() > 1.5
    assert genes.filter(like="off", axis=0)["p"].isna().all()


def test_what_is_too_small_for_a_finding_gives_leads():
    data = pairs(2)
    summary = summarise(pkb.Explanation(data, pkb.fit(data, pkb.Settings(folds=5))), "Run")
    assert summary.title.lower().endswith(f"best lead: {TRUE_SET}")
    assert summary.themes and not any(line.is_finding for line in summary.themes)


@pytest.mark.parametrize(
    ("data", "more", "reason"),
    [
        (replicates(1), [], "Without replicates"),
        (experiment(range(4), [0, 0, 0, 1]), [], "Without replicates"),
        (experiment([0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1]), ["--group", "donor"], "count as one"),
    ],
)
def test_check_refuses_what_fit_refuses(data, more, reason, tmp_path, capsys):
    flags = [*write(data, tmp_path), *more]
    for command in (["check"], ["fit", "--out", str(tmp_path / "out")]):
        assert main([*command, *flags]) == 2
        printed = capsys.readouterr()
        assert reason in printed.err and "Ready" not in printed.out


@pytest.mark.parametrize("column", ["donor", "Cell line", "line_id", "litter", "day", "pair"])
def test_a_block_is_recognised_where_the_outcome_varies_within_it(column, tmp_path):
    write(pairs(3), tmp_path, column=column)
    noun = "pair" if column == "line_id" else column.lower()
    assert read(tmp_path).design.phrases["groups"] == f"within 3 {noun}s"
    assert not read(tmp_path, group="").is_paired
    write(experiment([0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1]), tmp_path, column=column)
    assert read(tmp_path).groups is None


def test_numbered_replicates_are_not_taken_for_pairs_but_are_pointed_out(tmp_path):
    write(pairs(3), tmp_path, column="replicate")
    data = read(tmp_path)
    assert not data.is_paired
    assert any("'replicate' has one sample of each class" in note.message for note in data.report)


def test_covariates_that_leave_no_room_are_off_with_a_warning(tmp_path):
    data = replicates(3)
    write(data, tmp_path, column=None)
    numbers = np.random.default_rng(0).normal(size=(6, 4))
    table = pd.DataFrame(numbers, data.samples, ["age", "rin", "bmi", "weight"])
    table.assign(medium=["plain", "rich"] * 3).to_csv(tmp_path / "clinical.csv")
    read_back = read(tmp_path, tmp_path / "clinical.csv")
    assert list(read_back.clinical) == ["age", "rin"]
    warnings = [f"{x.message} {x.items}" for x in read_back.report if x.level == "warning"]
    assert all(any(name in text for text in warnings) for name in ("bmi", "weight", "medium"))


def test_new_samples_are_scored_within_their_donors_or_refused(tmp_path):
    data = pairs(8, effect=1)
    write(data.take(np.arange(10)), tmp_path / "old")
    write(data.take(np.arange(10, 15)), tmp_path / "new")
    model = pkb.fit(read(tmp_path / "old")).model
    expression, sheet = tmp_path / "new" / "expression.csv", tmp_path / "new" / "outcome.csv"
    prediction = pkb.predict_files(model, expression, sheet)
    assert list(prediction.table["predicted_class"][:4]) == ["control", "treated"] * 2
    assert [x.items for x in prediction.notes if "without a partner" in x.message] == [("S14",)]
    np.testing.assert_allclose(prediction.contributions.sum(axis=1), prediction.table["score"])
    with pytest.raises(pkb.PKBError, match="learned within each 'donor'"):
        pkb.predict_files(model, expression)
    alone = pkb.predict_files(model, expression, options=pkb.ReadOptions(group=""))
    assert any("their own level adds noise" in note.message for note in alone.notes)


def test_the_estimators_learn_within_groups():
    data = pairs(6, effect=1)
    X, y, groups = data.expression, data.outcome.values, data.groups
    estimator = pkb.PKBClassifier(data.pathways).fit(X[:6], y[:6], groups[:6])
    assert estimator.pathway_weights_.index[0] == TRUE_SET
    assert list(estimator.predict(X[6:], groups[6:])) == list(y[6:])
    assert len(pkb.PKBRegressor(data.pathways).fit(X[:4], [0, 1, 2, 4]).predict(X)) == 12
    assert pkb.PKBClassifier(data.pathways).fit(X[:4], y[:4], ["one donor"] * 4).n_iter_ > 0

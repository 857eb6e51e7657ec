"""Tables in memory are read as the same files are."""

from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pkb
from pkb import PKBError, ReadOptions, read_dataset


@pytest.fixture
def study():
    random = np.random.default_rng(0)
    samples = pd.Index([f"S{number}" for number in range(1, 41)])
    genes = [f"g{number}" for number in range(30)]
    expression = pd.DataFrame(random.normal(8, 1, (30, 40)), genes, samples)
    expression.iloc[3, 4] = np.nan
    sheet = {
        "response": pd.Categorical(random.permutation(["yes", "no"] * 20)),
        "age": pd.array([None, *random.integers(30, 80, 39)], "Int64"),
        "smoker": random.random(40) < 0.5,
        "size": pd.cut(random.random(40), 2),
    }
    sets = {"first": genes[:10], "second": set(genes[8:20]), "third": np.array(genes[20:])}
    weights = dict(zip(genes, random.uniform(1, 2, 30), strict=True))
    sheet = pd.DataFrame(sheet, samples).sample(frac=1, random_state=0)
    return SimpleNamespace(expression=expression, sheet=sheet, sets=sets, weights=weights)


@pytest.fixture
def from_files(study, tmp_path):
    study.expression.to_csv(tmp_path / "e.csv")
    study.sheet.to_csv(tmp_path / "c.csv")
    pd.Series(study.weights, name="weight").to_csv(tmp_path / "w.csv")
    lines = ("\t".join([name, "-", *genes]) for name, genes in study.sets.items())
    (tmp_path / "s.gmt").write_text("\n".join(lines), encoding="utf-8")
    e, s, c, w = (tmp_path / name for name in ("e.csv", "s.gmt", "c.csv", "w.csv"))
    return read_dataset(e, None, s, c, w, ReadOptions(response="response"))


def anndata(study, form=np.asarray, **more):
    obs, var = study.sheet.loc[study.expression.columns], study.expression[[]]
    return SimpleNamespace(**{"X": form(study.expression.T), "obs": obs, "var": var} | more)


def long_sets(study):
    pairs = [(name, gene) for name, genes in study.sets.items() for gene in genes]
    return pd.DataFrame(pairs, columns=["source", "target"]).iloc[::-1]


FORMS = {
    "a column's name": lambda s: (s.expression, "response", s.sets, s.sheet),
    "a Series": lambda s: (s.expression.T, s.sheet["response"], s.sets, s.sheet.iloc[::-1, 1:]),
    "ids in columns": lambda s: (
        s.expression.rename_axis("gene").reset_index(),
        s.sheet[["response"]].rename_axis("sample").reset_index(),
        long_sets(s),
        s.sheet.iloc[:, 1:].rename_axis("sample").reset_index(),
    ),
    "big-endian": lambda s: (s.expression.astype(">f8"), "response", s.sets, s.sheet),
    "an AnnData": lambda s: (anndata(s), "response", pd.Series(s.sets), None),
    "a sparse AnnData": lambda s: (anndata(s, sparse.csr_matrix), "response", s.sets, None),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_give_what_their_files_give(study, from_files, form):
    before = deepcopy(study)
    data = read_dataset(*FORMS[form](study), study.weights)
    pd.testing.assert_frame_equal(data.expression, from_files.expression, check_exact=True)
    pd.testing.assert_frame_equal(data.clinical, from_files.clinical)
    assert list(data.clinical) == ["age", "size", "smoker"]
    np.testing.assert_array_equal(data.outcome.values, from_files.outcome.values)
    assert (data.pathways, data.gene_weights) == (from_files.pathways, from_files.gene_weights)
    assert data.design.sentence == from_files.design.sentence
    assert "arguments" in from_files.reading and "arguments" not in data.reading
    assert study.expression.equals(before.expression) and study.sheet.equals(before.sheet)
    assert not np.shares_memory(data.expression.to_numpy(), study.expression.to_numpy())


def test_a_layer_can_be_chosen(study):
    data = anndata(study, layers={"halved": study.expression.T.to_numpy() / 2})
    whole, half = (
        read_dataset(data, "response", study.sets, options=ReadOptions(sheet)).expression
        for sheet in ({}, {"expression": "halved"})
    )
    pd.testing.assert_frame_equal(whole / 2, half)


def test_one_table_may_hold_the_genes_and_the_outcome(study, from_files):
    table = study.expression.T.join(study.sheet["response"])
    for outcome in ("response", table):
        data = read_dataset(table, outcome, study.sets, options=ReadOptions(genes_in="columns"))
        pd.testing.assert_frame_equal(data.expression, from_files.expression)
        np.testing.assert_array_equal(data.outcome.values, from_files.outcome.values)
        assert data.clinical.empty


def test_a_model_scores_new_tables(study, from_files):
    model = pkb.fit(from_files, pkb.Settings(kernel="linear", max_iterations=5, jobs=1)).model
    scores = pkb.predict_files(model, study.expression, study.sheet).table.set_index("sample")
    expected = model.score(from_files.expression, from_files.clinical)
    np.testing.assert_allclose(scores["score"][expected.index], expected)


def numbered(table):
    return table.reset_index(drop=True).sample(frac=1, random_state=1)


WRONG = [
    ("expression", lambda s: s.expression.to_numpy(), "of type ndarray. Give a DataFrame"),
    ("expression", lambda s: s.expression.to_numpy().tolist(), "never by position"),
    ("expression", lambda s: None, "`expression` is of type NoneType"),
    ("expression", lambda s: s.expression.iloc[:0], "empty table"),
    ("expression", lambda s: numbered(s.expression.T), "rows of expression are only numbered"),
    ("expression", lambda s: numbered(s.expression.T).T, "columns of expression are only numb"),
    ("expression", lambda s: pd.concat({"a": s.expression}, axis=1), "several levels"),
    ("expression", lambda s: anndata(s, X=np.ones((3, 3))), r"shape \(3, 3\)"),
    ("outcome", lambda s: list(s.sheet["response"]), "never by position"),
    ("outcome", lambda s: s.sheet["response"].to_numpy(), "never by position"),
    ("outcome", lambda s: numbered(s.sheet["response"]), "rows of outcome are only numbered"),
    ("outcome", lambda s: "respnse", "clinical has no column 'respnse'"),
    ("clinical", lambda s: 3, "`clinical` is of type int"),
    ("pathways", lambda s: {"first": "g1 g2"}, "'first' is of type str"),
    ("pathways", lambda s: {}, "`pathways` is empty"),
    ("pathways", lambda s: [["g1", "g2"]], "a dict of gene lists"),
    ("gene_weights", lambda s: {"g1": -1}, "a number above 0"),
    ("gene_weights", lambda s: [1.0, 2.0], "`gene_weights` is of type list"),
    ("options", lambda s: s.sheet, "Give a pkb.ReadOptions"),
    ("outcome", lambda s: "x" * 300, "has no column"),
]


@pytest.mark.parametrize(("name", "make", "message"), WRONG)
def test_a_wrong_input_is_told_what_is_expected(study, name, make, message):
    names = ("expression", "outcome", "pathways", "clinical")
    given = dict(zip(names, FORMS["a column's name"](study), strict=True))
    with pytest.raises(PKBError, match=message):
        read_dataset(**given | {name: make(study)})

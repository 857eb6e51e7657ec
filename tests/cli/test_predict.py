import pandas as pd
import pytest

from pkb.cli import main
from pkb.cohort.simulation import simulate
from pkb.io import read_dataset
from pkb.model.fitting import fit
from pkb.runs.model_file import save_model
from tests.analysis.quick_fits import KINDS, QUICK
from tests.cohort_files import write_cohort


@pytest.fixture(scope="module")
def trained(request, tmp_path_factory):
    """A model, the files of its held-out samples, and their expected scores."""
    folder = tmp_path_factory.mktemp("predict")
    source = simulate(1, getattr(request, "param", "survival"), n_pathways=4, n_samples=120)
    files = write_cohort(source, folder / "all")
    gmt = folder / "sets.gmt"
    gmt.write_text("\n".join("\t".join([k, "", *genes]) for k, genes in source.pathways.items()))
    dataset = read_dataset(files["expression"], files["outcome"], gmt, files["clinical"])
    own = fit(dataset, QUICK)
    save_model(own.model, folder / "model.pkb")
    test = source.take(source.samples.get_indexer(dataset.samples[own.test_rows]))
    expected = own.model.score(dataset.expression, dataset.clinical)[test.samples]
    return folder / "model.pkb", write_cohort(test, folder / "new"), expected


def predict(model, *switches, **flags):
    values = (f"--{flag}={value}" for flag, value in flags.items())
    return main(["predict", str(model), *switches, *values])


@pytest.mark.parametrize("trained", KINDS, indirect=True)
def test_scores_and_validation(trained, tmp_path, capsys):
    model, files, expected = trained
    assert predict(model, **files, out=tmp_path / "scores.csv", details=tmp_path) == 0
    table = pd.read_csv(tmp_path / "scores.csv")
    assert list(table.columns[:2]) == ["sample", "score"]
    assert table.set_index("sample")["score"].to_dict() == pytest.approx(expected.to_dict())
    terms = pd.read_csv(tmp_path / "contributions.csv", index_col="sample")
    assert list(terms.sum(axis=1)) == pytest.approx(list(expected))
    value = pd.read_csv(tmp_path / "validation.csv")["value"].iloc[-1]
    printed = capsys.readouterr().out
    assert "predicts better than chance" in printed
    assert f"{value:.3f}" in printed


def test_one_sample_with_a_missing_gene_is_scored_with_a_warning(trained, tmp_path, capsys):
    model, files, expected = trained
    one = tmp_path / "one.csv"
    pd.read_csv(files["expression"]).head(1).drop(columns="gene1").to_csv(one, index=False)
    flags = {"clinical": files["clinical"], "out": tmp_path / "scores.csv", "details": tmp_path}
    assert predict(model, expression=one, **flags) == 0
    assert list(pd.read_csv(tmp_path / "scores.csv")["sample"]) == [expected.index[0]]
    assert "gene1" in capsys.readouterr().err.lower()
    curve = pd.read_csv(tmp_path / "survival_curves.csv", index_col="sample").iloc[0]
    assert curve.is_monotonic_decreasing
    assert curve.iloc[0] == 1 > curve.iloc[-1]


@pytest.mark.parametrize("trained", ["binary"], indirect=True)
def test_a_shifted_cohort_is_marked_everywhere_until_it_is_aligned(trained, tmp_path, capsys):
    model, files, expected = trained
    shifted = tmp_path / "shifted.csv"
    (pd.read_csv(files["expression"], index_col=0) + 3).to_csv(shifted)
    out, report = tmp_path / "scores.csv", tmp_path / "report.html"
    flags = files | {"expression": shifted, "out": out, "details": tmp_path, "report": report}
    assert predict(model, **flags) == 0
    printed = capsys.readouterr()
    assert "probabilities and classes are unreliable" in printed.out
    assert "--align" in printed.err
    assert pd.read_csv(out)["unreliable"].all()
    assert "(unreliable)</h3>" in report.read_text(encoding="utf-8")

    assert predict(model, "--align", **flags) == 0
    table = pd.read_csv(out, index_col="sample")
    assert list(table) == ["score", "probability", "predicted_class", "aligned"]
    assert table["score"].corr(expected) > 0.9
    assert "similar mix of patients" in capsys.readouterr().out
    page = report.read_text(encoding="utf-8")
    assert "(unreliable)" not in page
    assert "Which pathways replicate" in page
    assert "share_measured" in pd.read_csv(tmp_path / "replication.csv")
    assert report.with_suffix(".xlsx").exists()


def test_missing_covariates_are_refused_and_nothing_is_written(trained, tmp_path, capsys):
    model, files, _ = trained
    assert predict(model, expression=files["expression"], out=tmp_path / "scores.csv") == 2
    assert "--clinical" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_an_input_is_never_overwritten(trained):
    model, files, _ = trained
    before = files["clinical"].read_bytes()
    assert predict(model, **files, out=files["clinical"]) == 2
    assert files["clinical"].read_bytes() == before

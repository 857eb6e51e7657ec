"""One run gives the same selected pathways, and the same leading genes, wherever it is shown."""

import io
import re
from dataclasses import replace

import pandas as pd
import pytest
from pptx import Presentation

import pkb
from pkb.analysis.performance.comparison import agreement_table, score_table
from pkb.cli import main
from pkb.plots.pathways.one_pathway import leading_genes_chart
from pkb.plots.summary import filling
from pkb.report import build_report, deck_bytes
from pkb.wording.findings import pathway_details
from pkb.wording.summary import summarise
from tests.analysis.explained import overlapping
from tests.cohort_files import write_cohort


@pytest.fixture(scope="module", params=["auto", "paper"])
def study(request, tmp_path_factory):
    """The folder of `pkb fit` and `pkb explain`, and its run as a notebook opens it."""
    folder, data = tmp_path_factory.mktemp(request.param), overlapping().dataset
    files = write_cohort(data, folder) | {"pathways": folder / "sets.gmt"}
    lines = ("\t".join([name, "", *genes]) for name, genes in data.pathways.items())
    files["pathways"].write_text("\n".join(lines), encoding="utf-8")
    flags = [f"--{role}={path}" for role, path in files.items()]
    flags += [f"--preset={request.param}", "--kernel=linear", "--max-iterations=12", "--jobs=1"]
    assert main(["fit", *flags, "--positive=ill", "--test-fraction=0", f"--out={folder}"]) == 0
    assert main(["explain", str(folder), f"--out={folder}"]) == 0
    return folder, pkb.Result(pkb.open_run(folder))


def test_the_same_pathways_are_selected_everywhere(study):
    folder, result = study
    run, explanation, model = result.run, result.explanation, result.run.fit.model
    weights = model.weights()
    is_auto = run.fit.settings.preset == "auto"
    expected = list(weights.index[weights > (0.02 * weights.max() if is_auto else 0)])
    assert 1 < len(expected) < (weights > 0).sum() + (not is_auto)

    estimator = pkb.PKBClassifier(
        run.dataset.pathways,
        covariates=["age"],
        preset=run.fit.settings.preset,
        kernel="linear",
        max_iterations=12,
    ).fit(run.dataset.expression.join(run.dataset.clinical), run.dataset.outcome.values)
    written, table = (pd.read_csv(folder / f"{x}.csv") for x in ("pathway_weights", "pathways"))
    section = next(x for x in build_report(run, explanation).sections if x.title == "Pathways")
    slides = Presentation(io.BytesIO(deck_bytes(run, explanation))).slides
    (cells,) = (x.table for slide in slides for x in slide.shapes if x.has_table)
    listed = {
        "model.pkb": pkb.load_model(folder / "model.pkb").selected,
        "estimator": estimator.model_.selected,
        "pathway_weights.csv": written.query("times_selected > 0")["pathway"],
        "pathways.csv": table.query("selected")["pathway"],
        "its times_selected": table.query("times_selected > 0")["pathway"],
        "drivers.csv": pd.read_csv(folder / "drivers.csv")["pathway"].unique(),
        "notebook": result.pathways.query("selected")["pathway"],
        "stars": explanation.enrichment().query("starred").sort_values("weight").index[::-1],
        "report": section.tables[0].data["Pathway"],
        "slides": [row.cells[0].text for row in cells.rows][1:],
    }
    assert {key: list(names) for key, names in listed.items()} == dict.fromkeys(listed, expected)
    runs = {"a": run, "b": run}
    assert {*score_table(runs)["pathways_used"], *agreement_table(runs)["shared"]} == {
        len(expected)
    }
    assert f"selected {len(expected)} of 21 pathways" in pathway_details(explanation)[0]


def test_a_pathway_has_one_list_of_leading_genes(study):
    folder, result = study
    explanation = result.explanation
    written = pd.read_csv(folder / "pathways.csv", index_col="pathway")["leading_genes"]
    themes = pd.read_csv(folder / "themes.csv", index_col="pathway", keep_default_na=False)
    summary = summarise(explanation, "")
    assert len(summary.themes) > 1
    for line in summary.themes:
        expected = written[line.pathway].split(", ")
        in_theme = " ".join(themes.loc[line.pathway, ["genes_up", "genes_down"]])
        own_page = leading_genes_chart(explanation, line.pathway).figure.layout.yaxis.ticktext
        assert re.findall(r"G\d+", line.genes) == re.findall(r"G\d+", in_theme) == expected
        assert list(own_page) == expected and len(expected) == 8
    pathway, drawn = filling(explanation, replace(summary, themes=summary.themes[:1], cautions=()))
    assert set(drawn) == set(written[pathway].split(", "))

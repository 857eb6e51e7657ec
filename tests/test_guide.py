"""The guide's quotations and numbers are what the product gives for its three studies."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

import pkb
from pkb.demos import DEMOS
from pkb.plots.effects.forest import pathways_forest
from pkb.resources import SAMPLE_DATA
from pkb.ui.state import DEFAULT_SETTINGS
from pkb.wording import validation
from pkb.wording.class_summary import summarise_classes
from pkb.wording.effects import effect_figure, subject_sentences
from pkb.wording.enrichment import enrichment_findings
from pkb.wording.summary import summarise

GUIDE = Path(__file__).resolve().parents[1] / "docs" / "guide"
NUMBER = r"(?<![\w.])[+−<]?\d+(?:[.,]\d+)*%?"


def page(name):
    return (GUIDE / f"{name}.md").read_text(encoding="utf-8")


def check(name, *answers):
    """Curly quotes hold the product's words. So do the numbers in the study's text for a paper."""
    said = " ".join(map(str, answers))
    quotations = re.findall(r"“(.*?)”", " ".join(page(name).split()))
    assert quotations
    assert [words for words in quotations if words not in said] == []
    for_a_paper = re.search(rf"\({name}\.md\):\n\n((?:>.*\n)+)", page("paper"))
    prose = re.sub(r"(?m)^\d\. ", "", page(name)) + (for_a_paper[1] if for_a_paper else "")
    assert set(re.findall(NUMBER, prose)) - set(re.findall(NUMBER, said)) == set()


def train(dataset):
    return pkb.fit(dataset, pkb.Settings(folds=DEFAULT_SETTINGS.folds, jobs=1))


def test_the_paired_experiment():
    folder = SAMPLE_DATA / "influenza"
    files = (folder / "expression.csv.gz", folder / "outcome.csv")
    dataset = pkb.read_dataset(*files, "hallmark", folder / "clinical.csv")
    found = pkb.Explanation(dataset, train(dataset))
    summary = summarise(found, "")
    check("paired", summary.title, astuple(summary), *enrichment_findings(found))
    themes = found.table().set_index("pathway")["theme"]
    assert themes["HALLMARK_INTERFERON_ALPHA_RESPONSE"] == found.findings[0]


def test_the_survival_cohort():
    demo = DEMOS["breast_survival"]
    dataset, new = demo.load(), demo.second_cohort
    fit = train(dataset)
    summary = summarise(pkb.Explanation(dataset, fit), "")
    scored = pkb.predict_files(fit.model, new.expression, new.clinical, new.outcome, align=True)
    sentences = (validation.on_prediction, validation.on_added_value)
    check(
        "survival",
        astuple(summary),
        *(say(scored) for say in sentences),
        *validation.on_replication(scored),
    )


def test_the_subtypes():
    folder, options = SAMPLE_DATA / "leukaemia", pkb.ReadOptions(compare="all")
    files = (folder / "expression.csv.gz", folder / "subtype.csv")
    dataset = pkb.read_dataset(*files, "hallmark", options=options)
    assert not [note.message for note in dataset.report if note.level == "warning"]
    found = pkb.Comparisons(dataset, train(dataset))
    title = summarise_classes(found, "").title
    assert title.startswith("Allograft rejection: genes up and down in T cell"), title
    tiles = found.themes.set_index(["name", "comparison"])
    t_cells = found.explanations["T cell"].theme_table().iloc[0]
    check("subtypes", astuple(summarise_classes(found, "")), *tiles.index, t_cells["genes_up"])
    assert tiles["direction"]["Allograft rejection", "T cell"] == "both ways"
    own, lead = found.explanations["T cell"], t_cells["pathway"]
    for text in effect_figure(own, lead)[2], subject_sentences(own, own.sizes.look_up(lead))[0]:
        assert "genes go both ways" in text and "overstated" not in text and "no clear" not in text
    assert "both ways" in pathways_forest(own, [lead], None).caption
    interferon = tiles["direction"]["Interferon gamma response"]
    assert list(interferon[["T cell", "other B cell"]]) == ["down", "up"]
    recognised = np.diag(found.confusion) / found.confusion.sum(axis="columns")
    assert list(recognised[["T cell", "ALL1/AF4"]]) == pytest.approx([1, 1])

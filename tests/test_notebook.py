"""`pkb.analyse` and its result."""

import io
import sys
import warnings

import pandas as pd
import plotly.graph_objects as go
import pytest

import pkb
from pkb.cli import main
from pkb.progress import Progress, progress_bar
from tests import experiments
from tests.several_classes import class_study, write_study
from tests.trials import TRUE_SET, trial

QUICK = {"kernel": "linear", "learning_rate": 0.3, "max_iterations": 10, "jobs": 1}
FOLDS = {"folds": 2, "fold_repeats": 1}
MARKUP = "<img src=x onerror=alert(1)>"


def analyse(data, outcome, clinical=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pkb.PKBWarning)
        return pkb.analyse(data.expression, outcome, data.pathways, clinical, **QUICK | options)


@pytest.fixture(scope="module")
def two_classes():
    return class_study({"control": 20, "treated": 20}, reference="control")


@pytest.fixture(scope="module")
def result(two_classes):
    return analyse(two_classes, two_classes.classes, fold_repeats=1)


def test_it_gives_what_the_command_line_gives_for_the_files(result, two_classes, tmp_path):
    settings = pkb.Settings(**QUICK, folds=5, fold_repeats=1).arguments()
    inputs = write_study(two_classes, tmp_path)
    assert main(["fit", *inputs, *settings, "--jobs", "1", "--out", str(tmp_path)]) == 0
    other = pkb.Result(pkb.open_run(tmp_path))
    for table in ("pathways", "themes", "genes", "predictions"):
        pd.testing.assert_frame_equal(getattr(result, table), getattr(other, table))
    assert set(result.themes["pathway"][:2]) == {"set1", "set11"}
    assert (result.predictions["set"] == "test").all()


def test_every_figure_is_drawn_with_a_title(result):
    plot = result.plot
    figures = [x() for x in (plot.weights, plot.themes, plot.performance, plot.effects)]
    figures += [plot.enrichment(), plot.loss()]
    figures += [
        x(name) for x in (plot.scores, plot.genes, plot.heat_map) for name in ("set1", "SET5")
    ]
    assert all(isinstance(x, go.Figure) and x.data and x.layout.title.text for x in figures)
    assert "background holds" in plot.weights().layout.title.subtitle.text
    assert len(plot.all()) > 10
    with pytest.raises(pkb.PKBError, match="Names like it: 'set1"):
        plot.genes("set")


def test_the_report_and_the_run_are_written(result, tmp_path):
    assert "came from no file" in result.report(tmp_path / "a.html").read_text(encoding="utf-8")
    result.report(tmp_path / "all")
    written = sorted(path.name for path in tmp_path.rglob("*.*"))
    assert written == ["a.html", "report.html", "report.pptx", "report.xlsx"]
    with pytest.raises(pkb.PKBError, match=r"\.html, \.xlsx or \.pptx"):
        result.report(tmp_path / "a.pdf")
    result.save(tmp_path / "a.pkbrun")
    assert repr(pkb.Result(pkb.open_run(tmp_path / "a.pkbrun"))) == repr(result)


def test_changing_a_table_does_not_change_the_result(result):
    for name in ("pathways", "themes", "genes", "predictions"):
        before, table = getattr(result, name).copy(), getattr(result, name)
        table.iloc[:, 0] = table.iloc[0, 0]
        pd.testing.assert_frame_equal(getattr(result, name), before)


def test_results_have_short_reprs(result, two_classes):
    run, explanation = result.run, result.explanation
    things = [result, result.plot, run, run.fit, run.model, run.dataset, run.dataset.outcome]
    things += [explanation, explanation.verdict, explanation.held_out]
    things.append(pkb.predict_files(run.model, two_classes.expression))
    for thing in things:
        assert repr(thing).startswith(f"<{type(thing).__name__}: ") and len(repr(thing)) < 300
    assert repr(run.fit) == "<Fit: trained on 40 samples; cross-validated in 5 folds>"


def test_a_result_is_no_fit(result):
    for function in (pkb.judge, pkb.held_out, pkb.evaluate_repeats, pkb.compare_settings):
        with pytest.raises(pkb.PKBError, match=r"of type Result\. Give a pkb\.Fit"):
            function(result.dataset, result)


def test_names_stay_text_in_the_summary(two_classes):
    sets = {f"{name} {MARKUP}": genes for name, genes in two_classes.pathways.items()}
    outcome = two_classes.classes.rename(MARKUP)
    shown = pkb.analyse(two_classes.expression, outcome, sets, **QUICK, **FOLDS)._repr_html_()
    assert "&lt;img" in shown and "<img" not in shown
    assert "Does it predict?" in shown


def test_a_small_paired_study_gets_pathways_and_no_score():
    data = experiments.pairs(4)
    arm = ["treated" if value else "control" for value in data.outcome.values]
    sheet = pd.DataFrame({"arm": arm, "donor": data.groups})
    found = analyse(data, "arm", sheet, group="donor")
    assert "within 4 donors" in repr(found) and "within 4 donors" in found._repr_html_()
    assert found.run.fit.folds is None and len(found.themes)
    assert found.plot.weights().data and found.plot.scores(found.themes["name"][0]).data
    with pytest.raises(pkb.PKBError, match="no performance to draw"):
        found.plot.performance()


def test_several_classes_are_compared():
    data = class_study()
    found = analyse(data, data.classes, compare="all", **FOLDS)
    heaviest = found.pathways.groupby("comparison")["pathway"].first()
    assert heaviest.to_dict() == {"alpha": "set0", "beta": "set1", "gamma": "set2"}
    assert "gamma against the rest: set2" in found._repr_html_()
    assert repr(found.run.model) == "<ClassModel: alpha, beta, gamma; against the rest>"
    plot = found.plot
    assert all(x.data for x in (plot.weights(), plot.performance(), plot.scores("set0")))
    assert plot.loss("beta").data
    with pytest.raises(pkb.PKBError, match="one of 'alpha', 'beta' and 'gamma'"):
        plot.loss()


def test_effects_are_compared_between_groups(result):
    data = trial("survival")
    sheet = data.clinical.assign(time=data.outcome.values, event=data.outcome.event)
    found = analyse(data, None, sheet, by="arm", **FOLDS)
    assert found.interactions["pathway"][0] == TRUE_SET
    assert found.interactions["fdr"][0] < 0.05 and found.plot.effects().data
    with pytest.raises(pkb.PKBError, match="by="):
        result.interactions  # noqa: B018


def test_the_readers_warnings_point_at_the_callers_line(two_classes):
    data = two_classes
    with pytest.warns(pkb.PKBWarning) as caught:
        pkb.analyse(data.expression, data.classes[8:], data.pathways, test_fraction=0, **QUICK)
    assert {warning.filename for warning in caught} == {__file__}
    assert any("8" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fold": 3}, "Did you mean `folds`"),
        ({"scale": "big"}, r"In Python: scale=\.\.\."),
        ({"min_genes": "5"}, "whole number"),
        ({"where": 3}, "a list of them"),
        ({"test_samples": 3}, "a list of ids"),
        ({"sheet": "counts"}, "sheet"),
        ({"group": ["a"]}, "a column's name"),
    ],
)
def test_a_wrong_option_is_explained(two_classes, options, message):
    with pytest.raises(pkb.PKBError, match=message):
        analyse(two_classes, two_classes.classes, **options)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class KernelOutput(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("name", "kind", "is_drawn"),
    [("stderr", Terminal, True), ("stdout", KernelOutput, True), ("stderr", io.StringIO, False)],
)
def test_the_bar_is_drawn_only_for_a_person(monkeypatch, name, kind, is_drawn):
    monkeypatch.setattr(sys, name, stream := kind())
    with progress_bar() as report:
        report(Progress("Training", 0.5))
    line = "[##########          ]  50%  Training"
    assert stream.getvalue() == f"\r{line}\r\r{' ' * len(line)}\r" * is_drawn

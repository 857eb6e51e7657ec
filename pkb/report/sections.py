"""Gathers what the dashboard's pages say and show about a run, at their default choices."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from pkb.analysis.performance.repeats import compare_methods
from pkb.analysis.performance.validation import (
    CrossValidated,
    held_out,
    prediction_rows,
)
from pkb.analysis.prediction.coefficients import coefficient_table
from pkb.errors import PKBError
from pkb.explanation import Explanation
from pkb.model.size import can_judge_prediction
from pkb.model.trained import Model
from pkb.plots.enrichment.overview import enrichment_charts
from pkb.plots.performance.overview import performance_charts
from pkb.plots.summary import filling_chart, summary_chart
from pkb.plots.training import loss_chart, race_chart
from pkb.report.classes import class_sections, class_slide
from pkb.report.effects import effects_section
from pkb.report.parts import Report, ReportTable, Section, Slide
from pkb.report.pathways import pathways_section
from pkb.report.provenance import recipe_for, settings_table, versions_table
from pkb.runs.explaining import compare, explain
from pkb.runs.run import Run
from pkb.text import count_of
from pkb.wording.classes import class_methods, once_each
from pkb.wording.comparisons import Comparisons
from pkb.wording.effects import effect_methods
from pkb.wording.enrichment import enrichment_details, enrichment_findings
from pkb.wording.evaluation import describe_basis, grid_findings
from pkb.wording.methods import write_methods
from pkb.wording.prediction import explain_coefficients
from pkb.wording.summary import summarise

_GRID_HEADINGS = {
    "library": "Library",
    "kernel": "Kernel",
    "learning_rate": "Learning rate",
    "penalty_multiplier": "Multiplier",
    "iterations": "Iterations",
    "cv_loss": "Cross-validation loss",
}


def build_report(run: Run, explanation: Explanation | Comparisons | None = None) -> Report:
    """Given the run's `explanation`, what that has computed already is used again."""
    explanation = explanation or (compare if run.comparisons else explain)(run)
    if isinstance(explanation, Comparisons):
        return _class_report(run, explanation)
    enrichment, pathways = _enrichment(explanation), pathways_section(explanation)
    summary, sections = summarise(explanation, run.name), [*_performance(run), pathways]
    sections.insert(0 if run.dataset.by else len(sections), effects_section(explanation))
    sections += [enrichment, _training(run)]
    methods = write_methods(run, explanation.importance is not None, explanation.has_tests)
    return Report(
        title=run.name,
        summary=_summary(run),
        verdict=(explanation.verdict.headline, *explanation.verdict.details),
        sections=sections,
        notes=run.dataset.report,
        methods=replace(methods, text=" ".join([methods.text, *effect_methods(explanation)])),
        recipe=recipe_for(run),
        settings=settings_table(run),
        versions=versions_table(run),
        slide=Slide(
            summary, summary_chart(explanation, summary), filling_chart(explanation, summary)
        ),
    )


def _class_report(run: Run, comparisons: Comparisons) -> Report:
    parts, sections = comparisons.explanations.values(), class_sections(comparisons)
    by_group = [
        replace(effects_section(own), title=f"Effects: {own.dataset.versus}")
        for own in parts
        if run.study.by
    ]
    shown = max(run.parts, key=lambda part: can_judge_prediction(part.dataset))
    methods = write_methods(shown, False, all(own.has_tests for own in parts))
    example = f"What follows describes {shown.dataset.versus}; the others were treated alike."
    settings = {
        name: settings_table(own).data.set_index("Setting")["Value"]
        for name, own in run.comparisons.items()
    }
    slide = class_slide(comparisons, run.name)
    verdicts = once_each({x: [own.verdict.headline] for x, own in comparisons.explanations.items()})
    return Report(
        title=run.name,
        summary=_summary(run),
        sections=[*sections, *by_group],
        verdict=(f"{slide.summary.title}.", *verdicts),
        notes=run.dataset.report,
        methods=replace(methods, text=f"{class_methods(run.study)} {example} {methods.text}"),
        recipe=recipe_for(run),
        settings=replace(settings_table(run), data=pd.DataFrame(settings).reset_index()),
        versions=versions_table(run),
        slide=slide,
    )


def _summary(run: Run) -> str:
    dataset = run.study
    return " · ".join(
        [
            dataset.design.sentence.removesuffix("."),
            count_of(dataset.expression.shape[1], "gene"),
            count_of(len(run.fit.model.pathways), "pathway"),
            f"trained {run.created.astimezone():%d %B %Y}",
        ]
    )


def _performance(run: Run) -> list[Section]:
    dataset, model, repeats = run.dataset, run.fit.model, run.tables("repeats")
    if not can_judge_prediction(dataset):
        return []
    test = held_out(dataset, run.fit)
    sentence = f"This run's own model cannot be judged from {test.describe_samples()}."
    appendix = []
    if test.is_large_enough:
        sentence = f"The {test.metric.label} {describe_basis(test)} is {test.estimate}."
        appendix.append(
            ReportTable("Held-out metrics", test.metrics_table(), "With a 95% interval.")
        )
    if isinstance(test, CrossValidated):
        lead = f"Each method's {test.metric.label} and PKB's margin over it, with 95% intervals."
        appendix.append(ReportTable("Methods cross-validated", test.methods, lead))
        appendix.append(ReportTable("Scores by fold", test.by_fold, "On held-out samples."))
    sentences = [sentence]
    if repeats:
        splits = count_of(repeats["scores"]["repeat"].nunique(), "split")
        sentences.insert(0, f"PKB and the linear models were each refitted and scored on {splits}.")
        methods = compare_methods(repeats["scores"], dataset.outcome.kind)
        lead = f"Each method's mean {test.metric.label} and PKB's margin, with 95% intervals."
        appendix.append(ReportTable("Methods compared", methods, lead))
        appendix.append(
            ReportTable("Scores by repeat", repeats["scores"], "A repeat is one split.")
        )
    predictions = prediction_rows(dataset, run.fit)
    appendix.append(
        ReportTable(
            "Predictions", predictions, "Only the held-out rows, marked “test”, show performance."
        )
    )
    charts = performance_charts(dataset, run.fit, repeats)
    tables = _covariates(model)
    return [Section("Performance", sentences, charts, tables, appendix, charts_per_row=2)]


def _covariates(model: Model) -> list[ReportTable]:
    if not model.covariates.parts:
        return []
    return [ReportTable("Covariates", coefficient_table(model), explain_coefficients(model))]


def _enrichment(explanation: Explanation) -> Section:
    try:
        genes = explanation.gene_table()
    except PKBError as error:
        return Section("Enrichment", [str(error)])
    return Section(
        "Enrichment",
        enrichment_findings(explanation),
        enrichment_charts(explanation),
        appendix=[ReportTable("Gene tests", genes, "Each gene alone, given the covariates.")],
        help="\n\n".join(enrichment_details(explanation)),
    )


def _training(run: Run) -> Section:
    model = run.fit.model
    tables = [] if can_judge_prediction(run.dataset) else _covariates(model)
    charts = [loss_chart(model)]
    if model.record.race:
        charts.append(race_chart(model.record.race))
    if grid := run.tables("grid"):
        findings = " ".join(grid_findings(grid["grid"], run.fit))
        tables.append(
            ReportTable("Settings compared", _for_people(grid["grid"], _GRID_HEADINGS), findings)
        )
    return Section("Training", model.record.describe(), charts, tables)


def _for_people(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    return table.filter(list(headings)).rename(columns=headings)

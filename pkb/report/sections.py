"""Gathers what the dashboard's pages say and show about a run, at their default choices."""

from collections.abc import Mapping

import pandas as pd

from pkb.analysis.pathways.enrichment import HIT_FRACTION
from pkb.analysis.pathways.importance import COLUMNS
from pkb.analysis.performance.repeats import compare_methods
from pkb.analysis.performance.tuning import grid_findings
from pkb.analysis.performance.validation import describe_samples, held_out
from pkb.analysis.prediction.coefficients import coefficient_table, explain_coefficients
from pkb.analysis.prediction.scores import prediction_table
from pkb.errors import PKBError
from pkb.plots.pathways.overview import enrichment_charts, pathway_charts
from pkb.plots.performance.overview import performance_charts
from pkb.plots.training import loss_chart, race_chart
from pkb.report.parts import Report, Section, Table
from pkb.report.provenance import recipe_for, settings_table, versions_table
from pkb.runs.run import Run
from pkb.text import count_of
from pkb.wording.explanation import Explanation
from pkb.wording.findings import enrichment_findings, pathway_findings
from pkb.wording.methods import write_methods

PATHWAYS_PRINTED = 25
_PATHWAY_HEADINGS = {
    "name": "Pathway",
    "genes": "Genes",
    "weight": "Weight",
    "importance": "Importance",
    "importance_low": "From",
    "importance_high": "To",
    "repeats_selected": "Repeats",
    "enrichment_fdr": "Enrichment FDR",
}
_PATHWAY_CAPTION = (
    "Weight is how much the model leans on a pathway. Importance is the held-out performance lost "
    "when its term is shuffled, with its 95% interval (From, To). Neither shows cause, and a "
    "pathway may stand in for another that shares its genes."
)
_GRID_HEADINGS = {
    "library": "Library",
    "kernel": "Kernel",
    "learning_rate": "Learning rate",
    "penalty_multiplier": "Multiplier",
    "iterations": "Iterations",
    "cv_loss": "Cross-validation loss",
}


def build_report(run: Run) -> Report:
    explanation = Explanation(run.dataset, run.fit, run.tables)
    enrichment = _enrichment(explanation)
    is_enriched = bool(enrichment.charts)
    pathways = explanation.table() if is_enriched else explanation.named(explanation.pathways)
    return Report(
        title=run.name,
        summary=_summary(run),
        verdict=(explanation.verdict.headline, *explanation.verdict.details),
        sections=(_performance(run), _pathways(explanation, pathways), enrichment, _training(run)),
        notes=run.dataset.report,
        methods=write_methods(run, explanation.importance is not None, is_enriched),
        recipe=recipe_for(run),
        settings=settings_table(run),
        versions=versions_table(run),
    )


def _summary(run: Run) -> str:
    dataset = run.dataset
    return " · ".join(
        [
            f"Outcome: {dataset.outcome.name} ({dataset.outcome.kind})",
            describe_samples(dataset.outcome, "sample"),
            count_of(dataset.expression.shape[1], "gene"),
            count_of(len(run.fit.model.pathways), "pathway"),
            f"trained {run.created.astimezone():%d %B %Y}",
        ]
    )


def _performance(run: Run) -> Section:
    dataset, model, repeats = run.dataset, run.fit.model, run.tables("repeats")
    test = held_out(dataset, run.fit)
    sentence = f"This run's own model cannot be judged from {test.describe_samples()}."
    tables, appendix = [], []
    if test.is_large_enough:
        score = test.estimate
        sentence = (
            f"On its {test.describe_samples()}, this run's own model has {test.metric.label} "
            f"{score.value:.3f} (95% interval {score.low:.3f} to {score.high:.3f})."
        )
        appendix.append(Table("Held-out metrics", test.metrics_table(), "With a 95% interval."))
    sentences = [sentence]
    if repeats:
        splits = count_of(repeats["scores"]["repeat"].nunique(), "split")
        sentences.insert(0, f"PKB and the linear models were each refitted and scored on {splits}.")
        methods = compare_methods(repeats["scores"], dataset.outcome.kind)
        lead = f"Each method's mean {test.metric.label} and PKB's lead over it, with 95% intervals."
        appendix.append(Table("Methods compared", methods, lead))
        appendix.append(Table("Scores by repeat", repeats["scores"], "On held-out samples."))
    if model.covariates.parts:
        tables.append(Table("Covariates", coefficient_table(model), explain_coefficients(model)))
    predictions = prediction_table(model, dataset.expression, dataset.clinical)
    predictions.insert(1, "set", "train")
    predictions.loc[predictions.index[run.fit.test_rows], "set"] = "test"
    appendix.append(Table("Predictions", predictions, "Only the test set shows performance."))
    charts = performance_charts(dataset, run.fit, repeats)
    return Section("Performance", sentences, charts, tables, appendix, charts_per_row=2)


def _pathways(explanation: Explanation, pathways: pd.DataFrame) -> Section:
    selected, tables = len(explanation.selected), []
    appendix = [Table("All pathways", pathways, "Every measure of every pathway, heaviest first.")]
    if selected:
        heaviest = pathways.head(min(selected, PATHWAYS_PRINTED)).round(dict.fromkeys(COLUMNS, 4))
        shown = _for_people(heaviest, _PATHWAY_HEADINGS)
        title = "Selected pathways"
        if len(shown) < selected:
            title = f"The {len(shown)} heaviest of {selected} selected pathways"
        repeats = " Repeats counts the splits that chose it." if "Repeats" in shown else ""
        tables.append(Table(title, shown, _PATHWAY_CAPTION + repeats))
        drivers = {name: explanation.drivers(name) for name in explanation.selected}
        stacked = pd.concat(drivers, names=["pathway"]).droplevel(1)
        appendix.append(Table("Driver genes", stacked, "How each selected pathway uses its genes."))
    if stored := explanation.stored("repeats"):
        appendix.append(Table("Weights by repeat", stored["weights"], "Zeros are left out."))
    findings = pathway_findings(explanation)
    return Section("Pathways", findings, pathway_charts(explanation), tables, appendix)


def _enrichment(explanation: Explanation) -> Section:
    try:
        table = explanation.enrichment()
    except PKBError as error:
        return Section("Enrichment", [str(error)])
    genes = Table("Gene tests", explanation.gene_table(), "Each gene alone, given the covariates.")
    findings = enrichment_findings(explanation, table, HIT_FRACTION)
    return Section("Enrichment", findings, enrichment_charts(explanation), appendix=[genes])


def _training(run: Run) -> Section:
    model, tables = run.fit.model, []
    charts = [loss_chart(model)]
    if model.record.race:
        charts.append(race_chart(model.record.race))
    if grid := run.tables("grid"):
        findings = " ".join(grid_findings(grid["grid"], run.fit))
        tables.append(
            Table("Settings compared", _for_people(grid["grid"], _GRID_HEADINGS), findings)
        )
    return Section("Training", model.record.describe(), charts, tables)


def _for_people(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    return table.filter(list(headings)).rename(columns=headings)

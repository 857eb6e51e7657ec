"""The report's sections on several classes: all side by side, and then each comparison."""

from dataclasses import replace

from pkb.explanation import Explanation
from pkb.plots.classes import class_scores_chart, confusion_chart, map_chart, side_chart
from pkb.plots.pathways.one_pathway import leading_genes_chart
from pkb.plots.pathways.ranking import ranking_chart
from pkb.plots.summary import summary_chart
from pkb.report.parts import ReportTable, Section, Slide
from pkb.wording.class_summary import describe_comparisons, shown_themes, summarise_classes
from pkb.wording.classes import probability_meaning
from pkb.wording.comparisons import Comparisons
from pkb.wording.findings import pathway_details, pathway_findings
from pkb.wording.summary import summarise

_THEMES_DRAWN = 4
_PATHWAYS_DRAWN = 8
_SCORE_HEADINGS = {"comparison": "Class", "samples": "Samples", "auc": "AUC"}
_SCORE_HEADINGS |= {"low": "From", "high": "To"}


def class_slide(comparisons: Comparisons, run_name: str) -> Slide:
    summary = summarise_classes(comparisons, run_name)
    return Slide(summary, side_chart(comparisons), None, map_chart(comparisons))


def class_sections(comparisons: Comparisons) -> list[Section]:
    own = [_one_comparison(explanation) for explanation in comparisons.explanations.values()]
    return [_together(comparisons), *own]


def _together(comparisons: Comparisons) -> Section:
    found = shown_themes(comparisons).query("found_in > 0")
    weights = found.groupby("pathway")["weight"].sum().nlargest(_THEMES_DRAWN)
    charts = [class_scores_chart(comparisons, str(pathway)) for pathway in weights.index]
    scores, tables = comparisons.score_table(), []
    if scores["auc"].notna().any():
        caption = "On held-out samples, each with its own 95% interval."
        tables.append(
            ReportTable("Performance", scores.round(2).rename(columns=_SCORE_HEADINGS), caption)
        )
    meaning = probability_meaning(comparisons.fit.model)
    appendix = [
        ReportTable("Comparisons", comparisons.table(), "Every pathway; the FDR is over all rows."),
        ReportTable("Theme map", comparisons.themes, "Each theme's standing in each comparison."),
        ReportTable(
            "Themes", comparisons.stacked(Explanation.theme_table), "Each comparison's own."
        ),
        ReportTable(
            "Predictions", comparisons.predictions, "Rows marked “test” were held out.", meaning
        ),
    ]
    if all(own.has_tests for own in comparisons.explanations.values()):
        pathways, genes = map(comparisons.stacked, (Explanation.table, Explanation.gene_table))
        appendix.append(ReportTable("All pathways", pathways, "Every measure of every pathway."))
        appendix.append(ReportTable("Gene tests", genes, "Each gene alone, given the covariates."))
    if (confusion := comparisons.confusion) is not None:
        appendix.append(
            ReportTable("Confusion matrix", confusion, confusion_chart(confusion).caption)
        )
    sentences = describe_comparisons(comparisons)
    return Section("Comparisons", sentences, charts, tables, appendix, charts_per_row=2)


def _one_comparison(explanation: Explanation) -> Section:
    versus, charts = explanation.dataset.versus, []
    if explanation.selected:
        charts.append(ranking_chart(explanation, explanation.selected[:_PATHWAYS_DRAWN]))
    if explanation.findings:
        lead = explanation.findings[0]
        genes = leading_genes_chart(explanation, lead)
        charts.append(replace(genes, title=f"{explanation.names[lead]}: {genes.title.lower()}"))
    if not explanation.obstacle and (
        chart := summary_chart(explanation, summarise(explanation, ""))
    ):
        charts.append(chart)
    sentences = [pathway_findings(explanation)[0], explanation.verdict.headline]
    help = "\n\n".join(pathway_details(explanation))
    charts = [replace(chart, title=f"{chart.title} ({versus})") for chart in charts]
    return Section(
        versus, sentences, charts, help=help, short_title=explanation.dataset.outcome.class_names[1]
    )

"""The report's section on pathways."""

import pandas as pd

from pkb.analysis.pathways.importance import COLUMNS
from pkb.explanation import Explanation
from pkb.plots.pathways.overview import pathway_charts
from pkb.report.parts import ReportTable, Section
from pkb.wording.effects import describe_level_terms
from pkb.wording.findings import pathway_details, pathway_findings, weight_meaning

PATHWAYS_PRINTED = 25
_HEADINGS = {
    "name": "Pathway",
    "genes": "Genes",
    "weight": "Weight",
    "direction": "Genes go",
    "evidence_fdr": "Stands out (FDR)",
    "alone": "Alone",
    "importance": "Importance",
    "importance_low": "From",
    "importance_high": "To",
    "repeats_selected": "Times selected",
    "enrichment_fdr": "Fisher FDR",
}
_ON_HELD_OUT = (
    "Alone is the held-out performance that a pathway adds to the covariates by itself. Importance "
    "is that lost when its term is shuffled, with its 95% interval (From, To)."
)
_ON_SELECTED = (
    "Every measure of every pathway, heaviest first. times_selected counts the iterations that "
    "added to a selected pathway, and repeats_selected the folds or splits that selected it."
)
_ON_CAUSE = "No measure shows cause, and a pathway may stand in for another that shares its genes."


def pathways_section(explanation: Explanation) -> Section:
    has_tests, selected = explanation.has_tests, explanation.selected
    pathways = explanation.table() if has_tests else explanation.named(explanation.measures)
    appendix = [ReportTable("All pathways", pathways, _ON_SELECTED)]
    tables = []
    if selected:
        tables.append(_heaviest(explanation, pathways))
        themes = "Pathways that share their signal, under the one that names them."
        appendix.append(ReportTable("Themes", explanation.theme_table(), themes))
        drivers = {name: explanation.drivers(name) for name in selected}
        stacked = pd.concat(drivers, names=["pathway"]).droplevel(1)
        appendix.append(
            ReportTable(
                "Driver genes", stacked, "How the model uses each selected pathway's genes."
            )
        )
    if stored := explanation.stored("repeats"):
        appendix.append(
            ReportTable(
                "Weights by repeat", stored["weights"], "A repeat is one split; zeros are left out."
            )
        )
    if folds := explanation.fit.folds:
        by_fold = folds.weights.T.rename_axis("pathway").rename(columns=lambda row: row + 1)
        appendix.append(ReportTable("Weights by fold", by_fold, "A column for each fold's model."))
    sentences, help = pathway_findings(explanation), "\n\n".join(pathway_details(explanation))
    if explanation.model.level_terms:
        sentences.append(describe_level_terms(explanation))
    return Section("Pathways", sentences, pathway_charts(explanation), tables, appendix, help=help)


def _heaviest(explanation: Explanation, pathways: pd.DataFrame) -> ReportTable:
    count = len(explanation.selected)
    shown = pathways.head(min(count, PATHWAYS_PRINTED))
    shown = shown.round(dict.fromkeys([*COLUMNS, "alone"], 4)).filter(list(_HEADINGS))
    title = "Selected pathways"
    if len(shown) < count:
        title = f"The {len(shown)} heaviest of {count} selected pathways"
    help = _ON_CAUSE if explanation.obstacle else f"{_ON_HELD_OUT} {_ON_CAUSE}"
    return ReportTable(title, shown.rename(columns=_HEADINGS), weight_meaning(explanation), help)

"""The report's section on effect sizes, and on how they differ between groups."""

import pandas as pd

from pkb.explanation import Explanation
from pkb.plots.effects.behind import data_charts
from pkb.plots.effects.forest import forest_chart, levels_forest, pathways_forest, shown_pathways
from pkb.report.parts import ReportTable, Section
from pkb.wording.effects import (
    FEW_LEVELS,
    describe_level_terms,
    difference_findings,
    subject_sentences,
)
from pkb.wording.findings import describe_fdr

_THEMES_PRINTED = 12


def effects_section(explanation: Explanation) -> Section:
    found, asked = explanation.asked, explanation.dataset.by
    by = found.column if found else None
    shown = shown_pathways(explanation, by)
    subject = explanation.sizes.look_up(shown[0])
    charts = [forest_chart(pathways_forest(explanation, shown, by))]
    sentences, tables = subject_sentences(explanation, subject), []
    caption = "Each pathway alone, in all samples, with its 95% interval."
    appendix = [ReportTable("Effect sizes", explanation.effect_table(), caption, charts[0].help)]
    if not explanation.findings:
        sentences.append("It is no finding.")
    if asked:
        sentences = [*difference_findings(explanation, asked), describe_level_terms(explanation)]
    if found:
        caption = f"Does each pathway's effect differ by {found.column}? Strongest first."
        appendix.append(ReportTable("Interactions", found.table(), caption))
        if len(found.model.levels.names) > FEW_LEVELS:
            charts.append(forest_chart(levels_forest(explanation, subject, found.column)))
        if found.themes:
            tables.append(_themes(explanation, found.theme_table.head(_THEMES_PRINTED)))
    charts += data_charts(explanation, subject, by)
    return Section("Effects", sentences, charts, tables, appendix)


def _themes(explanation: Explanation, themes: pd.DataFrame) -> ReportTable:
    columns = {
        "Theme": themes.index.map(explanation.names),
        "Pathways": themes["pathways"],
        "FDR": themes["fdr"].map(describe_fdr),
        "Genes that differ most": themes["genes"],
        "Distinct": themes["distinct"].map({True: "yes", False: "no"}),
    }
    caption = "A distinct theme still differs once the stronger ones are allowed for."
    return ReportTable("Themes that differ", pd.DataFrame(columns).reset_index(drop=True), caption)

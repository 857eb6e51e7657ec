"""Headings and help for the Pathways page's table."""

from typing import Any

from streamlit import column_config

from pkb.explanation import Explanation
from pkb.wording.findings import weight_meaning

_text, _number = column_config.TextColumn, column_config.NumberColumn


def pathway_columns(explanation: Explanation, all_measures: bool) -> dict[str, Any]:
    label, refits = explanation.held_out.metric.label, explanation.refits
    weight_format = explanation.model.weighting.table_format
    main = {
        "name": _text("Pathway", width="large"),
        "weight": _number("Weight", format=weight_format, help=weight_meaning(explanation)),
        "direction": _text("Genes go", help="Whether its genes rise or fall with the outcome."),
        "evidence_fdr": _number(
            "Stands out (FDR)",
            format="%.2g",
            help="Below 0.05, its genes are more strongly linked to the outcome than other genes.",
        ),
    }
    if not all_measures:
        genes = _text("Leading genes", help="The strongest of those that go its way.")
        return main | {"leading_genes": genes}
    selected = f"In how many of the {len(refits)} {refits.noun}s it was selected." if refits else ""
    return main | {
        "genes": _number("Genes", help="Its genes that the model could use."),
        "alone": _number(
            "Alone", format="%+.3f", help=f"The held-out {label} that it adds to the covariates."
        ),
        "importance": _number(
            "Importance", format="%.4f", help=f"The held-out {label} lost by shuffling its term."
        ),
        "importance_low": _number("From", format="%.4f", help="Lower end of the 95% interval."),
        "importance_high": _number("To", format="%.4f", help="Upper end of the 95% interval."),
        "repeats_selected": _number("Times selected", help=selected),
        "theme": _text("Theme", help="The pathway that names its theme."),
    }

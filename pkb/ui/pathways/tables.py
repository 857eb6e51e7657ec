"""Headings and help for the Pathways page's table."""

from typing import Any

from streamlit import column_config

from pkb.explanation import Explanation
from pkb.wording.findings import weight_meaning

_text, _number = column_config.TextColumn, column_config.NumberColumn


def pathway_columns(explanation: Explanation) -> dict[str, Any]:
    label, refits = explanation.held_out.metric.label, explanation.refits
    weight_format = explanation.model.weighting.table_format
    selected = f"In how many of the {len(refits)} {refits.noun}s it was selected." if refits else ""
    return {
        "name": _text("Pathway", width="large"),
        "genes": _number("Genes", help="Its genes that the model could use."),
        "weight": _number("Weight", format=weight_format, help=weight_meaning(explanation)),
        "direction": _text("Genes go", help="Whether its genes rise or fall with the outcome."),
        "evidence_fdr": _number(
            "FDR", format="%.2g", help="Of the test that it stands out from other genes."
        ),
        "alone": _number(
            "Alone", format="%+.3f", help=f"The held-out {label} that it adds to the covariates."
        ),
        "importance": _number(
            "Importance", format="%.4f", help=f"The held-out {label} lost by shuffling its term."
        ),
        "importance_low": _number("From", format="%.4f", help="Lower end of the 95% interval."),
        "importance_high": _number("To", format="%.4f", help="Upper end of the 95% interval."),
        "repeats_selected": _number("Selected in", help=selected),
        "theme": _text("Theme", help="The pathway that names its theme."),
    }

"""Headings and help for the tables of the Pathways and Enrichment pages."""

from typing import Any

from streamlit import column_config

from pkb.wording.explanation import Explanation
from pkb.wording.findings import weight_meaning

_text, _number = column_config.TextColumn, column_config.NumberColumn

_NAME = _text("Pathway", width=430, help="Double-click a long name to read all of it.")
_WEIGHT = _number("Weight", format="%.3g", help="How much the model leans on it; 0: not chosen.")
_REPEATS = _number("Repeats", help="In how many of the repeats it was chosen.")
_P = _number("p", format="%.2g", help="The chance of so strong a result by luck alone.")
_FDR = _number(
    "FDR", format="%.2g", help="p adjusted for the number of tests (Benjamini–Hochberg)."
)
_IMPORTANCE = _number(
    "Importance", format="%.4f", help="Held-out performance lost when its term is shuffled."
)


def pathway_columns(explanation: Explanation) -> dict[str, Any]:
    label, refits = explanation.held_out.metric.label, explanation.refits
    weight_format = "percent" if explanation.model.weights_are_shares else "%.3g"
    chosen = f"In how many of the {len(refits)} {refits.noun}s it was chosen." if refits else ""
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
        "repeats_selected": _number("Chosen", help=chosen),
        "spread": _number(
            "Spread", format="%.3g", help="Standard deviation of its part of the training scores."
        ),
        "times_selected": _number("Steps", help="How many iterations went to it."),
        "theme": _text("Theme", help="The pathway that names its theme."),
    }


ENRICHMENT_COLUMNS = {
    "name": _NAME,
    "hits": _number("Hits", help="Its genes that are among the best."),
    "tested_genes": _number("Genes", help="Its genes that could be tested."),
    "fold_enrichment": _number("Fold", format="%.2f", help="Hits found ÷ hits expected."),
    "p": _P,
    "fdr": _FDR,
    "starred": _text("Starred", help="As in the starred plot."),
    "weight": _WEIGHT,
    "importance": _IMPORTANCE,
}

GENE_COLUMNS = {
    "gene": _text("Gene"),
    "effect": _number(
        "Effect",
        format="%.3f",
        help="Per standard deviation of the gene: the change in the outcome, or roughly that in "
        "the log odds or log hazard. Above 0, more of the gene goes with a higher value or risk.",
    ),
    "statistic": _number("Statistic", format="%.2f", help="The effect ÷ its standard error."),
    "p": _P,
    "fdr": _FDR,
    "hit": _text("Hit", help="Among the genes with the smallest p."),
    "samples": _number("Samples", help="In how many samples it was measured."),
}

"""Headings and help for the Enrichment page's tables."""

from streamlit import column_config

_text, _number = column_config.TextColumn, column_config.NumberColumn

_FDR = "Among the results at least this strong, the share expected to be chance."

PATHWAY_COLUMNS = {
    "name": _text("Pathway"),
    "tested_genes": _number("Genes", help="Its genes that could be tested."),
    "direction": _text("Genes go", help="Which way its genes go with the outcome."),
    "evidence_fdr": _number("Stands out (FDR)", format="%.2g", help=_FDR),
    "nes": _number("NES", format="%.2f", help="GSEA's normalised score. Above 0 is up."),
    "gsea_fdr": _number("GSEA FDR", format="%.2g", help=_FDR),
    "starred": _text("Starred", help="As in the starred plot."),
    "leading_genes": _text("Leading genes", help="The strongest of those that go its way."),
}

GENE_COLUMNS = {
    "gene": _text("Gene"),
    "log2_fold_change": _number(
        "log₂ fold change",
        format="%+.2f",
        help="Between the two classes, allowing for covariates and pairs. +1 is twice as much.",
    ),
    "effect": _number(
        "Effect",
        format="%.3f",
        help="Per standard deviation of the gene: the change in the outcome, or roughly that in "
        "the log odds or log hazard. Above 0, more of the gene goes with a higher value or risk.",
    ),
    "change": _number("Change", format="%.3f", help="In its expression, as in the volcano plot."),
    "statistic": _number("Statistic", format="%.2f", help="Moderated t: change ÷ its error."),
    "p": _number("p", format="%.2g", help="The chance of so strong a result by luck alone."),
    "fdr": _number("FDR", format="%.2g", help=_FDR),
    "hit": _text("Hit", help="Among the genes with the smallest p, which Fisher's test counts."),
    "samples": _number("Samples", help="In how many samples it was measured."),
}

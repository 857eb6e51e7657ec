"""What the tests of genes and pathways show, and how they were made, in plain sentences."""

from collections.abc import Callable

import pandas as pd

from pkb.analysis.enrichment import global_test, pathway_tests
from pkb.analysis.enrichment.fisher import HIT_FRACTION, SIGNIFICANCE, hit_genes
from pkb.cohort.dataset import Dataset
from pkb.explanation import Explanation
from pkb.text import count_of
from pkb.wording.findings import data_caveats

STANDS_OUT = (
    "A pathway stands out if its genes change more than other genes do, or agree more in their "
    "direction. Chance allows for which genes a pathway happens to hold, and for the noise that "
    "co-expressed genes share. The same measure guides the model."
)
GSEA = (
    "GSEA asks whether a pathway's genes gather at one end of the list of all genes, ranked from "
    "most up to most down. Its p-values come from random outcomes for the same samples. They are "
    "far larger than those of tools that shuffle genes, most of all for tightly co-expressed "
    "pathways, which reach an end of the list together even by chance."
)
_SMYTH = (
    "Smyth GK. Linear models and empirical Bayes methods for assessing differential expression in "
    "microarray experiments. Statistical Applications in Genetics and Molecular Biology 2004;3:3."
)
_SUBRAMANIAN = (
    "Subramanian A, et al. Gene set enrichment analysis: a knowledge-based approach for "
    "interpreting genome-wide expression profiles. PNAS 2005;102:15545–15550."
)
_BENJAMINI = (
    "Benjamini Y, Hochberg Y. Controlling the false discovery rate: a practical and powerful "
    "approach to multiple testing. Journal of the Royal Statistical Society B 1995;57:289–300."
)


def passing(explanation: Explanation, test: str) -> pd.Series:
    """By pathway, whether figures may draw it as a finding of the test "evidence" or "gsea"."""
    return (explanation.tests[f"{test}_fdr"] < SIGNIFICANCE) & explanation.has_signal


def enrichment_findings(explanation: Explanation) -> list[str]:
    """The opening sentence, then the few counts and cautions that belong beside it."""
    tests, genes = explanation.tests, explanation.genes
    by_gsea, clear = (tests["gsea_fdr"] < SIGNIFICANCE).sum(), (genes["fdr"] < SIGNIFICANCE).sum()
    counts = (
        f"At an FDR of 5%{_given(explanation.dataset)}. GSEA, a more cautious test, passes "
        f"{count_of(by_gsea, 'pathway') if by_gsea else 'none'}; "
        f"{f'{clear:,}' if clear else 'none'} of {count_of(genes['p'].count(), 'gene')} "
        f"{'pass' if clear > 1 else 'passes'} alone."
    )
    if (by_gsea or clear) and not explanation.has_signal:
        counts += " The genes as a whole show no clear signal, so that may be chance."
    return [_opening(explanation), counts, *data_caveats(explanation)]


def _opening(explanation: Explanation) -> str:
    tests = explanation.tests
    found, total = tests[tests["evidence_fdr"] < SIGNIFICANCE], count_of(len(tests), "pathway")
    if tests["evidence_p"].isna().all():
        return "No pathway can be compared with other genes: each holds none or all of them."
    if found.empty and explanation.has_signal:
        return f"The genes carry information, but none of the {total} stands out from the rest."
    if found.empty:
        return f"None of the {total} stands out from the other genes."
    stand = f"{len(found):,} of {total} {'stand' if len(found) > 1 else 'stands'} out"
    if not explanation.has_signal:
        return f"{stand}, but the genes as a whole show no clear signal: this may be chance."
    leader = found.iloc[0]
    direction = "its genes go both ways"
    if leader["direction"] != "both ways":
        direction = f"{leader['direction']} {explanation.dataset.outcome.words.higher}"
    led = ", led by" if len(found) > 1 else ":"
    return f"{stand}{led} “{explanation.names[str(leader.name)]}” ({direction})."


def enrichment_details(explanation: Explanation) -> list[str]:
    """Paragraphs for "How to read this"."""
    dataset, genes = explanation.dataset, explanation.genes
    how = (
        f"Each gene was tested alone on all {len(dataset.outcome):,} samples{_given(dataset)}. The "
        "model plays no part, but it saw the same samples, so agreement is not replication."
    )
    if untested := int(genes["p"].isna().sum()):
        how += (
            f" Left out as unexpressed, constant, mostly missing or a copy of the covariates: "
            f"{count_of(untested, 'gene')}."
        )
    return [how, STANDS_OUT, GSEA]


def describe_hits(explanation: Explanation, hit_fraction: float) -> str:
    hits = len(hit_genes(explanation.genes, hit_fraction))
    return f"The best {count_of(hits, 'gene')}"


def describe_stars(explanation: Explanation, starred: pd.Index) -> str:
    """What the starred plot amounts to, by the test that can be trusted."""
    if starred.empty:
        return "No pathway has a star."
    both = int(passing(explanation, "evidence")[starred].sum())
    return (
        f"Of {count_of(len(starred), 'starred pathway')}, {f'{both:,}' if both else 'none'} "
        f"{'stand' if both > 1 else 'stands'} out once co-expression is allowed for."
    )


def global_test_method(dataset: Dataset) -> str:
    beyond = " beyond the covariates" if dataset.clinical.shape[1] else ""
    return (
        f"Whether the genes carry information{beyond} was tested on all samples by combining the "
        "sum and the maximum of their squared statistics with tests of each pathway's mean and "
        f"mean squared expression, against {_draws(global_test.DRAWS)}."
    )


def enrichment_methods(dataset: Dataset, cite: Callable[[str], str]) -> list[str]:
    """`cite` takes a reference and gives the mark that follows the words."""
    outcome = "outcome" if dataset.outcome.event is None else "martingale residual of a Cox model"
    return [
        f"Each gene was tested on all samples in a linear model on the {outcome}{_given(dataset)}, "
        f"by a moderated t statistic with a mean-variance trend{cite(_SMYTH)}, with the variance "
        "raised for genes that few samples carry.",
        "Each pathway's mean t and mean squared t were compared with those of all genes, allowing "
        "for the spread between genes and for its co-expression in the residuals.",
        f"Each was tested by GSEA's weighted enrichment score{cite(_SUBRAMANIAN)}, against "
        f"{_draws(pathway_tests.DRAWS)}.",
        f"Each was also tested for an excess of the {HIT_FRACTION:.0%} of genes with the smallest "
        "p-values by a one-sided Fisher test.",
        f"False discovery rates follow Benjamini and Hochberg{cite(_BENJAMINI)}.",
    ]


def _draws(count: int) -> str:
    return f"{count:,} draws of the residuals with normal multipliers"


def _given(dataset: Dataset) -> str:
    within = f", within {dataset.group_noun}s" if dataset.is_compared_within.any() else ""
    return within + (", given the covariates" if dataset.clinical.shape[1] else "")

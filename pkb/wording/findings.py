"""What the pathways, one pathway and the enrichment show, in plain sentences.

Each function returns the opening sentence first, then what supports or limits it.
"""

import math
from collections.abc import Iterable

import pandas as pd
from scipy import stats

from pkb.analysis.pathways.enrichment import SIGNIFICANCE, hit_genes
from pkb.analysis.pathways.explanation import ALL_GENES, RELIABLE
from pkb.analysis.performance.metrics import METRICS
from pkb.text import count_of
from pkb.wording.explanation import Explanation

_NAMED = 3
_NAMING_CHARACTERS = 80


def pathway_findings(explanation: Explanation) -> list[str]:
    model, sentences = explanation.model, [_opening(explanation)]
    if explanation.selected:
        sentences += [_held_out_support(explanation), _repeat_support(explanation)]
        if model.record.ended == "stopped":
            sentences.append("Training was stopped early, so pathways may be missing.")
    else:
        sentences.append(explanation.verdict.headline)
    if share := model.all_genes_share:
        sentences.append(f"The term “{ALL_GENES}” carries {share:.0%} of the genes' signal.")
    return [sentence for sentence in sentences if sentence] + _caveats(explanation)


def _caveats(explanation: Explanation) -> list[str]:
    return [note.message for note in explanation.dataset.report if note.source == "demo"]


def _opening(explanation: Explanation) -> str:
    selected, total = explanation.selected, count_of(len(explanation.pathways), "pathway")
    if not selected:
        if explanation.model.record.ended != "converged":
            return f"The model chose none of the {total}: training ended before one had helped."
        return f"The model chose none of the {total}: no single one helped in cross-validation."
    chose = f"chose {len(selected):,} of {total}"
    led = (
        f"{chose}, {'led by' if len(selected) > 1 else 'namely'} {_listing(explanation, selected)}"
    )
    if explanation.obstacle:
        return f"The model {led}, but nothing here tests that choice."
    if not explanation.verdict.predicts:
        return (
            f"The model {chose}, but it does not clearly predict held-out samples, "
            "so this ranking may be noise."
        )
    if not explanation.verdict.genes_help:
        return (
            f"The model {led}, but the genes add nothing clear to the "
            "covariates: treat the ranking as leads, not findings."
        )
    if explanation.model.all_genes_share > 0.5:
        return (
            "The model predicts held-out samples, more through all genes together than through "
            f"single pathways. It {led}."
        )
    return f"The model predicts held-out samples and {led}."


def _held_out_support(explanation: Explanation) -> str:
    if not explanation.importance:
        return explanation.obstacle or ""
    clear = explanation.importance["pathways"].query("importance_low > 0")["pathway"]
    held_out = count_of(len(explanation.fit.test_rows), "held-out sample")
    if clear.empty:
        return f"On the {held_out}, no single pathway clearly helps."
    verb = "helps:" if len(clear) == 1 else "help, most of all"
    sentence = (
        f"On the {held_out}, {count_of(len(clear), 'pathway')} clearly {verb} "
        f"{_listing(explanation, clear.iloc[:1])}"
    )
    # Each 95% interval lies wholly above zero once in forty times by luck.
    lucky = len(explanation.selected) / 40
    if lucky >= len(clear) / 10:
        sentence += f" (of {len(explanation.selected)} tested, luck alone would give {lucky:.2f})"
    return f"{sentence}."


def _repeat_support(explanation: Explanation) -> str:
    if explanation.repeat_weights is None:
        return ""
    frequency = explanation.pathways.loc[explanation.selected, "selection_frequency"]
    recurring = int((frequency >= RELIABLE).sum())
    return (
        f"Of its choices, {recurring or 'none'} {'recur' if recurring > 1 else 'recurs'} in "
        f"{_star_rule(len(explanation.repeat_weights))}."
    )


def _star_rule(repeats: int) -> str:
    return f"at least {math.ceil(round(RELIABLE * repeats, 9))} of {repeats} repeats"


def star_meaning(explanation: Explanation, by: str = " by PKB") -> str:
    weights = explanation.repeat_weights
    return f"chosen{by} in {'this one fit' if weights is None else _star_rule(len(weights))}"


def one_pathway_findings(
    explanation: Explanation, pathway: str, drivers: pd.DataFrame | None
) -> list[str]:
    """`drivers` is None for a pathway that was not selected."""
    row = explanation.pathways.loc[pathway]
    genes = count_of(int(row["genes"]), "gene")
    if drivers is None:
        sentences = [
            f"The model did not choose this pathway ({genes}). That does not show that it is "
            "unrelated: other terms may already carry its signal."
        ]
    else:
        half = int((drivers["share"].cumsum() < 0.5).sum()) + 1
        source = _join(drivers["gene"].head(min(half, _NAMED)))
        if half > _NAMED:
            source = f"{half}, led by {source}"
        sentences = [
            f"It ranks {explanation.selected.index(pathway) + 1} of {len(explanation.selected)} "
            f"by weight. Of its {genes}, over half of the effect comes from {source}."
        ]
    if pd.notna(row.get("importance")):
        label = METRICS[explanation.dataset.outcome.kind].label
        finding = f"is no clear help to the held-out {label}"
        if row["importance_low"] > 0:
            finding = f"clearly helps the held-out {label}"
        elif row["importance_high"] < 0:
            finding = f"harms the held-out {label}"
        sentences.append(
            f"It {finding}: importance {row['importance']:z.3f}, 95% interval "
            f"{row['importance_low']:z.3f} to {row['importance_high']:z.3f}."
        )
    if explanation.repeat_weights is not None:
        sentences.append(
            f"It was chosen in {row['repeats_selected']:.0f} of "
            f"{len(explanation.repeat_weights)} repeats."
        )
    return sentences


def enrichment_findings(
    explanation: Explanation, enrichment: pd.DataFrame, hit_fraction: float
) -> list[str]:
    enriched = enrichment[enrichment["fdr"] < SIGNIFICANCE]
    total = count_of(len(enrichment), "pathway")
    found = f"Enrichment finds none of the {total} at an FDR of 5%."
    if len(enriched):
        found = (
            f"Enrichment finds {len(enriched):,} of {total} at an FDR of 5%"
            f"{', led by' if len(enriched) > 1 else ':'} "
            f"{_listing(explanation, enriched.index[:1])}."
        )
    genes = explanation.genes
    tested, clear = genes["p"].count(), (genes["fdr"] < SIGNIFICANCE).sum()
    given = ", allowing for the covariates" if explanation.dataset.clinical.shape[1] else ""
    sentences = [
        f"{found} {_agreement(explanation, enrichment)}",
        f"Each of {count_of(tested, 'gene')} was tested alone on all "
        f"{len(explanation.dataset.outcome):,} samples{given}; the best "
        f"{len(hit_genes(genes, hit_fraction)):,} are the hits.",
        f"Genes that pass an FDR of 5% themselves: {clear:,}."
        if clear
        else "No gene passes an FDR of 5% itself, so the hits may be little more than noise.",
    ]
    if untested := len(genes) - tested:
        sentences.append(
            f"Left out as constant, mostly missing or a copy of the covariates: {untested:,}."
        )
    return sentences + _caveats(explanation)


def _agreement(explanation: Explanation, enrichment: pd.DataFrame) -> str:
    starred, passing = enrichment["starred"], enrichment["p"] < SIGNIFICANCE
    if not starred.any():
        return f"No pathway was {star_meaning(explanation)}, so there is nothing to compare."
    if not passing.any():
        return "None even has p < 0.05, so it cannot confirm PKB's choices."
    both = int((starred & passing).sum())
    luck = stats.hypergeom.sf(both - 1, len(enrichment), passing.sum(), starred.sum())
    degree = "beats" if luck < SIGNIFICANCE else "does not clearly beat"
    return (
        f"Its agreement with PKB {degree} chance: p < 0.05 for {both:,} of the {starred.sum():,} "
        f"{star_meaning(explanation, by='')}, where chance gives "
        f"{passing.mean() * starred.sum():.2f}."
    )


def _listing(explanation: Explanation, pathways: Iterable[str]) -> str:
    """The first few, quoted because names hold commas and 'and'; fewer if they are long."""
    names = [f"“{explanation.names[pathway]}”" for pathway in pathways][:_NAMED]
    while len(names) > 1 and sum(map(len, names)) > _NAMING_CHARACTERS:
        names.pop()
    return _join(names)


def _join(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last

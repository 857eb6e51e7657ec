"""What the pathways, and one pathway, show, in plain sentences."""

import math

import pandas as pd

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.pathways.numbers import PathwayNumbers
from pkb.analysis.pathways.recurrence import RELIABLE
from pkb.cohort.libraries import reactome_parents
from pkb.explanation import Explanation
from pkb.text import MERGED_NAMES, count_of, join_words, minus_signs, readable_name

_NAMED = 3
# The background starts from a half, and takes this much only where the pathways predict worse.
_MOSTLY_BACKGROUND = 2 / 3


def pathway_findings(explanation: Explanation) -> list[str]:
    """The opening sentence, then the cautions that change what to conclude from it."""
    sentences = [_opening(explanation)]
    if explanation.selected and explanation.model.record.ended == "stopped":
        sentences.append("Training was stopped early, so pathways may be missing.")
    if (share := explanation.model.all_genes_share) > _MOSTLY_BACKGROUND and explanation.has_signal:
        sentences.append(
            f"Most of the genes' signal, {share:.0%}, is background: it belongs to no pathway."
        )
    return sentences + data_caveats(explanation)


def data_caveats(explanation: PathwayNumbers) -> list[str]:
    return [note.message for note in explanation.dataset.report if note.source == "demo"]


def _opening(explanation: Explanation) -> str:
    total = count_of(len(explanation.weights), "pathway")
    if not explanation.selected:
        if explanation.model.record.ended != "converged":
            return f"The model selected none of the {total}: training ended before one had helped."
        return f"The model selected none of the {total}: no single one helped."
    if not explanation.has_signal:
        if explanation.obstacle and not explanation.too_small:
            return "Nothing yet shows that the genes matter, so these pathways may be noise."
        return f"{no_signal(explanation)}, so these pathways may be noise."
    lead = (explanation.findings or list(explanation.theme_measures.index))[0]
    name = f"“{explanation.names[lead]}”"
    if not explanation.findings:
        return f"The model leans most on {name}, but that is a lead, not a finding."
    direction = explanation.theme_direction(lead)
    standing = explanation.standings.at[lead, "standing"]
    verb = "is specific" if standing == "specific" else "is associated with the outcome"
    if direction == "unclear":
        return f"{name} {verb}; its genes have no simple direction."
    return f"{name} {verb}: its genes {_go(explanation, direction)}."


def describe_standing(explanation: Explanation, lead: str) -> str:
    """A few words that begin with the standing."""
    standing, companion = explanation.standings.loc[lead, ["standing", "moves_with"]]
    if standing != "associated":
        return "Specific: the signal is in these genes" if standing == "specific" else "A lead only"
    if rivals := explanation.rivals_of(lead):
        names = [explanation.names.get(name, name) for name in rivals]
        names[2:] = [f"{len(names) - 2} more"] if len(names) > 2 else []
        return f"Associated: cannot be told from {join_words(names)}"
    if companion:
        return f"Associated: moves with {explanation.names[companion]}"
    return "Associated: may only move with other genes"


def no_signal(explanation: Explanation) -> str:
    beyond = " beyond the covariates" if explanation.model.covariates.names else ""
    return f"The genes show no clear link to the outcome{beyond}"


def pathway_details(explanation: Explanation) -> list[str]:
    """What supports the opening, for a reader who asks."""
    if not explanation.selected:
        return [explanation.verdict.headline]
    selected, themes = len(explanation.selected), len(explanation.leading_themes)
    sentences = [
        f"The model selected {selected:,} of {count_of(len(explanation.weights), 'pathway')}, in "
        f"{count_of(themes, 'theme')}. {selection_rule(explanation)}",
        explanation.verdict.headline,
        explanation.obstacle or _held_out_support(explanation),
        _refit_support(explanation),
    ]
    if share := explanation.model.all_genes_share:
        sentences.append(
            "The background, which is spread thinly over all genes, carries "
            f"{share:.0%} of the genes' signal."
        )
    return [sentence for sentence in dict.fromkeys(sentences) if sentence]


def selection_rule(explanation: PathwayNumbers) -> str:
    return f"A pathway is selected if {(explanation.refits or explanation.model).weighting.rule}."


def describe_pathway_measures(has_held_out: bool) -> list[str]:
    """For a methods section."""
    sentences = [
        "Pathways were gathered into a theme when at least a third of their genes' summed squared "
        "statistics lay in the genes of the pathway that names it.",
        "A theme was called specific when a linear kernel of its pathway's genes, added stepwise "
        "to one of other genes in a normal model of the outcome, had a Bayes factor that "
        "outweighed the library's size thirtyfold, and no unrelated pathway came close.",
    ]
    if has_held_out:
        sentences.append(
            "What a pathway predicts alone was measured as the held-out gain over the covariates "
            "from one linear signature of its genes, learned on the training samples."
        )
    return sentences


def weight_meaning(explanation: PathwayNumbers) -> str:
    return f"Weight is {explanation.model.weighting.meaning}."


def _held_out_support(explanation: Explanation) -> str:
    if not explanation.has_signal:
        return ""
    table = explanation.theme_measures
    helping = [f"“{explanation.names[name]}”" for name in table.index[table["importance_low"] > 0]]
    samples = count_of(len(explanation.held_out.rows), "held-out sample")
    if not helping:
        return f"On the {samples}, no single theme clearly helps the prediction."
    if len(helping) > _NAMED:
        helping[_NAMED:] = [f"{len(helping) - _NAMED} more"]
    return f"On the {samples}, the prediction is clearly worse without {join_words(helping)}."


def _refit_support(explanation: Explanation) -> str:
    if explanation.refits is None:
        return ""
    counts = explanation.refits.counts.reindex(explanation.selected, fill_value=0)
    recurring = int((counts / len(explanation.refits) >= RELIABLE).sum())
    verb = "are" if recurring > 1 else "is"
    again = f"selected again in {_star_rule(explanation)}"
    return f"Of the selected pathways, {recurring or 'none'} {verb} {again}."


def _star_rule(explanation: PathwayNumbers) -> str:
    if (refits := explanation.refits) is None:
        return "this one fit"
    least = math.ceil(round(RELIABLE * len(refits), 9))
    return f"at least {least} of {count_of(len(refits), refits.noun)}"


def star_meaning(explanation: PathwayNumbers, by: str = " by PKB") -> str:
    return f"selected{by} in {_star_rule(explanation)}"


def describe_fdr(fdr: float) -> str:
    if pd.isna(fdr):
        return "–"
    return "<0.001" if fdr < 0.001 else f"{fdr:.3f}" if fdr < 0.1 else f"{fdr:.2f}"


def one_pathway_findings(explanation: Explanation, pathway: str) -> list[str]:
    """What its genes do, then its place in the model, for the Summary shows whole themes."""
    sentences, theme = [_standing(explanation, pathway)], explanation.theme_of(pathway)
    if theme and len(theme.members) > 1:
        which = (
            "It names a"
            if theme.lead == pathway
            else f"It is in “{explanation.names[theme.lead]}”, a"
        )
        sentences.append(
            f"{which} theme of {len(theme.members):,} pathways, which together weigh "
            f"{explanation.weight_text(theme.weight)}."
        )
    if not explanation.weights[pathway]:
        sentences.append(
            "The model gives it no weight. It may still be related: other pathways may carry "
            "its signal."
        )
    return sentences


def place_in_reactome(pathway: str) -> str:
    """'Part of: Cell cycle › Cell cycle mitotic'; empty for a set without a known parent."""
    parents, line = reactome_parents(), [pathway.partition(MERGED_NAMES)[0]]
    while (above := parents.get(line[-1])) and above[0] not in line:
        line.append(above[0])
    return f"Part of: {' › '.join(map(readable_name, line[:0:-1]))}" if line[1:] else ""


def _standing(explanation: Explanation, pathway: str) -> str:
    genes = count_of(len(explanation.model.pathways[pathway]), "gene")
    direction = explanation.directions[pathway]
    if not explanation.has_signal:
        return f"{no_signal(explanation)}, so any pattern in these {genes} may be noise."
    if direction == "unclear":
        return f"One at a time, its {genes} show no clear link to the outcome."
    trend = f"Its {genes} {_go(explanation, direction)}"
    if explanation.tests["evidence_fdr"][pathway] < SIGNIFICANCE:
        return f"{trend}, and stand out from other genes."
    return f"{trend}, but do not stand out from other genes."


def _go(explanation: Explanation, direction: str) -> str:
    verb = "go" if direction == "both ways" else "mostly go"
    return f"{verb} {direction} {explanation.dataset.outcome.words.higher}"


def one_pathway_figures(
    explanation: Explanation, pathway: str, all_measures: bool = False
) -> list[tuple[str, str, str]]:
    """Its main measures, or all that are known: each a label, a value and a note."""
    weight, rank = explanation.weights[pathway], explanation.weights.index.get_loc(pathway) + 1
    note = f"rank {rank:,} of {len(explanation.weights):,}" if weight else "not used"
    figures = [("Weight", explanation.weight_text(weight), note)]
    if explanation.has_tests:
        figures.append(
            ("Stands out", describe_fdr(explanation.tests["evidence_fdr"][pathway]), "FDR")
        )
    if not all_measures:
        return figures
    row, label = explanation.measures.loc[pathway], explanation.held_out.metric.label
    if refits := explanation.refits:
        times = f"{row['repeats_selected']:.0f} of {len(refits)}"
        figures.append(("Selected in", times, f"{refits.noun}s"))
    if "alone" in row:
        over = "the covariates" if explanation.model.covariates.names else "chance"
        figures.append(("Alone", f"{row['alone']:+z.3f}", f"{label} over {over}"))
    if pd.notna(row.get("importance")):
        interval = f"{row['importance_low']:z.3f} to {row['importance_high']:z.3f}"
        figures.append(("Importance", f"{row['importance']:z.3f}", interval))
    return [(name, minus_signs(value), minus_signs(note)) for name, value, note in figures]

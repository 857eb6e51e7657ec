"""A run on one slide: the words that the dashboard, the report and the deck all set."""

from dataclasses import dataclass, replace

import pandas as pd

from pkb.analysis.effects.interactions import Interactions
from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.cohort.dataset import Dataset
from pkb.explanation import ARROWS, Explanation
from pkb.text import count_of, minus_signs
from pkb.wording import effects
from pkb.wording.findings import (
    describe_fdr,
    describe_standing,
    no_signal,
    pathway_findings,
    weight_meaning,
)

THEMES_SHOWN, _THEMES_ABOVE_FOREST = 4, 3
_ON_COMPARISONS = " Here the FDR covers all the comparisons, and every finding has to pass it."


@dataclass(frozen=True)
class ThemeLine:
    """`length` is its weight as a part of the longest bar; only a finding is drawn in colour.

    A theme that `differs` between groups has no weight, and its effects in the place of genes.
    """

    pathway: str
    name: str
    direction: str
    weight: str
    length: float
    genes: str
    support: str
    is_finding: bool
    differs: bool = False

    @property
    def direction_text(self) -> str:
        if self.differs:
            return "differs"
        return "" if self.direction == "unclear" else f"{ARROWS[self.direction]} {self.direction}"


@dataclass(frozen=True)
class Answer:
    """Does it predict? `figure` is empty where nothing was measured, `words` if nothing can be."""

    words: str
    figure: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Summary:
    """The title is `subject` and then `claim`, which takes the colour of `direction`."""

    context: str
    subject: str
    claim: str
    direction: str
    themes: tuple[ThemeLine, ...]
    footnote: str
    answer: Answer
    cautions: tuple[str, ...]
    help: str

    @property
    def title(self) -> str:
        return f"{self.subject} {self.claim}".strip()


def summarise(explanation: Explanation, run_name: str) -> Summary:
    verdict = explanation.verdict
    cautions = [*explanation.confounding_cautions, *pathway_findings(explanation)[1:]]
    summary = Summary(
        context_line(run_name, explanation.dataset, len(explanation.weights)),
        *_title(explanation),
        themes=_theme_lines(explanation),
        footnote=_footnote(explanation),
        answer=_answer(explanation),
        cautions=tuple(dict.fromkeys([*cautions, *verdict.cautions])),
        help=_help(explanation),
    )
    return _by_group(summary, explanation, by) if (by := explanation.dataset.by) else summary


def context_line(run_name: str, dataset: Dataset, n_pathways: int) -> str:
    """A run that has no name of its own is known by its design."""
    names = [] if run_name == dataset.stand_in_name else [run_name]
    design = dataset.design.sentence.removesuffix(".")
    return " · ".join([*names, design, count_of(n_pathways, "pathway")])


def _by_group(summary: Summary, explanation: Explanation, by: str) -> Summary:
    """What differs comes first, for that is what was asked; then what the levels share."""
    findings, found = effects.difference_findings(explanation, by), explanation.asked
    if found is None:
        return replace(summary, cautions=(*findings, *summary.cautions))
    help = f"{effects.describe_level_terms(explanation)}\n\n{summary.help}"
    shared = [line for line in summary.themes if line.is_finding]
    room = _THEMES_ABOVE_FOREST - bool(summary.cautions or not found.passing)
    if not found.passing:
        summary = replace(summary, themes=summary.themes[:room], help=help)
        if shared:
            return replace(summary, cautions=(" ".join(findings), *summary.cautions))
        footnote = " ".join([*findings[1:], summary.footnote])
        return replace(summary, subject=effects.no_difference(found), claim="", footnote=footnote)
    leads = found.distinct[: room - bool(shared)]
    lines = [_difference_line(found, lead) for lead in leads] + [
        replace(line, weight="", genes=effects.levels_text(found, line.pathway))
        for line in shared
        if line.pathway not in leads
    ]
    return replace(
        summary,
        subject=f"{lines[0].name}:",
        claim=effects.difference_claim(found),
        direction="both ways",
        themes=tuple(lines[:room]),
        footnote=" ".join(findings[2:]),
        help=help,
    )


def _difference_line(found: Interactions, lead: str) -> ThemeLine:
    row = found.theme_table.loc[lead]
    support = [f"FDR {describe_fdr(row['fdr'])}", f"most in {row['genes']}"]
    if row["pathways"] > 1:
        support.append(count_of(int(row["pathways"]), "pathway"))
    name, levels = found.sizes.names[lead], effects.levels_text(found, lead)
    return ThemeLine(lead, name, "both ways", "", 0, levels, " · ".join(support), True, True)


def _title(explanation: Explanation) -> tuple[str, str, str]:
    if explanation.too_small and explanation.selected and not explanation.findings:
        lead = explanation.names[explanation.leading_themes[0].lead]
        return f"No finding in so few samples. Best lead: {lead}", "", "unclear"
    if not explanation.has_signal:
        pending = explanation.obstacle and explanation.fit.settings.cross_validates
        return "No pathway finding" + (" so far" if pending else ""), "", "unclear"
    if not explanation.findings:
        if not explanation.selected:
            return "The genes matter, but the model selected no pathway", "", "unclear"
        lead = explanation.names[explanation.leading_themes[0].lead]
        return f"The genes matter. Best lead: {lead}", "", "unclear"
    lead = explanation.findings[0]
    direction, name = explanation.theme_direction(lead), explanation.names[lead]
    claim = f"linked to {explanation.dataset.outcome.name}"
    if direction != "unclear":
        way = "genes up and down" if direction == "both ways" else direction
        claim = f"{way} {explanation.dataset.outcome.words.higher}"
    if explanation.standings.at[lead, "standing"] != "specific":
        claim += ", perhaps not alone"
    return f"{name}:", claim, direction


def _theme_lines(explanation: Explanation) -> tuple[ThemeLine, ...]:
    """The specific themes, the major associated ones, and then mere leads."""
    table, findings = explanation.theme_measures, explanation.findings
    if table.empty or not explanation.names_leads:
        return ()
    major = {*explanation.major_themes, *findings[:1], *explanation.unrivalled}
    kept = [lead for lead in dict.fromkeys([*findings, *table.index]) if lead in major]
    return tuple(
        ThemeLine(
            pathway=str(lead),
            name=explanation.names[str(lead)],
            direction=row["direction"],
            weight=explanation.weight_text(row["weight"]),
            length=row["weight"] / (explanation.model.weighting.whole or table["weight"].max()),
            genes=theme_genes(row),
            support=theme_support(explanation, row),
            is_finding=lead in findings,
        )
        for lead, row in table.loc[kept[:THEMES_SHOWN]].iterrows()
    )


def untested_lines(explanation: Explanation) -> list[ThemeLine]:
    """The heaviest pathways, which can be shown while the tests are still being made."""
    weights = explanation.weights[explanation.selected[:THEMES_SHOWN]]
    return [
        ThemeLine(
            pathway=pathway,
            name=explanation.names[pathway],
            direction="unclear",
            weight=explanation.weight_text(weight),
            length=weight / (explanation.model.weighting.whole or weights.max()),
            genes="",
            support="not tested yet",
            is_finding=False,
        )
        for pathway, weight in zip(weights.index, weights, strict=True)
    ]


def theme_genes(row: pd.Series) -> str:
    ways = ("down", "up") if row["direction"] == "down" else ("up", "down")
    return "   ".join(f"{ARROWS[way]} {row[f'genes_{way}']}" for way in ways if row[f"genes_{way}"])


def theme_support(explanation: Explanation, row: pd.Series) -> str:
    parts = [describe_standing(explanation, str(row.name))]
    if row.name in explanation.findings and row.get("evidence_fdr", 1) < SIGNIFICANCE:
        best = "best " if row["pathways"] > 1 else ""
        parts.append(f"{best}FDR {describe_fdr(row['evidence_fdr'])}")
    if row["pathways"] > 1:
        parts.append(count_of(int(row["pathways"]), "pathway"))
    return " · ".join(parts)


def _footnote(explanation: Explanation) -> str:
    if not explanation.names_leads:
        return (
            f"{no_signal(explanation)}. Any pathway that the model leans on may be noise. A weak "
            "link could be missed with this many samples."
        )
    if not explanation.selected:
        return pathway_findings(explanation)[0]
    model = explanation.model
    note = f"Bars: {model.weighting.label}."
    if model.all_genes_share >= 0.005:
        note += f" Background: {model.all_genes_share:.0%}."
    if not explanation.has_signal:
        return f"{no_signal(explanation)}, so these leads may be noise. {note}"
    return note if explanation.findings else f"These are leads, not findings. {note}"


def _answer(explanation: Explanation) -> Answer:
    verdict = explanation.verdict
    if explanation.too_small:
        return Answer("", "", (explanation.too_small,))
    if (grounds := verdict.grounds) is None:
        return Answer(verdict.answer, "", (verdict.headline,))
    score, metric, gain = grounds.score, grounds.metric, grounds.gain
    lines = [f"95% interval {score.low:z.2f} to {score.high:z.2f}, on held-out samples."]
    if grounds.has_covariates:
        lines.append(
            f"Covariates alone {grounds.without_genes:z.2f}; gain {gain.value:+z.2f} "
            f"({gain.low:+z.2f} to {gain.high:+z.2f})."
        )
    else:
        lines.append(f"Chance gives {metric.chance:g}.")
    figure = f"{metric.label} {score.value:z.2f}"
    return Answer(verdict.answer, minus_signs(figure), tuple(map(minus_signs, lines)))


def _help(explanation: Explanation) -> str:
    return "\n\n".join([theme_help(explanation), *explanation.verdict.explanation])


def theme_help(explanation: Explanation) -> str:
    return (
        "A theme gathers pathways that owe their signal to the same genes, under the name of the "
        "one that sums them up best. The genes listed are that pathway's leading genes. "
        f"{weight_meaning(explanation)} A theme's weight is the sum of its pathways'.\n\n"
        f"“Up” means that the genes are higher {explanation.dataset.outcome.words.higher}, "
        "allowing for the covariates. It does not show cause: genes may only track cell type, "
        "purity or batch.\n\n"
        "A theme is specific if the signal is in its own genes, beyond what all other genes and "
        "the specific themes above it explain. It is associated if it stands out from the other "
        "genes at an FDR of 5%, or helps on held-out samples, but perhaps only because it moves "
        "with something else. Any other is a lead, and is drawn pale. If the genes as a whole "
        "show no link, there is no finding."
    ) + _ON_COMPARISONS * (explanation.dataset.whole is not None)

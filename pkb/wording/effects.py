"""Effect sizes, and their differences between groups, in plain sentences."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pkb.analysis.effects.interactions import Interactions
from pkb.analysis.effects.numbers import EffectNumbers
from pkb.analysis.effects.regression import RATIOS, Measure
from pkb.analysis.effects.sizes import Subject
from pkb.cohort.kinds import class_name
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.explanation import Explanation
from pkb.model.size import can_judge_prediction
from pkb.text import count_of, describe_p, join_words, minus_signs
from pkb.wording.findings import describe_fdr

FEW_LEVELS = 4
"""Up to so many are each named and drawn. Of more, the one that stands apart is."""

_MANY_COLUMNS = (
    "The FDR covers one column{}. Trying many finds something by chance, so say which you tried."
)
_PICKED = "likely overstated, as the pathway was picked on these samples"
_CANCELS = "the mean score hides a pathway whose genes go both ways"
_LEFT_OUT_NAMED = 3


def measure_label(measure: Measure, outcome: Outcome) -> str:
    """For an axis."""
    if measure in RATIOS:
        return f"{outcome.words.ratio} per SD"
    if measure == "difference":
        return f"Change in {outcome.name} per SD"
    negative, positive = outcome.class_names
    return f"Change in score, {positive} against {negative} (SD)"


def measure_help(measure: Measure, outcome: Outcome) -> str:
    null = "1" if measure in RATIOS else "0"
    meaning = "Effects are per standard deviation (SD) of the score."
    if measure == "difference in score":
        meaning = (
            "The classes are paired or few, so the effect is their difference in score, in its "
            "standard deviations (SD) over all samples."
        )
    return (
        f"A pathway score is the mean of its standardised genes, made without the outcome; genes "
        f"that go opposite ways cancel in it. {meaning} Above {null}, the score is up "
        f"{outcome.words.higher}. Lines are 95% intervals. They allow for the covariates, and for "
        "pairs or repeated samples, but not for other pathways.\n\nAll samples are used, so an "
        "effect that was picked for its size is somewhat flattered. Two levels can differ "
        "although their intervals overlap, and an effect that is clear in one level alone need "
        "not differ from the other's: the test of the difference tells."
    )


def level_name(column: str, level: str) -> str:
    """'treated', but 'sex F' and 'nodes positive'."""
    is_bare = level.casefold() in ("yes", "no", "true", "false", "positive", "negative")
    return f"{column} {level}" if is_bare else class_name(column, level)


def effect_text(row: pd.Series, with_interval: bool = True) -> str:
    """'2.10 (1.50 to 2.94)'. Where the classes separate, only a bound is known."""
    if pd.isna(row["effect"]):
        return "not measurable"
    is_ratio = row["measure"] in RATIOS
    has_low, has_high = row["low"] > (0 if is_ratio else -np.inf), row["high"] < np.inf
    value, low, high = (_number(row[key], row) for key in ("effect", "low", "high"))
    if not (has_low and has_high):
        return f"above {low}" if has_low else f"below {high}" if has_high else "not measurable"
    return f"{value} ({low} to {high})" if with_interval else value


def _number(value: float, row: pd.Series) -> str:
    """A difference has the digits that its interval's width deserves."""
    if row["measure"] in RATIOS:
        digits = ",.0f" if value >= 100 else ".1f" if value >= 10 else ".2f"
        return format(value, digits if value >= 0.01 else ".1g")
    width = row["high"] - row["low"] + 1e-12
    decimals = 0 if width >= 100 else int(np.clip(2.3 - np.log10(width), 2, 8))
    return minus_signs(f"{value:+z,.{decimals}f}")


def subject_sentences(explanation: Explanation, subject: Subject) -> list[str]:
    """Its effect in all samples, then what was left out."""
    row, outcome = explanation.sizes.table(subject).iloc[0], explanation.dataset.outcome
    label = measure_label(row["measure"], outcome)
    null = float(row["measure"] in RATIOS)
    way = "up" if row["low"] > null else "down" if row["high"] < null else ""
    # A few genes can make a finding, and leave the mean of them all flat.
    unclear = "its mean score has " * (len(subject.genes) > 1) + "no clear link to the outcome"
    claim = f"{way} {outcome.words.higher}" if way else unclear
    if _cancels(explanation, subject.pathway, row):
        claim = f"genes up and down {outcome.words.higher}"
    effect = ", ".join(filter(None, [effect_text(row), _caveat(explanation, subject.pathway, row)]))
    sentences = [f"{subject.name}: {claim}. {label}: {effect}."]
    if pd.isna(row["effect"]):
        sentences = [f"{subject.name}: the covariates leave nothing to measure an effect by."]
    if np.isinf(row["effect"]) or (null and row["effect"] == 0):
        sentences.append("Its score separates the outcomes completely, so only a bound is known.")
    if null and not can_judge_prediction(explanation.dataset):
        sentences.append("With so few events, the interval is rough.")
    if subject.absent:
        sentences.append(f"Not measured, or constant, and left out: {_some(subject.absent)}.")
    if lacking := int(subject.score.isna().sum()):
        sentences.append(f"Left out, as they have no value: {count_of(lacking, 'sample')}.")
    return sentences


def effect_figure(explanation: Explanation, pathway: str) -> tuple[str, str, str]:
    """A label, a value and a note, to stand beside the pathway's other measures."""
    row = explanation.effect_size(pathway).iloc[0]
    value, _, interval = effect_text(row).removesuffix(")").partition(" (")
    note = ", ".join(filter(None, [interval, _caveat(explanation, pathway, row)]))
    return measure_label(row["measure"], explanation.dataset.outcome), value, note


def _cancels(explanation: Explanation, pathway: str | None, row: pd.Series) -> bool:
    """Whether its genes go both ways, and `row`, the effect of their mean, shows nothing."""
    if not (pathway and explanation.directions[pathway] == "both ways"):
        return False
    return bool(row["low"] <= float(row["measure"] in RATIOS) <= row["high"])


def _caveat(explanation: Explanation, pathway: str | None, row: pd.Series) -> str:
    """A pathway is picked if these samples put it forward, and not the user alone."""
    if _cancels(explanation, pathway, row):
        return f"but {_CANCELS}"
    picked = {*explanation.selected, *(x.lead for x in explanation.leading_themes)}
    return _PICKED if pathway in picked else ""


def hidden_effects(explanation: Explanation, pathways: Sequence[str]) -> str:
    """To follow the caption of these pathways' effects."""
    mixed = (name for name in pathways if explanation.directions[name] == "both ways")
    rows = {name: explanation.effect_size(name).iloc[0] for name in mixed}
    names = tuple(explanation.names[x] for x, row in rows.items() if _cancels(explanation, x, row))
    return f" Note that {_CANCELS}: {_some(names)}." if names else ""


def subject_difference(explanation: EffectNumbers, subject: Subject, by: str) -> str:
    """The test of one subject's interaction."""
    if subject.pathway:
        p, fdr = explanation.interactions(by).tests.loc[subject.pathway, ["p", "fdr"]]
        among = f"FDR {describe_fdr(fdr)} among {count_of(len(explanation.weights), 'pathway')}"
    else:
        test = explanation.sizes.model_for(subject, by).interaction(
            subject.score.dropna().to_numpy()
        )
        p, among = test.p if test else np.nan, "which does not allow for other genes that you try"
    return (
        f"The difference by {by}: {describe_p(p)}, {among}." if p >= 0 else "It cannot be tested."
    )


def levels_text(found: Interactions, pathway: str) -> str:
    """'Hazard ratio per SD: control 0.52, treated 2.10'."""
    sizes, column = found.sizes, found.column
    table = sizes.table(sizes.look_up(pathway), column)
    label = measure_label(found.model.measure, sizes.dataset.outcome)
    parts = [
        f"{level_name(column, str(level))} {effect_text(row, with_interval=False)}"
        for level, row in table.iterrows()
    ]
    if len(parts) > FEW_LEVELS:
        apart = int(np.argmax(table.index == found.tests.at[pathway, "level"]))
        others = table["effect"].drop(table.index[apart]).median()
        parts = [parts[apart], f"the other levels' median {_number(others, table.iloc[apart])}"]
    return f"{label}: {', '.join(parts)}"


def no_difference(found: Interactions) -> str:
    if not found.is_too_small:
        return f"No pathway's effect clearly differs by {found.column}"
    what = "levels are" if len(found.model.levels.names) > FEW_LEVELS else "study is"
    return f"The {what} too small to tell whether effects differ by {found.column}"


def difference_findings(explanation: EffectNumbers, by: str) -> list[str]:
    """The opening sentence, then what limits it."""
    try:
        found = explanation.interactions(by)
    except PKBError as error:
        return [str(error)]
    if not found.passing:
        return [f"{no_difference(found)}.", describe_power(found), *left_out(found)]
    lead = found.passing[0]
    return [
        f"{explanation.names[lead]}: {difference_claim(found)}.",
        f"{levels_text(found, lead)}.",
        describe_passing(found),
        *left_out(found),
        _MANY_COLUMNS.format(" in one comparison" if explanation.dataset.whole else ""),
    ]


def difference_claim(found: Interactions) -> str:
    what = "change" if found.model.levels.is_experiment else "effect"
    return f"its {what} differs by {found.column}"


def describe_passing(found: Interactions) -> str:
    count, themes, distinct = len(found.passing), len(found.themes), len(found.distinct)
    text = f"At an FDR of 5%, {count:,} of {count_of(len(found.tests), 'pathway')} "
    if count == 1:
        return f"{text}differs."
    text += f"differ, in {count_of(themes, 'theme')}"
    if themes > distinct:
        text += f", of which {themes - distinct} may only move with a stronger one"
    return f"{text}."


def describe_power(found: Interactions) -> str:
    measure, outcome = found.model.measure, found.sizes.dataset.outcome
    if measure in RATIOS:
        fold = float(np.exp(min(found.detectable, 7)))
        needed = f"{measure}s {'over 1,000' if fold > 1000 else f'{fold:,.1f}'}-fold apart"
    elif measure == "difference":
        needed = f"slopes {found.detectable:.2g} apart ({outcome.name} per SD)"
    else:
        needed = f"differences in score {found.detectable:.2g} SD apart"
    return f"To be found reliably here, a pathway would need {needed}."


def left_out(found: Interactions) -> list[str]:
    levels, parts = found.model.levels, []
    if levels.too_small:
        parts.append(f"{_some(levels.too_small)} (too small)")
    if levels.n_missing:
        parts.append(f"{count_of(levels.n_missing, 'sample')} without a level")
    return [f"Left out: {'; '.join(parts)}."] if parts else []


def _some(names: tuple[str, ...]) -> str:
    more = len(names) - _LEFT_OUT_NAMED
    return join_words([*names[:_LEFT_OUT_NAMED], f"{more:,} more"] if more > 1 else names)


def describe_level_terms(explanation: EffectNumbers) -> str:
    """What the model made of the run's own `by`."""
    by, terms = explanation.dataset.by, explanation.model.level_terms
    if not terms:
        return (
            f"The model is the same in every level of {by}. A term for one level takes enough "
            "training samples, and a gain in cross-validation among them."
        )
    names = join_words(f"“{explanation.names[term.pathway]}”" for term in terms)
    return (
        f"In the model, the slope of {names} depends on {by}. Weights leave that out: they "
        "describe what all levels share."
    )


def effect_methods(explanation: EffectNumbers) -> list[str]:
    """For a methods section."""
    sizes, found = explanation.sizes, explanation.asked
    sentences = [
        "For effect sizes, a pathway's score was the mean of its standardised genes, and "
        f"{_REGRESSIONS[sizes.model().measure]}, with the covariates, on all samples."
    ]
    if explanation.dataset.group_codes is not None:
        noun = explanation.dataset.group_noun
        sentences.append(f"Their errors allowed for the samples of one {noun}.")
    if found:
        sentences.append(
            f"To test interactions with {found.column}, {_REGRESSIONS[found.model.measure]}, with "
            "a slope and a baseline for each level. Each level's slope was compared with the "
            "others' by a robust test, with Bonferroni's correction over levels and Benjamini and "
            "Hochberg's over pathways."
        )
    if explanation.dataset.by:
        sentences.append(
            f"The model gained a pathway's slope for one level of {explanation.dataset.by} only "
            "where five-fold cross-validation within the training samples supported it."
        )
    return sentences


_REGRESSIONS: dict[Measure, str] = {
    "hazard ratio": "the outcome was regressed on the score by Cox's model",
    "odds ratio": "the outcome was regressed on the score by logistic regression",
    "difference": "the outcome was regressed on the score by least squares",
    "difference in score": "the score was regressed on the class by least squares",
}

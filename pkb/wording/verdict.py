"""Does the model predict? Do the genes carry information, and how much do they gain? In words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import assert_never

import pandas as pd

from pkb.analysis.performance.grounds import (
    LEAST_SPLITS,
    SIGNIFICANT,
    Grounds,
    gather_grounds,
    genes_p,
)
from pkb.analysis.performance.metrics import Estimate, Metric
from pkb.analysis.performance.repeats import scores_by_split
from pkb.analysis.performance.validation import HeldOut, Validation, held_out
from pkb.cohort.dataset import Dataset
from pkb.io.samples.relatives import LOOKALIKE_WARNING
from pkb.model.fitting import Fit
from pkb.model.size import by_size, can_judge_prediction
from pkb.text import count_of, short_repr
from pkb.wording.evaluation import describe_basis, describe_study

_RIVALS = {"ridge": "Ridge regression", "lasso": "The lasso"}
_SMALLEST_P = 0.001
_TOO_FEW = "Too few to tell"
# So few pairs of look-alikes, for each held-out sample, move no figure; the Data page lists them.
_HARMLESS = 0.02


@dataclass(frozen=True)
class Verdict:
    """`predicts` and `genes_help` are true only where a 95% interval supports them.

    Attributes
    ----------
    headline, answer : str
        One sentence, and a few words for a slide.
    on_information : str
        Whether the genes carry anything beyond the covariates, from `genes_p`.
    on_gain : str
        How much better the prediction is with them, from `grounds`.

    Examples
    --------
    >>> print(verdict.headline, *verdict.details)
    """

    headline: str
    explanation: tuple[str, ...]
    cautions: tuple[str, ...] = ()
    genes_help: bool = False
    predicts: bool = False
    answer: str = "Not known"
    on_information: str = ""
    on_gain: str = ""
    genes_p: float | None = None
    grounds: Grounds | None = None

    @property
    def evidence(self) -> Grounds | None:
        """`grounds`, under its name in version 0.2."""
        return self.grounds

    @property
    def genes_inform(self) -> bool:
        return _is_significant(self.genes_p)

    @property
    def details(self) -> tuple[str, ...]:
        answers = filter(None, (self.on_information, self.on_gain))
        return (*self.cautions, *answers, *self.explanation)

    def __repr__(self) -> str:
        return short_repr(self, self.headline)


def judge(dataset: Dataset, fit: Fit, repeats: Mapping[str, pd.DataFrame] | None = None) -> Verdict:
    """Say whether the model predicts, and whether the genes add anything to the covariates.

    It goes by the fit's folds, or else the tables of `evaluate_repeats`, or else its own split.

    Parameters
    ----------
    dataset : Dataset
        The study.
    fit : Fit
        What `fit` returned for it.
    repeats : dict, optional
        What `evaluate_repeats` returned.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> verdict = pkb.judge(data, fitted)
    """
    test, p = held_out(dataset, fit), genes_p(dataset, fit.settings.seed)
    if sentence := too_small(dataset):
        verdict = Verdict(sentence, (), answer=_TOO_FEW)
    elif (grounds := gather_grounds(test, repeats)) is None:
        verdict = _unmeasured(test, bool(repeats))
    elif repeats and grounds.source == "repeats":
        splits = len(scores_by_split(repeats["scores"], dataset.outcome.kind))
        verdict = weigh(grounds, f"on average over {splits} splits", p)
    else:
        verdict = weigh(grounds, describe_basis(test), p)
    return replace(
        verdict,
        cautions=(*verdict.cautions, *_cautions(test), *_on_repeats(dataset, repeats)),
        on_information=_on_information(p, dataset.clinical.shape[1] > 0, verdict.genes_help),
        genes_p=p,
    )


def too_small(dataset: Dataset) -> str:
    """The one thing to say of a study whose prediction cannot be judged; empty for any other."""
    if can_judge_prediction(dataset):
        return ""
    subject = "study" if dataset.whole is None else "comparison"
    count, dataset = by_size(dataset)[-1]
    outcome = dataset.outcome
    size = count_of(count, "sample" if dataset.groups is None else dataset.group_noun)
    match outcome.kind:
        case "binary" if not dataset.is_paired:
            is_even = 2 * outcome.values.sum() == len(outcome) and dataset.groups is None
            size += " in each class" if is_even else " in the smaller class"
        case "binary" | "continuous":
            pass
        case "survival":
            size = count_of(count, "event")
        case _:
            assert_never(outcome.kind)
    return (
        f"With {size}, this {subject} is too small to judge how well the model predicts; its "
        "pathways and genes are still tested."
    )


def weigh(grounds: Grounds, basis: str, p: float | None = None) -> Verdict:
    """`basis` says where the grounds come from, as in 'on one split'."""
    metric = grounds.metric
    explanation = [f"PKB's {metric.label} {basis} is {grounds.score}. {metric.meaning}"]
    cautions: list[str] = []
    for name, (value, lead) in sorted(grounds.rivals.items(), key=lambda rival: -rival[1][0]):
        # Whoever presents PKB's result should know that a simpler model beats it.
        is_ahead = lead.high < 0 and value > max(metric.chance, grounds.without_genes)
        (cautions if is_ahead else explanation).append(_on_rival(_RIVALS[name], value, lead))
    if grounds.source == "split":
        explanation.append(
            "Another split would give other figures. Cross-validation is steadier, and also "
            "compares PKB with ridge regression and the lasso."
        )
    return Verdict(
        _headline(grounds, _is_significant(p)),
        tuple(explanation),
        tuple(cautions),
        genes_help=grounds.genes_help,
        predicts=grounds.predicts,
        answer=_answer(grounds),
        on_gain=_on_gain(grounds),
        genes_p=p,
        grounds=grounds,
    )


def judge_external(validation: Validation) -> Verdict:
    """The verdict of a cohort that was not used for training."""
    basis, metric, score = validation.describe_samples(), validation.metric, validation.estimate
    if not validation.is_large_enough:
        return _too_few(basis)
    predicts = score.low > metric.chance
    finding = "predicts better than chance" if predicts else _not_better(score, metric)
    samples = count_of(len(validation.outcome), validation.noun)
    sentence = f"In {samples}, the model {finding}: {metric.label} {score}."
    answer = "Yes, it predicts" if predicts else "No clear prediction"
    return Verdict(
        sentence, (f"This rests on {basis}.", metric.meaning), predicts=predicts, answer=answer
    )


def describe_genes_p(p: float) -> str:
    return f"p ≤ {_SMALLEST_P}" if p <= _SMALLEST_P else f"p = {p:.2g}"


def _is_significant(p: float | None) -> bool:
    return p is not None and p < SIGNIFICANT


def _answer(grounds: Grounds) -> str:
    if not grounds.predicts:
        return "No clear prediction"
    if not grounds.has_covariates:
        return "Yes, the genes predict"
    return "Yes, and the genes add" if grounds.genes_help else "Yes; a gain from genes is not shown"


def _headline(grounds: Grounds, informs: bool) -> str:
    figure = f"{grounds.metric.label} {grounds.score.value:.2f}"
    if not grounds.predicts:
        yet = ", although the genes carry information" if informs else ""
        return f"PKB {_not_better(grounds.score, grounds.metric)} ({figure}){yet}."
    if not grounds.has_covariates:
        return f"The genes predict the outcome ({figure})."
    figures = f"{figure}, against {grounds.without_genes:.2f}"
    if grounds.genes_help:
        return f"The genes predict better than the covariates alone: {figures}."
    if grounds.gain.high < 0:
        return f"PKB predicts worse than the covariates alone: {figures}."
    if informs:
        return (
            "The genes carry information beyond the covariates, but a better prediction is not "
            f"shown: {figures}."
        )
    return f"PKB predicts, but a gain over the covariates alone is not shown: {figures}."


def _on_information(p: float | None, has_covariates: bool, genes_help: bool) -> str:
    subject = "beyond the covariates" if has_covariates else "about the outcome"
    if p is None:
        return f"Whether the genes carry information {subject} could not be tested in this cohort."
    if _is_significant(p):
        return f"The genes carry information {subject} ({describe_genes_p(p)})."
    limit = "That does not prove that they carry none."
    if genes_help:
        limit = "It looks for many steady effects, and can miss a few genes or curved ones."
    return (
        f"A test of all genes did not show information {subject} ({describe_genes_p(p)}). {limit}"
    )


def _on_gain(grounds: Grounds) -> str:
    gain, metric = grounds.gain, grounds.metric
    if not grounds.has_covariates:
        return (
            f"The {metric.label} is {grounds.score}, where chance gives {metric.chance:g}. There "
            "are no covariates, so what the genes add to clinical information is not known."
        )
    figures = (
        f"The {metric.label} is {grounds.score.value:.3f} with the genes and "
        f"{grounds.without_genes:.3f} without ({gain.value:+.3f}; 95% interval {gain.low:+.3f} "
        f"to {gain.high:+.3f})."
    )
    if grounds.genes_help:
        return figures
    if not grounds.uses_genes:
        remark = "PKB used no genes, for none helped in training."
    elif gain.high < 0:
        remark = "PKB's predictions are worse than those of the covariates alone."
    elif gain.low <= 0:
        remark = "A gain is neither shown nor ruled out."
    elif not grounds.predicts:
        remark = "As PKB is not clearly better than chance, no gain can be claimed."
    else:
        remark = "This gain is not clearly owed to the genes: PKB also fits the covariates anew."
    return f"{figures} {remark}"


def _not_better(score: Estimate, metric: Metric) -> str:
    is_above = score.value > metric.chance
    return "is not clearly better than chance" if is_above else "does no better than chance"


def _on_rival(name: str, value: float, lead: Estimate) -> str:
    if lead.high < 0:
        finding = "does clearly better than PKB"
    elif lead.low > 0:
        finding = "does clearly worse than PKB"
    elif round(lead.value, 3) == 0:
        finding = "does as well as PKB"
    elif lead.value < 0:
        finding = "does better than PKB, though not clearly"
    else:
        finding = "is not clearly behind PKB"
    return f"{name} on the same genes {finding}: {value:.3f}."


def _unmeasured(test: HeldOut, has_repeats: bool) -> Verdict:
    if len(test.rows):
        return _too_few(test.describe_samples())
    if test.fit.settings.cross_validates:
        sentence = "How well this model predicts is not known until it has been cross-validated."
        return Verdict(sentence, (), answer="Not known yet")
    if has_repeats:
        return _too_few(describe_study(test.dataset))
    sentence = "No samples were held out, so how well this model predicts is not known."
    advice = "The repeated evaluation holds out a third of them and refits on the rest."
    return Verdict(sentence, (advice,))


def _too_few(samples: str) -> Verdict:
    sentence = f"There is too little to tell how well this model predicts: only {samples}."
    return Verdict(sentence, ("Any figure from so few is mostly luck.",), answer=_TOO_FEW)


def _cautions(test: HeldOut) -> Iterator[str]:
    fit, folds = test.fit, test.fit.folds
    if fit.model.record.ended == "stopped":
        yield "This run's training was stopped early, so its own model may be weaker than need be."
    if not fit.model.genes:
        yield "This run's own model uses no genes: its best iteration was the start."
    if folds and not folds.is_complete:
        yield f"Cross-validation was stopped after {len(folds.models)} of {folds.planned} folds."
    if fit.settings.test_samples and (more := len(test.rows) - len(set(fit.settings.test_samples))):
        others = count_of(more, "other sample")
        yield f"The listed {test.group_noun}s have {others}, held out with them."
    harmless = _HARMLESS * len(test.outcome) if can_judge_prediction(test.dataset) else math.inf
    for note in test.dataset.report:
        if note.source == "demo":
            yield note.message
        elif note.message.startswith(LOOKALIKE_WARNING) and len(note.items) > harmless:
            yield (
                "Some samples have near-identical expression. If they come from one patient, these "
                "figures are too good: choose the patient column after “within” on the Data page "
                "(--group)."
            )


def _on_repeats(dataset: Dataset, repeats: Mapping[str, pd.DataFrame] | None) -> Iterator[str]:
    if not repeats:
        return
    scores = repeats["scores"]
    done, planned = scores["repeat"].nunique(), int(scores["planned_repeats"].iloc[0])
    usable = len(scores_by_split(scores, dataset.outcome.kind))
    if done < planned:
        yield f"The repeated evaluation was stopped after {done} of {planned} splits."
    if usable < done:
        yield f"{count_of(done - usable, 'split')} held out too little to be scored."
    if usable < LEAST_SPLITS:
        yield f"Fewer than {LEAST_SPLITS} splits are too few to average, so they are not used."

"""Does the model predict, and do the genes add anything? The answer in plain words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from pkb.analysis.performance.baselines import baseline_scores
from pkb.analysis.performance.metrics import (
    METRICS,
    Estimate,
    Metric,
    headline,
    headline_difference,
    informative_samples,
)
from pkb.analysis.performance.repeats import compare_methods, scores_by_split
from pkb.analysis.performance.validation import (
    LEAST_INFORMATIVE,
    Validation,
    describe_samples,
    held_out,
)
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import Fit
from pkb.text import count_of

# The spread of two splits says next to nothing.
LEAST_SPLITS = 3
_RIVALS = {"ridge": "Ridge regression", "lasso": "The lasso"}


@dataclass(frozen=True)
class Verdict:
    """`predicts` and `genes_help` are true only where a 95% interval supports them."""

    headline: str
    explanation: tuple[str, ...]
    cautions: tuple[str, ...] = ()
    genes_help: bool = False
    predicts: bool = False

    @property
    def details(self) -> tuple[str, ...]:
        return (*self.cautions, *self.explanation)


@dataclass(frozen=True)
class Evidence:
    """PKB's held-out `score`, and its `gain` over `without_genes`, measured on `basis`.

    `rivals` holds each linear model's score and PKB's lead over it.
    """

    metric: Metric
    basis: str
    score: Estimate
    without_genes: float
    gain: Estimate
    has_covariates: bool
    uses_genes: bool
    rivals: Mapping[str, tuple[float, Estimate]] = field(default_factory=dict)

    @property
    def predicts(self) -> bool:
        return self.score.low > self.metric.chance

    @property
    def genes_help(self) -> bool:
        # Beating covariates that do worse than chance is no gain.
        return self.uses_genes and self.predicts and self.gain.low > 0


def judge(dataset: Dataset, fit: Fit, repeats: Mapping[str, pd.DataFrame] | None = None) -> Verdict:
    """From the tables of `evaluate_repeats` if there are any, or else from the run's own split."""
    if repeats and len(scores_by_split(repeats["scores"], dataset.outcome.kind)) >= LEAST_SPLITS:
        verdict = _judge_repeats(dataset, repeats["scores"])
    else:
        verdict = _judge_one_split(dataset, fit)
    return replace(verdict, cautions=tuple(_cautions(dataset, fit, repeats)))


def weigh(evidence: Evidence) -> Verdict:
    sentences = [_on_genes(evidence) if evidence.has_covariates else _on_genes_alone(evidence)]
    explanation = [_on_score(evidence)]
    rivals = sorted(evidence.rivals.items(), key=lambda rival: -rival[1][0])
    for rank, (name, (value, lead)) in enumerate(rivals):
        # The best rival belongs in the headline, unless it is no use either.
        is_news = rank == 0 and value > evidence.metric.chance
        (sentences if is_news else explanation).append(_on_rival(_RIVALS[name], value, lead))
    claims = evidence.genes_help, evidence.predicts
    return Verdict(" ".join(sentences), tuple(explanation), (), *claims)


def judge_external(validation: Validation) -> Verdict:
    """The verdict of a cohort that was not used for training."""
    basis, metric, score = validation.describe_samples(), validation.metric, validation.estimate
    if not validation.is_large_enough:
        return _too_few(basis)
    predicts = score.low > metric.chance
    finding = "predicts better than chance" if predicts else _not_better(score, metric)
    sentence = f"In {basis}, the model {finding}: {metric.label} {score}."
    return Verdict(sentence, (metric.meaning,), predicts=predicts)


def _judge_repeats(dataset: Dataset, scores: pd.DataFrame) -> Verdict:
    if informative_samples(dataset.outcome) < 2 * LEAST_INFORMATIVE:
        return _too_few(describe_samples(dataset.outcome, "sample"))
    return weigh(_from_repeats(dataset, scores))


def _judge_one_split(dataset: Dataset, fit: Fit) -> Verdict:
    test = held_out(dataset, fit)
    if len(test.outcome) == 0:
        sentence = "No samples were held out, so how well this model predicts is not known."
        advice = "The repeated evaluation holds out a third of them and refits on the rest."
        return Verdict(sentence, (advice,))
    if not test.is_large_enough:
        return _too_few(test.describe_samples())
    advice = (
        "Another split would give other figures. The repeated evaluation is steadier, and also "
        "compares PKB with ridge regression and the lasso."
    )
    verdict = weigh(_from_one_split(dataset, fit, test))
    return replace(verdict, explanation=(*verdict.explanation, advice))


def _from_one_split(dataset: Dataset, fit: Fit, test: Validation) -> Evidence:
    rival = baseline_scores("covariates", dataset.take(fit.train_rows), dataset.take(fit.test_rows))
    return Evidence(
        metric=test.metric,
        basis=f"on one split ({test.describe_samples()})",
        score=test.estimate,
        without_genes=headline(test.outcome, rival),
        gain=headline_difference(test.outcome, test.scores, rival),
        has_covariates=len(fit.model.covariates.names) > 0,
        uses_genes=len(fit.model.genes) > 0,
    )


def _from_repeats(dataset: Dataset, scores: pd.DataFrame) -> Evidence:
    kind = dataset.outcome.kind
    methods = compare_methods(scores, kind)

    def estimate(method: str, prefix: str = "") -> Estimate:
        return Estimate(*(float(methods.at[method, prefix + p]) for p in ("value", "low", "high")))

    return Evidence(
        metric=METRICS[kind],
        basis=f"on average over {len(scores_by_split(scores, kind))} splits",
        score=estimate("pkb"),
        without_genes=estimate("covariates").value,
        gain=estimate("covariates", "lead_"),
        has_covariates=dataset.clinical.shape[1] > 0,
        uses_genes=bool(scores["genes_used"].median() > 0),
        rivals={name: (estimate(name).value, estimate(name, "lead_")) for name in _RIVALS},
    )


def _on_genes(evidence: Evidence) -> str:
    gain, label = evidence.gain, evidence.metric.label
    figures = (
        f"{evidence.basis}, the {label} is {evidence.score.value:.3f} with them and "
        f"{evidence.without_genes:.3f} without ({gain.value:+.3f}; 95% interval {gain.low:+.3f} "
        f"to {gain.high:+.3f})"
    )
    if evidence.genes_help:
        return f"The genes add to the covariates: {figures}."
    if not evidence.predicts:
        return _no_better_than_chance(evidence)
    if not evidence.uses_genes:
        return (
            "The genes add nothing to the covariates in PKB: no pathway helped in training. Its "
            f"held-out {label} is {evidence.score.value:.3f} {evidence.basis}, and that of the "
            f"covariates alone {evidence.without_genes:.3f}."
        )
    if gain.high < 0:
        return f"The genes make PKB's predictions worse than the covariates alone: {figures}."
    if gain.value <= 0:
        return f"The genes add nothing to the covariates in PKB: {figures}."
    return f"It is not clear that the genes add to the covariates: {figures}."


def _on_genes_alone(evidence: Evidence) -> str:
    if not evidence.uses_genes:
        return "PKB found nothing in the genes, and there are no covariates: it does not predict."
    if not evidence.genes_help:
        return _no_better_than_chance(evidence)
    return (
        f"The genes predict the outcome: {_against_chance(evidence)}. There are no covariates, so "
        "whether they add to clinical information is not known."
    )


def _no_better_than_chance(evidence: Evidence) -> str:
    sentence = f"PKB {_not_better(evidence.score, evidence.metric)}: {_against_chance(evidence)}."
    if evidence.has_covariates:
        sentence += (
            f" The covariates alone give {evidence.without_genes:.3f}, and no gain from the genes "
            "can be claimed."
        )
    return sentence


def _not_better(score: Estimate, metric: Metric) -> str:
    is_above = score.value > metric.chance
    return "is not clearly better than chance" if is_above else "does no better than chance"


def _against_chance(evidence: Evidence) -> str:
    score, metric = evidence.score, evidence.metric
    return f"{evidence.basis}, the {metric.label} is {score}, where chance gives {metric.chance:g}"


def _on_score(evidence: Evidence) -> str:
    return f"PKB's held-out {evidence.metric.label} is {evidence.score}. {evidence.metric.meaning}"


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


def _too_few(samples: str) -> Verdict:
    sentence = f"There is too little to tell how well this model predicts: only {samples}."
    return Verdict(sentence, ("Any figure from so few is mostly luck.",))


def _cautions(
    dataset: Dataset, fit: Fit, repeats: Mapping[str, pd.DataFrame] | None
) -> Iterator[str]:
    if fit.model.record.ended == "stopped":
        yield "This run's training was stopped early, so its own model may be weaker than need be."
    if not fit.model.genes:
        yield "This run's own model uses no genes: its best iteration was the start."
    if repeats:
        scores = repeats["scores"]
        done, planned = scores["repeat"].nunique(), int(scores["planned_repeats"].iloc[0])
        usable = len(scores_by_split(scores, dataset.outcome.kind))
        if done < planned:
            yield f"The repeated evaluation was stopped after {done} of {planned} splits."
        if usable < done:
            yield f"{count_of(done - usable, 'split')} held out too little to be scored."
        if usable < LEAST_SPLITS:
            yield f"Fewer than {LEAST_SPLITS} splits are too few to average, so they are not used."
    yield from (note.message for note in dataset.report if note.source == "demo")

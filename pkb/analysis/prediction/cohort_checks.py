"""The reading report's notes on whether new samples suit a model, and its refusals."""

from dataclasses import replace
from typing import assert_never

import numpy as np
import pandas as pd

from pkb.analysis.prediction.alignment import LEAST_TO_ALIGN, Shift
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.report import Log, examples
from pkb.model.trained import Model
from pkb.text import readable_name

LEAST_COVERAGE = 0.5
SHIFTED = "The expression scale looks shifted"
_FAR_COVARIATE = 3.0
_SAMPLES_FOR_SPREAD = 10
# Days, weeks, months and years mostly lie further apart than this, and follow-ups closer.
_TIME_FACTOR = 6.0
_DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
# Outcomes further apart than these make a similar mix of patients doubtful.
_OTHER_SHARE, _OTHER_MEAN, _OTHER_RATE = 0.15, 0.5, 2.0
_RECOGNISED = {
    "id": ("have the ids of training samples", " If they are other samples, give them other ids."),
    "patient": ("come from patients who were in training", ""),
    "profile": ("have the expression of a training sample under another id", ""),
}


def check_genes(model: Model, expression: pd.DataFrame, log: Log) -> None:
    """Note what is missing. Refuse if most of the model would be guessed."""
    if not model.genes:
        return
    x = expression.reindex(columns=list(model.genes))
    measured = pd.Series(np.isfinite(x.to_numpy(float)).any(axis=0), x.columns)
    weights = model.weights().loc[lambda weight: weight > 0]
    coverage = pd.Series(
        {name: measured.reindex(model.pathways[name]).dropna().mean() for name in weights.index},
        dtype=float,
    )
    absent = measured.index[~measured]
    weighted = float(coverage @ weights / weights.sum()) if len(weights) else 1.0
    if not model.starts_from_background:
        weighted += model.all_genes_share * (measured.mean() - weighted)
    if min(measured.mean(), weighted) < LEAST_COVERAGE:
        raise PKBError(
            f"{log.file} has {measured.sum():,} of the model's {len(measured):,} genes, and covers "
            f"{weighted:.0%} of its pathways by weight. With less than {LEAST_COVERAGE:.0%} of "
            f"either, scores would be mostly guesses. Missing: {examples(absent)}. Give a file "
            "with more of these genes, or train again on the genes that both cohorts have."
        )
    if len(absent):
        log.add(
            "warning",
            "Missing genes get their training mean, which dulls the scores "
            f"({len(absent):,} of {len(measured):,})",
            absent,
        )
    thin = map(readable_name, coverage.index[coverage < LEAST_COVERAGE])
    log.add_list("warning", "Pathways of the model that lack most of their genes", thin)
    x = x.loc[:, measured]
    gaps = x.isna().mean(axis=1)
    message = "Samples with empty values get the training mean there"
    log.add_list("repair", message, x.index[gaps > 0])
    message = "Samples that lack most of the model's genes have unreliable scores"
    log.add_list("warning", message, x.index[(1 - gaps) * measured.mean() < LEAST_COVERAGE])


def check_covariates(model: Model, clinical: pd.DataFrame, log: Log) -> None:
    encoder = model.covariates
    for name, levels in encoder.unseen(clinical).items():
        message = f"'{name}' has categories that no training sample had; they count as average"
        log.add_list("warning", message, levels)
    for part, distances in zip(encoder.parts, encoder.transform(clinical).T, strict=True):
        if part.level is not None:
            continue
        known = clinical[part.covariate].notna().to_numpy()
        message = f"Samples without '{part.covariate}' get its training mean"
        log.add_list("repair", message, clinical.index[~known])
        if known.any() and abs(middle := np.median(distances[known])) > _FAR_COVARIATE:
            log.add(
                "warning",
                f"'{part.covariate}' is about {part.mean + middle * part.sd:.4g} here, and was "
                f"about {part.mean:.4g} in training. Check that it is in the same units.",
            )


def check_outcome(model: Model, outcome: Outcome, log: Log) -> Outcome:
    """The outcome, with its times in the training unit where both units are known."""
    if outcome.kind != model.outcome.kind:
        raise PKBError(
            f"The model predicts a {model.outcome.kind} outcome, but the outcome file was read as "
            f"{outcome.kind}. Name the right columns, or leave the outcome file out."
        )
    unit, trained = outcome.time_unit, model.outcome.time_unit
    if unit and trained and unit != trained:
        log.add("repair", f"Times were converted from {unit} to {trained}, as in training.")
        times = outcome.values * _DAYS[unit] / _DAYS[trained]
        outcome = replace(outcome, values=times, time_unit=trained)
    if outcome.event is not None and len(outcome) >= _SAMPLES_FOR_SPREAD:
        here, there = outcome.values.mean(), model.outcome.values.mean()
        if not there / _TIME_FACTOR <= here <= there * _TIME_FACTOR:
            log.add(
                "warning",
                f"Follow-up averages {here:.4g} here and {there:.4g} in training. If the time is "
                "in another unit, the C-index holds but the calibration does not.",
            )
    return outcome


def note_training_samples(recognised: pd.DataFrame, samples: pd.Index, log: Log) -> None:
    for by, found in recognised.groupby("by"):
        finding, advice = _RECOGNISED[str(by)]
        names = [str(sample) for sample in samples[found.index]]
        if by == "profile":
            twins = found["training_sample"]
            names = [f"{name} is {twin}" for name, twin in zip(names, twins, strict=True)]
        log.add(
            "warning",
            f"{len(found):,} of these {len(samples):,} samples {finding}. The model has seen their "
            "outcomes, so their scores are not predictions, and no validation counts them."
            + advice,
            names,
        )


def note_shift(shift: Shift, alignable: bool, log: Log) -> None:
    if shift.means_differ:
        finding = f"a typical gene's mean is {shift.offset:.1f} standard deviations from training's"
    elif shift.spreads_differ:
        finding = f"a typical gene varies {shift.spread:.2g} times as much as it did in training"
    else:
        finding = f"a typical value is {shift.typical_value:.1f} deviations from its training mean"
    remedy = "Align the genes to the training cohort (--align)"
    if not alignable:
        remedy = f"Score at least {LEAST_TO_ALIGN} samples together and align them (--align)"
    log.add(
        "warning",
        f"{SHIFTED}: {finding}. The samples' order may hold, but their predicted values, "
        f"probabilities and groups are unreliable. {remedy}, normalise them as the training "
        "samples were, or check the scale that was read (--scale).",
    )


def note_alignment(model: Model, shift: Shift, outcome: Outcome | None, log: Log) -> None:
    log.add(
        "repair",
        "Each gene was given its training mean and deviation. This used no outcome, and assumes a "
        "similar mix of patients. A sample's score now depends on the other samples in the file.",
    )
    if not shift.is_large:
        log.add(
            "warning",
            "The genes were aligned though no large shift was seen. If these samples were measured "
            "as the training samples were, aligning may have removed a real difference.",
        )
    if outcome is not None and (finding := _other_mix(outcome, model.outcome)):
        log.add(
            "warning",
            f"Aligning assumes a similar mix of patients, but {finding}. The predictions stay "
            "centred on the training cohort, so check the calibration.",
        )


def _other_mix(new: Outcome, old: Outcome) -> str:
    if len(new) < LEAST_TO_ALIGN:
        return ""
    here, there = new.values.mean(), old.values.mean()
    match new.kind:
        case "binary":
            is_alike = abs(here - there) <= _OTHER_SHARE
            finding = f"{here:.0%} are positive here and {there:.0%} were in training"
        case "continuous":
            is_alike = abs(here - there) <= _OTHER_MEAN * old.values.std()
            finding = f"the outcome averages {here:.3g} here and {there:.3g} in training"
        case "survival":
            events, earlier = (np.asarray(outcome.event).mean() for outcome in (new, old))
            ratio = events * there / max(earlier * here, 1e-12)
            is_alike = 1 / _OTHER_RATE <= ratio <= _OTHER_RATE
            finding = f"events come at {ratio:.2g} times their rate in training"
        case _:
            assert_never(new.kind)
    return "" if is_alike else finding

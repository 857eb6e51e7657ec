"""Whether new samples resemble those that a model was trained on."""

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError
from pkb.io.report import Log, examples
from pkb.model.trained import Model
from pkb.text import readable_name

LEAST_COVERAGE = 0.5
# In training deviations. A typical value of a sample like the training ones lies 0.7 away.
_FAR_VALUES = 1.5
_FAR_MEANS = 0.5
_FAR_COVARIATE = 3.0
_SPREAD_FACTOR = 2.0
_SAMPLES_FOR_SPREAD = 10
# Days, weeks, months and years mostly lie further apart than this, and follow-ups closer.
_TIME_FACTOR = 6.0


def check_genes(model: Model, expression: pd.DataFrame, log: Log) -> None:
    """Note what is missing or on another scale. Refuse if most of the model would be guessed."""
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
            "Missing genes get their training mean, which draws scores towards the average. Of "
            f"the model's {len(measured):,} genes, the file lacks {len(absent):,}.",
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
    _check_scale(model, x, log)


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


def check_outcome(model: Model, outcome: Outcome, log: Log) -> None:
    if outcome.kind != model.outcome.kind:
        raise PKBError(
            f"The model predicts a {model.outcome.kind} outcome, but the outcome file was read as "
            f"{outcome.kind}. Name the right columns, or leave the outcome file out."
        )
    if outcome.event is not None and len(outcome) >= _SAMPLES_FOR_SPREAD:
        here, there = outcome.values.mean(), model.outcome.values.mean()
        if not there / _TIME_FACTOR <= here <= there * _TIME_FACTOR:
            log.add(
                "warning",
                f"Follow-up averages {here:.4g} here and {there:.4g} in training. If the time is "
                "in another unit, the C-index holds but the calibration does not.",
            )


def _check_scale(model: Model, x: pd.DataFrame, log: Log) -> None:
    summary = model.gene_summary().reindex(x.columns).query("sd > 0")
    if summary.empty:
        return
    distances = (x[summary.index].to_numpy(float) - summary["mean"].to_numpy()) / summary[
        "sd"
    ].to_numpy()
    typical = float(np.nanmedian(np.abs(distances)))
    shift = float(np.median(np.abs(np.nanmean(distances, axis=0))))
    spread = float(np.median(np.nanstd(distances, axis=0)))
    # The mean of a few samples strays by chance, so it is allowed more room.
    if shift > _FAR_MEANS + 1.5 / np.sqrt(len(x)):
        finding = f"a typical gene's mean is {shift:.1f} standard deviations from its training mean"
    elif len(x) >= _SAMPLES_FOR_SPREAD and not 1 / _SPREAD_FACTOR < spread < _SPREAD_FACTOR:
        finding = f"a typical gene varies {spread:.2g} times as much as it did in training"
    elif len(x) > 1 and typical > _FAR_VALUES:
        finding = f"a typical value is {typical:.1f} standard deviations from its training mean"
    else:
        return
    log.add(
        "warning",
        f"The expression scale looks shifted: {finding}. The scores may mislead. Normalise these "
        "samples as the training samples were, or check the scale that was read (--scale).",
    )

"""What a study's size allows: training, holding samples out, and judging a prediction."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Indices
from pkb.errors import PKBError
from pkb.settings import DEFAULT_FOLDS, Settings

LEAST_INFORMATIVE = 10
"""With fewer events, members of a class, or samples, a score's interval cannot be trusted."""

# Below either, a third is too much to give up and too little to learn from: folds replace it.
_INFORMATIVE_FOR_A_SPLIT, _SAMPLES_FOR_A_SPLIT = 15, 30
# The least training samples, and the least patients, events or samples of a class among them.
_LEAST = {"auto": (4, 2), "paper": (9, 3)}


def count_patients(dataset: Dataset) -> int:
    return len(dataset.samples) if dataset.groups is None else int(dataset.groups.nunique())


def informative_samples(outcome: Outcome, groups: Indices | None = None) -> int:
    """What limits a measurement's precision: events, the rarer class, or else all samples.

    With `groups`, the patients that have such a sample.
    """
    units = np.arange(len(outcome)) if groups is None else groups
    return min(len(np.unique(units[members])) for members in outcome.informative().values())


def by_size(dataset: Dataset) -> list[tuple[int, Dataset]]:
    """Its comparisons, or else itself, each after its informative samples; smallest first."""
    parts = list(dataset.comparisons.values()) or [dataset]
    sized = [(informative_samples(part.outcome, part.group_codes), part) for part in parts]
    return sorted(sized, key=lambda pair: pair[0])


def informative_in_levels(dataset: Dataset, labels: np.ndarray) -> pd.Series:
    """`informative_samples` for each distinct label. A paired study's replicates count."""
    groups = None if dataset.is_paired else dataset.group_codes
    counts = {}
    for label in np.unique(labels).tolist():
        rows = np.flatnonzero(labels == label)
        own = None if groups is None else groups[rows]
        counts[label] = informative_samples(dataset.outcome.take(rows), own)
    return pd.Series(counts, dtype=int)


def can_judge_prediction(dataset: Dataset) -> bool:
    """Of several comparisons, whether any can be judged."""
    return by_size(dataset)[-1][0] >= LEAST_INFORMATIVE


def can_give_findings(dataset: Dataset) -> bool:
    """With two against two, the tests pass noise too often: such a study gives leads."""
    within, codes = dataset.is_compared_within, dataset.group_codes
    apart = len(within) if codes is None else len(np.unique(codes[~within]))
    return int(within.sum()) + apart > _LEAST["auto"][0]


def suited(settings: Settings, dataset: Dataset) -> Settings:
    """The way to test that the study can bear. Listed samples and a chosen share are respected.

    Comparisons are all tested alike. The smallest decides how, unless folds were asked for.
    """
    is_usual_split = not settings.cross_validates and (
        settings.test_samples is None and settings.test_fraction == Settings.test_fraction
    )
    if settings.preset == "paper" or not (is_usual_split or settings.folds):
        return settings
    dataset = dataset.whole or dataset
    informative = by_size(dataset)[0 if is_usual_split else -1][0]
    if informative < LEAST_INFORMATIVE:
        return replace(settings, test_fraction=0, folds=None, fold_repeats=None, repeats=1)
    is_small = informative < _INFORMATIVE_FOR_A_SPLIT or len(dataset.samples) < _SAMPLES_FOR_A_SPLIT
    return replace(settings, folds=DEFAULT_FOLDS) if is_usual_split and is_small else settings


def check_trainable(training: Dataset, settings: Settings) -> None:
    outcome, groups = training.outcome, training.group_codes
    least_samples, least_count = _LEAST[settings.preset]
    remedy = "Add samples, or hold fewer out for testing."
    if settings.preset == "paper":
        remedy += " The automatic preset takes two against two."
    if len(outcome) < least_samples:
        raise PKBError(
            f"Only {len(outcome)} samples are left for training; at least {least_samples} are "
            f"needed to tell a change from the differences between replicates. {remedy}"
        )
    if not np.isfinite(outcome.values).all():
        raise PKBError("The outcome has missing or infinite values. Remove those samples.")
    counts = {}
    if groups is not None and settings.preset == "paper":
        counts["patients"] = count_patients(training)
    counts |= {what: int(members.sum()) for what, members in outcome.informative().items()}
    for what, count in counts.items():
        if count < least_count:
            raise PKBError(
                f"The training samples hold too few {what} ({count}): at least {least_count} are "
                f"needed. {remedy}"
            )
    if outcome.event is None and np.ptp(outcome.values) == 0:
        raise PKBError("The outcome is the same for all training samples. Choose one that varies.")
    if groups is not None and not training.is_compared_within.any():
        _check_replicated(training)


def _check_replicated(training: Dataset) -> None:
    is_single = training.outcome.kind == "binary" and (
        informative_samples(training.outcome, training.group_codes) < 2
    )
    if is_single or count_patients(training) < 3:
        raise PKBError(
            f"The samples of one '{training.group_name}' count as one, which leaves no replicates: "
            "a change cannot be told from the ordinary differences between them. Add others, or "
            'if the samples are independent, name no group (--group "").'
        )

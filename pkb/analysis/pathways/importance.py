"""What each pathway's term is worth on samples that its model never saw.

The term is shuffled, not its genes: a gene may sit in several terms, and shuffling it would
charge one pathway for the damage done to all of them.
"""

import numpy as np
import pandas as pd

from pkb.analysis.pathways.many_scores import measure_columns
from pkb.analysis.performance.metrics import Z_95
from pkb.analysis.performance.validation import HeldOut, held_out
from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats, Indices
from pkb.errors import PKBError, StoppedError
from pkb.model.fitting import Fit
from pkb.progress import SILENT, Monitor, Progress

SHUFFLES = 40
SHUFFLES_OF_FOLDS = 12
"""Folds score three times as many samples as a held-out third, so fewer shuffles do as well."""
COLUMNS = ["importance", "importance_low", "importance_high"]


def importance_obstacle(test: HeldOut) -> str | None:
    """Why these samples cannot test the pathways, if they cannot."""
    if len(test.rows) == 0:
        if test.fit.settings.cross_validates:
            return "The cross-validation has not finished, so the pathways are not tested yet."
        return "No samples were held out. Train again with cross-validation to test the pathways."
    if test.is_large_enough:
        return None
    return f"There is too little to test the pathways on: only {test.describe_samples()}."


def permutation_importance(
    dataset: Dataset, fit: Fit, monitor: Monitor = SILENT
) -> dict[str, pd.DataFrame]:
    """The fall in held-out C-index, AUC or R² when one term is shuffled, with a 95% interval.

    The table "pathways" has a row per pathway with a term, most important first, and "all_genes"
    one row if there is a background term.
    """
    test = held_out(dataset, fit)
    if obstacle := importance_obstacle(test):
        raise PKBError(obstacle)
    parts = test.contributions
    terms = parts.pathways.to_numpy(dtype=float)
    if parts.all_genes is not None:
        terms = np.column_stack([terms, parts.all_genes])
    table = shuffling_loss(test.yardstick, test.scores, terms, fit.settings.seed, monitor)
    count = parts.pathways.shape[1]
    pathways = table.iloc[:count].set_axis(parts.pathways.columns.rename("pathway"))
    return {
        "pathways": pathways.sort_values("importance", ascending=False).reset_index(),
        "all_genes": table.iloc[count:].reset_index(drop=True),
    }


def shuffling_loss(
    yardstick: Yardstick, scores: Floats, terms: Floats, seed: int = 0, monitor: Monitor = SILENT
) -> pd.DataFrame:
    """How far the metric falls when each column of `terms`, a part of `scores`, changes hands.

    The interval reflects which patients happened to be measured; the spread between shuffles
    would shrink to nothing with enough shuffles, and says nothing about new samples.
    """
    random = np.random.default_rng(seed)
    shuffles = SHUFFLES if yardstick.folds is None else SHUFFLES_OF_FOLDS
    value, influence = measure_columns(yardstick, scores[:, None])
    falls, effects = np.empty((shuffles, terms.shape[1])), np.zeros(terms.shape)
    for shuffle in range(shuffles):
        if monitor.should_stop():
            raise StoppedError("Stopped before every pathway was tested.")
        monitor.report(Progress(f"Shuffle {shuffle + 1} of {shuffles}", shuffle / shuffles))
        donors = draw_donors(yardstick, random)
        shuffled = scores[:, None] + (terms[donors] - terms)
        reached, reached_influence = measure_columns(yardstick, shuffled)
        falls[shuffle] = value - reached
        # A sample acts twice: it receives a value of the term, and it gives its own away.
        effect = (influence - reached_influence) / shuffles
        effects += effect
        np.add.at(effects, donors, effect)
    variance = np.array([yardstick.variance(effect) for effect in effects.T])
    margin = Z_95 * np.sqrt(variance + falls.var(axis=0, ddof=1) / shuffles)
    fall = falls.mean(axis=0)
    return pd.DataFrame(np.column_stack([fall, fall - margin, fall + margin]), columns=COLUMNS)


def draw_donors(yardstick: Yardstick, random: np.random.Generator) -> Indices:
    """Whose value each sample gets: from its own fold, and a patient's all from one patient."""
    n_samples = len(yardstick.outcome)
    folds = np.zeros(n_samples) if yardstick.folds is None else yardstick.folds
    patients = np.arange(n_samples) if yardstick.groups is None else yardstick.groups
    donors = np.empty(n_samples, dtype=int)
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        rows = rows[np.argsort(patients[rows], kind="stable")]
        _, starts, patient, sizes = np.unique(patients[rows], True, True, True)
        giver = random.permutation(len(sizes))[patient]
        place = np.arange(len(rows)) - starts[patient]
        donors[rows] = rows[starts[giver] + place % sizes[giver]]
    return donors

"""Which samples each model of a cross-validation trains on, and which it scores."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Indices
from pkb.engine.splits import make_folds, other_rows, with_their_groups
from pkb.errors import PKBError
from pkb.model.size import by_size, count_patients
from pkb.settings import Settings

# With fewer patients than these, the luck of the division matters, and it is made so many times.
_REPEATS_BELOW = {150: 3, 300: 2}
_MOST_STUDIES = 50
_LEAST_IN_A_CLASS = 3


@dataclass(frozen=True, eq=False)
class Fold:
    repeat: int
    number: int
    name: str
    train_rows: Indices
    test_rows: Indices


def plan_folds(dataset: Dataset, settings: Settings) -> list[Fold]:
    """Every repeat's folds in turn. Raises a PKBError if the cohort cannot be divided so."""
    if dataset.whole is not None:
        own = (
            replace(
                x,
                train_rows=dataset.own_rows(x.train_rows),
                test_rows=dataset.own_rows(x.test_rows),
            )
            for x in plan_folds(dataset.whole, settings)
        )
        return [fold for fold in own if len(fold.test_rows)]
    if settings.leave_study_out:
        return _by_study(dataset)
    if settings.folds is None:
        raise PKBError("These settings ask for no cross-validation. Give a number of folds.")
    _check_count(dataset, settings.folds)
    n_patients = count_patients(dataset)
    usual = next((count for limit, count in _REPEATS_BELOW.items() if n_patients < limit), 1)
    # Several comparisons multiply the work already.
    repeats, strata, plan = 1 if dataset.comparisons else usual, dataset.strata, []
    for repeat in range(settings.fold_repeats or repeats):
        seed = int(np.random.default_rng([settings.seed, repeat, 2]).integers(2**32))
        for fold, rows in enumerate(make_folds(strata, settings.folds, seed, dataset.group_codes)):
            plan.append(Fold(repeat, fold, f"fold {fold + 1}", other_rows(rows, len(strata)), rows))
    return plan


def _check_count(dataset: Dataset, n_folds: int) -> None:
    unit = "samples" if dataset.group_codes is None else "patients"
    sizes = by_size(dataset)
    (least, smallest), (count, _) = sizes[0], sizes[-1]
    if dataset.comparisons and least < _LEAST_IN_A_CLASS:
        raise PKBError(
            f"{smallest.versus} has only {least} {unit} on one side, too few to hold one out. "
            "Leave the small class out (--where), or train without a test (--test-fraction 0)."
        )
    if count < n_folds:
        raise PKBError(
            f"There are only {count} {unit}{dataset.outcome.words.informative}, and each of the "
            f"{n_folds} folds needs one. Use fewer folds, or hold out a share of the samples."
        )


def _by_study(dataset: Dataset) -> list[Fold]:
    if dataset.batches is None:
        raise PKBError(
            "Leaving a study out needs a column that names each sample's study or batch. Choose "
            "it on the Data page or with --batch, or use ordinary folds."
        )
    codes, names = pd.factorize(dataset.batches.fillna("(unknown)"), sort=True)
    if not 2 <= len(names) <= _MOST_STUDIES:
        raise PKBError(
            f"Leaving a study out needs 2 to {_MOST_STUDIES} studies, and '{dataset.batches.name}' "
            f"names {len(names)}. Choose another column, or use ordinary folds."
        )
    plan = []
    for number, name in enumerate(names):
        rows = np.flatnonzero(codes == number)
        # A patient who is in two studies must not train the model that scores them.
        train_rows = other_rows(with_their_groups(rows, dataset.group_codes), len(codes))
        plan.append(Fold(0, number, str(name), train_rows, rows))
    return plan

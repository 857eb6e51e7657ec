"""Finds samples whose expression says that they are one patient's, whatever the sheets say."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import scipy  # loads scipy.special, which is slow, only at its first use

from pkb.cohort.design import compared_within
from pkb.cohort.likeness import YARDSTICK, are_copies, neighbours, profiles
from pkb.engine.arrays import Flags, Floats, Indices
from pkb.io.covariates.objections import is_baseline
from pkb.io.options import ReadOptions
from pkb.io.outcomes.matching import Labelled
from pkb.io.report import Log, quote
from pkb.io.samples.annotations import Annotations
from pkb.io.samples.patients import FEWEST_GROUPS, MOST_IN_A_BLOCK, Patients

LOOKALIKE_WARNING = "Pairs of samples have near-identical expression"
_FEWEST_GENES = 15
_MOST_COLUMNS = 300
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_MOST_GENES = 1000
_MOST_PRODUCTS = 4e10
_NEIGHBOURS = 12
# Relatives differ in outcome at most this share as often as farther neighbours do, with this p.
_DIFFERING = 0.2
_P_SHARING = 1e-3
# A column names relatives if it holds most samples' nearest neighbours, with this p.
_P_NAMING = 1e-4


class Neighbourhood:
    """Each sample's nearest of other `patients`, by expression. `outcomes` are codes."""

    def __init__(self, points: Floats, outcomes: Indices, are_classes: bool, patients: Indices):
        n, self._outcomes, self._n_genes = len(points), outcomes, points.shape[1]
        self._found, self._distances = neighbours(points, points, _NEIGHBOURS, patients)
        self.nearest = self._found[:, 0]
        # An experiment's replicates are alike, so only neighbours that could be of its class count.
        is_few = are_classes or outcomes.max() + 1 < FEWEST_GROUPS
        self._mates = np.bincount(outcomes)[outcomes] if is_few else np.full(n, n // 2)
        own = pd.Series(outcomes).groupby([patients, outcomes]).transform("size").to_numpy()
        self._reach = np.minimum(self._mates - own, _NEIGHBOURS)

    def copies(self) -> Indices:
        """The samples that are all but equal to their nearest, whatever their outcomes."""
        is_copy = are_copies(self._distances, self._n_genes)
        return np.flatnonzero(is_copy & (self._reach >= YARDSTICK))

    def sharing_a_class(self) -> Indices:
        """`sharing`, for each class against the rest.

        Taken all at once, real subtypes look like relatives: the more classes there are, the
        sooner a sample's neighbours run into another.
        """
        sides = (self._outcomes == code for code in np.unique(self._outcomes))
        rows = np.unique(np.concatenate([self.sharing(side) for side in sides]))
        return rows[self._outcomes[rows] == self._outcomes[self.nearest[rows]]]

    def sharing(self, sides: Flags | None = None) -> Indices:
        """The closest samples, if they share their nearest's outcome far more than farther ones'.

        A true signal makes neighbours agree too, but it fades slowly with distance. Only mutual
        neighbours are tested, each pair once, so that a tight subtype counts for little.
        """
        distances, reach = self._distances, self._reach
        outcomes = self._outcomes if sides is None else sides
        rows = np.flatnonzero(reach > YARDSTICK)
        rows = rows[
            np.argsort(distances[rows, 0] / distances[rows, reach[rows] - 1], kind="stable")
        ]
        differs, ranks = outcomes[self._found[rows]] != outcomes[rows, None], np.arange(_NEIGHBOURS)
        is_tested = (self.nearest[self.nearest[rows]] == rows) & (rows < self.nearest[rows])
        is_far = is_tested[:, None] & (ranks < reach[rows, None]) & (2 * ranks >= reach[rows, None])
        counts, observed = np.cumsum(is_tested), np.cumsum(is_tested & differs[:, 0])
        # One neighbour more, which agrees, keeps a few pairs from making a rate certain.
        rate = np.cumsum((differs & is_far).sum(axis=1)) / (np.cumsum(is_far.sum(axis=1)) + 1)
        if not (is_rare := observed < _DIFFERING * rate * counts).any():
            return rows[:0]
        p = np.where(is_rare, scipy.special.bdtr(observed, counts, rate), 1)
        size = np.flatnonzero(p == p.min())[-1] + 1 if p.min() < _P_SHARING else 0
        return rows[:size][~differs[:size, 0]]

    def named_by(self, labels: Indices) -> Indices:
        """The samples whose nearest has their label, if labels are small groups of one outcome."""
        sizes = np.bincount(labels)[labels]
        rows = np.flatnonzero((sizes > 1) & (sizes < self._mates))
        if sizes.mean() > MOST_IN_A_BLOCK or not len(rows):
            return rows[:0]
        hits = rows[labels[self.nearest[rows]] == labels[rows]]
        is_shared = compared_within(self._outcomes, labels).mean() <= _DIFFERING / 2
        if not is_shared or 2 * len(hits) <= len(rows):
            return rows[:0]
        chance = np.mean((sizes[rows] - 1) / (self._mates[rows] - 1))
        p = scipy.special.bdtrc(len(hits) - 1, len(rows), chance)
        return hits if p < _P_NAMING else rows[:0]


def neighbourhood(
    values: Floats, outcomes: Indices, are_classes: bool, patients: Indices
) -> Neighbourhood | None:
    """None where samples or genes are too few to tell."""
    if len(values) < _NEIGHBOURS:
        return None
    points = _profiles(values, min(_MOST_GENES, int(_MOST_PRODUCTS / len(values) ** 2)))
    is_enough = points.shape[1] >= _FEWEST_GENES
    return Neighbourhood(points, outcomes, are_classes, patients) if is_enough else None


def find_relatives(
    expression: pd.DataFrame,
    labelled: Labelled,
    annotations: Annotations,
    without: Collection[str],
    options: ReadOptions,
    log: Log,
) -> Patients | None:
    """Warns of them. Where no samples are grouped yet and a column names them, returns that."""
    names, outcome, groups = expression.index, labelled.outcome, labelled.groups
    values = outcome.values if outcome.event is None else outcome.values + 1j * outcome.event
    outcomes = pd.factorize(values if labelled.classes is None else labelled.classes)[0]
    patients = np.arange(len(names)) if groups is None else pd.factorize(groups)[0]
    near = neighbourhood(expression.to_numpy(), outcomes, labelled.classes is not None, patients)
    if near is None:
        return None
    table = _labels(annotations, labelled.samples, without)
    # A patient's samples also share an age, which stays a covariate.
    hits = {
        name: near.named_by(pd.factorize(labels)[0])
        for name, labels in table.items()
        if not is_baseline(name)
    }
    named = [name for name in hits if len(hits[name]) and not _is_factorial(table, name, outcomes)]
    column = max(named, key=lambda name: table[name].nunique(), default=None)
    sharing = near.sharing if labelled.every_class is None else near.sharing_a_class
    rows = hits[column] if column else np.union1d(near.copies(), sharing())
    pairs = sorted({(min(row, near.nearest[row]), max(row, near.nearest[row])) for row in rows})
    listed = [f"{names[first]} and {names[second]}" for first, second in pairs]
    is_open = options.group is None and not labelled.patients.share_samples
    if column and is_open and table[column].nunique() >= FEWEST_GROUPS:
        log.add_list(
            "warning",
            f"Samples that share a {quote(column)} resemble each other and share an outcome, as "
            "one patient's do, so they stay together in every split and count once. If they are "
            'unrelated, say so (--group "")',
            listed,
        )
        return Patients(table[column].to_dict(), column, "guess")
    perhaps = f", perhaps {quote(column)}" if column else ""
    log.add_list(
        "warning",
        f"{LOOKALIKE_WARNING}, or resemble each other and share an outcome beyond chance. If they "
        f"come from one patient, name the column that says so{perhaps} (--group), or held-out "
        "performance will be too good",
        listed,
    )
    return None


def _profiles(values: Floats, n_genes: int) -> Floats:
    some = values[:: 1 + len(values) // 200]
    spread = np.nan_to_num(pd.DataFrame(some).std().to_numpy())
    top = np.argsort(-spread)[: min(n_genes, np.count_nonzero(spread))]
    return profiles((values[:, top] - np.nanmean(values[:, top], axis=0)) / spread[top])


def _labels(
    annotations: Annotations, samples: list[str], without: Collection[str]
) -> dict[str, pd.Series]:
    """The columns that could name something. A sample without a value stands alone."""
    table = {}
    for name in annotations.names[:_MOST_COLUMNS]:
        cells = {} if name in without else annotations.values(name, samples)
        if cells and not any(map(_DECIMAL.fullmatch, set(cells.values()))):
            table[name] = pd.Series([cells.get(x, f"sample {x}") for x in samples], samples)
    return table


def _is_factorial(table: Mapping[str, pd.Series], column: str, outcomes: Indices) -> bool:
    """Whether the column's values are an experiment's cells: each class with each of another's."""
    labels = table[column]
    return any(
        labels.nunique()
        == len(set(zip(other, outcomes, strict=True)))
        == other.nunique() * len(set(outcomes))
        and not compared_within(other, labels).any()
        for other in table.values()
        if other.nunique() > 1
    )

"""Pathway terms for single levels of `Dataset.by`, added to the ordinary model where they help.

They are chosen one at a time, and judged by cross-validation against the same pathways with one
slope for all levels. The ordinary model takes no part in that, as it has seen every fold.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats, Indices
from pkb.engine.auto.score import clipped
from pkb.engine.blocks import levelled
from pkb.engine.evidence import membership
from pkb.engine.kernels import Features
from pkb.engine.likelihood.losses import Loss
from pkb.engine.likelihood.ridge import fit_linear
from pkb.engine.splits import make_folds, other_rows
from pkb.model.covariates import MISSING, categories
from pkb.model.size import LEAST_INFORMATIVE, count_patients, informative_in_levels

_FOLDS, _MOST_TERMS = 5, 4
# In held-out log likelihood: what each term must gain. A smaller lead is often luck.
_CLEAR_LEAD = 2.0


@dataclass(frozen=True)
class LevelTerm:
    """In each level, its slope times the pathway's mean standardised gene, less that mean's centre.

    A level that is missing, or that training did not see, gets nothing.
    levels: those that the term was chosen for.
    """

    pathway: str
    column: str
    levels: tuple[str, ...]
    slopes: Mapping[str, float]
    centres: Mapping[str, float]

    def values(self, standardised: Floats, clinical: pd.DataFrame) -> Floats:
        """`standardised` (n, genes) holds the pathway's genes."""
        labels = categories(clinical.rename(columns=str)[self.column])
        slopes, centres = ([x.get(y, 0.0) for y in labels] for x in (self.slopes, self.centres))
        return np.multiply(slopes, clipped(standardised).mean(axis=1) - centres)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "LevelTerm":
        slopes, centres = (
            {level: float(value) for level, value in dict(fields[name]).items()}
            for name in ("slopes", "centres")
        )
        return cls(fields["pathway"], fields["column"], tuple(fields["levels"]), slopes, centres)


class _Search:
    """`scores` (n, m) are centred within levels, and `members` (n, levels) marks each level."""

    def __init__(
        self, loss: Loss, design: Floats, scores: Floats, members: Floats, offered: Indices
    ) -> None:
        self.loss, self.scores, self.members, self._offered = loss, scores, members, offered
        self._fixed = np.c_[design, np.ones(len(loss))]

    def design(self, terms: list[tuple[int, int]], by_level: bool = True) -> Floats:
        """The covariates, each pathway's common slope, and then each (pathway, level)'s own."""
        common = self.scores[:, sorted({pathway for pathway, _ in terms})]
        own = [self.scores[:, pathway] * self.members[:, level] for pathway, level in terms]
        return np.column_stack([self._fixed, common, *(own if by_level else [])])

    def fit(self, design: Floats, rows: Indices) -> Floats:
        ridge = np.full(design.shape[1], self.loss.ridge_unit)
        ridge[self._fixed.shape[1] - 1] = 0 if self.loss.has_intercept else 1
        return fit_linear(self.loss.take(rows), design[rows], ridge)

    def path(self, rows: Indices) -> Iterator[list[tuple[int, int]]]:
        """Ever longer lists of terms. The next is the level farthest from its pathway's slope."""
        loss, scores, members = self.loss.take(rows), self.scores[rows], self.members[rows]
        terms: list[tuple[int, int]] = []
        while True:
            design = self.design(terms)
            expansion = loss.expand(design[rows] @ self.fit(design, rows))
            pulls = scores.T @ (members * expansion.gradient[:, None])
            sizes = (scores**2).T @ (members * expansion.diagonal[:, None])
            shares = sizes / (sizes.sum(axis=1, keepdims=True) + 1e-300)
            apart = pulls - shares * pulls.sum(axis=1, keepdims=True)
            merits = (apart**2 / (sizes * (1 - shares) + loss.ridge_unit))[:, self._offered]
            pathway, place = np.unravel_index(merits.argmax(), merits.shape)
            terms = [*terms, (int(pathway), int(self._offered[place]))]
            yield terms

    def held_out_loss(self, design: Floats, training: Indices) -> float:
        """As a difference, which also suits Cox's risk sets (Verweij and van Houwelingen 1993)."""
        score = design @ self.fit(design, training)
        return self.loss.value(score) - self.loss.take(training).value(score[training])


def learn_level_terms(
    training: Dataset,
    names: list[str],
    genes: Features,
    design: Floats,
    ordinary: Floats,
    seed: int,
) -> tuple[LevelTerm, ...]:
    """`genes` are standardised, and `ordinary` is the training samples' score so far."""
    if training.by is None:
        return ()
    labels = categories(training.clinical[training.by])
    counts = informative_in_levels(training, labels)
    is_known = counts.index != MISSING
    offered = np.flatnonzero((counts >= LEAST_INFORMATIVE) & is_known)
    if len(offered) < 2:
        return ()
    codes, holds = (
        counts.index.get_indexer(pd.Index(labels)),
        membership(genes.columns, len(genes.weights)),
    )
    means = clipped(genes.values) @ holds.T / holds.sum(axis=1)
    members = np.eye(len(counts))[codes] * is_known
    centred = levelled(means, codes) * members.sum(axis=1, keepdims=True)
    deviations = centred.std(axis=0) + 1e-12
    search = _Search(training.outcome.loss(), design, centred / deviations, members, offered)
    count = _supported_count(search, training, seed)
    if not count:
        return ()
    terms = list(islice(search.path(np.arange(len(labels))), count))[-1]
    found = []
    for pathway, slopes in _slopes(search, terms, ordinary).items():
        centres = pd.Series(means[:, pathway]).groupby(labels).mean()[is_known]
        own = pd.Series(slopes / deviations[pathway], counts.index)[is_known]
        levels = tuple(dict.fromkeys(counts.index[y] for x, y in terms if x == pathway))
        found.append(
            LevelTerm(names[pathway], training.by, levels, own.to_dict(), centres.to_dict())
        )
    return tuple(found)


def _supported_count(search: _Search, training: Dataset, seed: int) -> int:
    """Each fold chooses its terms afresh, so the luck of the choice is not counted as a gain."""
    loss, n = search.loss, len(search.loss)
    folds = [
        rows for rows in make_folds(loss.strata, _FOLDS, seed, training.group_codes) if len(rows)
    ]
    if len(folds) < 2:
        return 0
    kept = [other_rows(rows, n) for rows in folds]
    paths, gain = [search.path(rows) for rows in kept], 0.0
    for count in range(_MOST_TERMS):
        losses = np.zeros(2)
        for rows, path in zip(kept, paths, strict=True):
            terms = next(path)
            losses += [search.held_out_loss(search.design(terms, x), rows) for x in (False, True)]
        common, apart = map(loss.negative_log_likelihood, losses / n)
        reached = (common - apart) * (1 if training.is_paired else count_patients(training) / n)
        if not reached > gain + _CLEAR_LEAD:
            return count
        gain = reached
    return _MOST_TERMS


def _slopes(search: _Search, terms: list[tuple[int, int]], ordinary: Floats) -> dict[int, Floats]:
    """By pathway, each level's slope. Their common part is what the ordinary model has left."""
    design, members = search.design(terms), search.members
    extras = search.fit(design, np.arange(len(design)))[-len(terms) :]
    slopes = {pathway: np.zeros(members.shape[1]) for pathway, _ in terms}
    for (pathway, level), extra in zip(terms, extras, strict=True):
        slopes[pathway][level] += extra
        slopes[pathway] -= extra * members[:, level].sum() / members.sum()
    scores = search.scores[:, list(slopes)]
    added = (scores * (members @ np.column_stack(list(slopes.values())))).sum(axis=1)
    expansion = search.loss.expand(ordinary + added)
    curvature = scores.T @ expansion.hessian_dot(scores) + search.loss.ridge_unit * np.eye(
        len(slopes)
    )
    common = -np.linalg.solve(curvature, expansion.gradient @ scores)
    return {
        pathway: own + shift for (pathway, own), shift in zip(slopes.items(), common, strict=True)
    }

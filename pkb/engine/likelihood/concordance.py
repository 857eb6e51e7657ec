"""The share of pairs of samples that a score puts in the right order.

A pair can be compared if one sample's event comes before the other's time, or at its censoring.
Two classes are a study in which every positive sample has its event at once.
"""

from typing import NamedTuple

import numpy as np

from pkb.engine.arrays import Flags, Floats, Indices
from pkb.engine.compute.vectors import compiled, zeros


class Pairs(NamedTuple):
    """Each sample's comparable pairs (n, 1), and those that each score orders `alike` or ties."""

    comparable: Floats
    alike: Floats
    tied: Floats


def count_pairs(time: Floats, event: Flags, scores: Floats) -> Pairs:
    """For each column of `scores` (n, k), in O(n log n). Every pair counts for both its samples."""
    # In this order, the samples that outlast an event are all those from one place on.
    order = np.lexsort((~event, time))
    time, events = time[order], np.flatnonzero(event[order])
    starts = events[np.searchsorted(time[events], time[events], side="right") - 1] + 1
    comparable = np.searchsorted(starts, np.arange(len(time)), side="right").astype(float)
    comparable[events] += len(time) - starts
    rows = np.ascontiguousarray(scores[order].T, float)
    alike, tied = np.zeros((2, *rows.shape))
    _count(rows, np.argsort(rows), events, starts, alike, tied)
    back = np.argsort(order)
    return Pairs(comparable[back, None], alike.T[back], tied.T[back])


def concordance(time: Floats, event: Flags, risk: Floats) -> tuple[float, Floats]:
    """Harrell's C, with each sample's influence on it. NaN where no pair can be compared."""
    values, influences = concordances(time, event, risk[:, None])
    return float(values[0]), influences[:, 0]


def concordances(time: Floats, event: Flags, scores: Floats) -> tuple[Floats, Floats]:
    """The same for each column of `scores`."""
    pairs = count_pairs(time, event, scores)
    credit, total = pairs.alike + pairs.tied / 2, pairs.comparable.sum() or np.nan
    values = credit.sum(axis=0) / total
    return values, 2 * (credit - values * pairs.comparable) / total


@compiled
def _count(
    scores: Floats, orders: Indices, events: Indices, starts: Indices, alike: Floats, tied: Floats
) -> None:
    n = scores.shape[1]
    ranks = np.empty(n, np.int64)
    for k in range(len(scores)):
        order = orders[k]
        for place in range(n):
            is_repeat = place > 0 and scores[k, order[place]] == scores[k, order[place - 1]]
            ranks[order[place]] = ranks[order[place - 1]] if is_repeat else place + 1
        # Backwards, each event meets those that outlast it; forwards, those meet the events.
        seen, added = zeros(n + 1), n
        for e in range(len(events) - 1, -1, -1):
            while added > starts[e]:
                added -= 1
                _add(seen, ranks[added])
            lower = _up_to(seen, ranks[events[e]] - 1)
            alike[k, events[e]] += lower
            tied[k, events[e]] += _up_to(seen, ranks[events[e]]) - lower
        seen, added = zeros(n + 1), 0
        for i in range(n):
            while added < len(events) and starts[added] <= i:
                _add(seen, ranks[events[added]])
                added += 1
            not_higher = _up_to(seen, ranks[i])
            alike[k, i] += added - not_higher
            tied[k, i] += not_higher - _up_to(seen, ranks[i] - 1)


@compiled
def _add(tree: Floats, rank: int) -> None:
    """To a Fenwick tree of counts."""
    while rank < len(tree):
        tree[rank] += 1
        rank += rank & -rank


@compiled
def _up_to(tree: Floats, rank: int) -> float:
    total = 0.0
    while rank > 0:
        total += tree[rank]
        rank -= rank & -rank
    return total

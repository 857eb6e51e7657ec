"""Random divisions of the samples that keep classes or events in proportion.

`groups` numbers each sample's patient. Samples that share a number are never separated.
"""

import numpy as np

from pkb.engine.arrays import Indices


def make_folds(
    strata: Indices, n_folds: int, seed: int, groups: Indices | None = None
) -> list[Indices]:
    """The held-out rows of each fold. A fold is empty only if there are more folds than groups."""
    random = np.random.default_rng(seed)
    if groups is None:
        order = _shuffled_by_stratum(strata, random)
        return [np.sort(order[fold::n_folds]) for fold in range(n_folds)]
    group_of, counts = _counts_by_group(strata, groups)
    fold_of = _deal(counts, n_folds, random)[group_of]
    return [np.flatnonzero(fold_of == fold) for fold in range(n_folds)]


def hold_out(
    strata: Indices, fraction: float, random: np.random.Generator, groups: Indices | None = None
) -> Indices:
    """The rows of round(fraction·n) samples, or groups, spread evenly over the strata."""
    if groups is None:
        return np.sort(_evenly_spaced(_shuffled_by_stratum(strata, random), fraction))
    group_of, counts = _counts_by_group(strata, groups)
    order = random.permutation(len(counts))
    mean_stratum = counts @ np.arange(counts.shape[1]) / counts.sum(axis=1)
    order = order[np.argsort(mean_stratum[order], kind="stable")]
    return np.flatnonzero(np.isin(group_of, _evenly_spaced(order, fraction)))


def with_their_groups(rows: Indices, groups: Indices | None) -> Indices:
    """These rows, and every other row of the same patients."""
    return rows if groups is None else np.flatnonzero(np.isin(groups, groups[rows]))


def other_rows(rows: Indices, n_samples: int) -> Indices:
    return np.setdiff1d(np.arange(n_samples), rows)


def _shuffled_by_stratum(strata: Indices, random: np.random.Generator) -> Indices:
    order = random.permutation(len(strata))
    return order[np.argsort(_in_order_met(strata)[order], kind="stable")]


def _in_order_met(strata: Indices) -> Indices:
    """Numbered from 0, so that the division is the same whichever class is called positive."""
    _, firsts, codes = np.unique(strata, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[codes]


def _evenly_spaced(order: Indices, fraction: float) -> Indices:
    count = round(fraction * len(order))
    return order[((np.arange(count) + 0.5) * len(order) / max(count, 1)).astype(int)]


def _counts_by_group(strata: Indices, groups: Indices) -> tuple[Indices, Indices]:
    """Each sample's group from 0, and (groups, strata): its samples in each."""
    labels, group_of = np.unique(groups, return_inverse=True)
    counts = np.zeros((len(labels), len(np.unique(strata))), dtype=int)
    np.add.at(counts, (group_of, _in_order_met(strata)), 1)
    return group_of, counts


def _deal(counts: Indices, n_folds: int, random: np.random.Generator) -> Indices:
    """Each group's fold: largest group first, to the fold that has least of what it brings."""
    order = random.permutation(len(counts))
    order = order[np.argsort(-counts[order].sum(axis=1), kind="stable")]
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    loads, sizes = np.zeros((n_folds, counts.shape[1])), np.zeros(n_folds, dtype=int)
    fold_of = np.empty(len(counts), dtype=int)
    for group in order:
        fold = fold_of[group] = np.lexsort((sizes, (loads * shares[group]).sum(axis=1)))[0]
        loads[fold] += shares[group]
        sizes[fold] += counts[group].sum()
    return fold_of

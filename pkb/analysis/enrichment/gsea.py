"""GSEA's weighted enrichment score (Subramanian et al., PNAS 2005)."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from pkb.engine.arrays import Floats, Indices
from pkb.engine.compute.vectors import compiled, zeros


def enrichment_scores(statistics: Floats, members: sparse.csr_array) -> Floats:
    """(k, m), for k rankings (k, p) of the genes. Each set must leave some gene out."""
    by_gene = members.tocsc()
    sizes = np.diff(members.indptr)
    totals = np.abs(statistics) @ members.T
    hit_steps = np.divide(1.0, totals, np.zeros(totals.shape), where=totals > 0, order="C")
    scores = np.empty(totals.shape)
    _walk(
        descending_order(statistics),
        np.abs(statistics, dtype=np.float32, order="C"),
        by_gene.indptr.astype(np.uint32),
        by_gene.indices.astype(np.uint32),
        hit_steps,
        1 / (statistics.shape[1] - sizes),
        scores,
    )
    return scores


def normalised_scores(scores: Floats) -> Floats:
    """Each score (k, m) over the mean size of its column's scores of the same sign."""
    up = scores > 0
    mean_up = (scores * up).sum(axis=0) / np.maximum(up.sum(axis=0), 1)
    mean_down = -(scores * ~up).sum(axis=0) / np.maximum((~up).sum(axis=0), 1)
    return scores / np.maximum(np.where(up, mean_up, mean_down), np.finfo(float).tiny)


def running_sum(ranking: pd.DataFrame, members: Collection[str]) -> pd.DataFrame:
    """One pathway's walk down the table "ranking".

    Columns: rank (from 1), gene, z, in_pathway, running_sum and leading_edge.
    """
    inside = ranking["gene"].isin(members).to_numpy()
    weights = np.abs(ranking["z"].to_numpy()) * inside
    sums = np.cumsum(weights / (weights.sum() or 1) - ~inside / max((~inside).sum(), 1))
    leading, places = np.zeros_like(inside), np.flatnonzero(inside)
    leading[_leading_edge(places, weights[places], len(ranking))] = True
    walk = ranking.assign(in_pathway=inside, running_sum=sums, leading_edge=leading)
    walk.insert(0, "rank", np.arange(1, len(walk) + 1))
    return walk


def leading_edge_sizes(statistics: Floats, members: sparse.csr_array) -> Indices:
    """(m,), for one ranking (p,)."""
    order = descending_order(statistics[None])[0]
    ranked, weights = members[:, order].sorted_indices(), np.abs(statistics[order]).astype(float)
    sets = (ranked.indices[start:end] for start, end in pairwise(ranked.indptr))
    return np.array([len(_leading_edge(places, weights[places], len(order))) for places in sets])


def descending_order(statistics: Floats) -> Indices:
    """Of each row. Sorting is several times faster than argsort, so the index rides along.

    A single-precision number leaves the last 29 bits of a double free for it.
    """
    keys = np.negative(statistics, dtype=np.float32).astype(float, order="C")
    bits = keys.view(np.int64)
    bits |= np.arange(statistics.shape[1])
    keys.sort(axis=1)
    bits &= 2**29 - 1
    return bits


def _leading_edge(places: Indices, weights: Floats, n_genes: int) -> Indices:
    """Of a set's places in the ranking, those up to the sum's peak, or after its trough."""
    if not weights.any():
        return places[:0]
    rises = weights / weights.sum()
    after = np.cumsum(rises) - (places - np.arange(len(places))) / max(n_genes - len(places), 1)
    before = after - rises
    if after.max() > -before.min():
        return places[: after.argmax() + 1]
    return places[before.argmin() :]


@compiled
def _walk(
    orders: Indices,
    weights: Floats,
    starts: Indices,
    sets: Indices,
    hit_steps: Floats,
    miss_steps: Floats,
    scores: Floats,
) -> None:
    """Go down each ranking once for all sets. A sum peaks just after a member, and dips before."""
    n_sets = len(miss_steps)
    for row in range(len(orders)):
        gained, highest, lowest = zeros(n_sets), zeros(n_sets), zeros(n_sets)
        hit_step = hit_steps[row]
        for position in range(orders.shape[1]):
            gene = orders[row, position]
            weight = weights[row, gene]
            for entry in range(starts[gene], starts[gene + 1]):
                m = sets[entry]
                before = gained[m] - position * miss_steps[m]
                rise = weight * hit_step[m]
                lowest[m] = min(lowest[m], before)
                highest[m] = max(highest[m], before + rise)
                # The member's own position is no miss, so it is paid back in advance.
                gained[m] += rise + miss_steps[m]
        for m in range(n_sets):
            scores[row, m] = highest[m] if highest[m] > -lowest[m] else lowest[m]

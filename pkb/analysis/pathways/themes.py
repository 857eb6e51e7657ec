"""Redundant pathways gathered into themes, so that thirty cell-cycle sets read as one finding.

Overlap is counted in signal, not in genes: two sets that share the genes which go with the
outcome are one finding, however many idle genes each has besides. A parent in a hierarchy holds
all of its children's genes, so it gathers them without the hierarchy being known.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from pkb.analysis.pathways.overlap import Pathways, membership
from pkb.engine.arrays import Floats, Indices

COVERED = 1 / 3
"""A pathway can join a theme when this share of its signal lies in the genes of the lead."""

_MOST_PATHWAYS = 2000
_IDLE_SIGNAL = 0.01
# A catch-all such as "Metabolism" covers everything and says nothing; its genes are no stronger.
_LEAST_STRENGTH = 0.5
_STRENGTH_POWER = 1.5


@dataclass(frozen=True, eq=False)
class Theme:
    """`lead` names it. `members` holds the weights, and `genes` each gene's part of their sum."""

    lead: str
    members: pd.Series
    genes: pd.Series

    @property
    def weight(self) -> float:
        return float(self.members.sum())


def find_themes(
    pathways: Pathways, weights: pd.Series, statistics: pd.Series, leads: Sequence[str] = ()
) -> list[Theme]:
    """Heaviest first, as `weights` are. `statistics` holds each gene's own t.

    Each of the `leads` names a theme, whatever its weight, unless an earlier one gathers it.
    """
    weights = weights[
        (weights > 0) & (np.arange(len(weights)) < _MOST_PATHWAYS) | weights.index.isin(leads)
    ]
    if weights.empty:
        return []
    holds, genes = membership(pathways, weights.index)
    signal = statistics.reindex(genes).fillna(0).to_numpy() ** 2 + _IDLE_SIGNAL
    totals, sizes = holds @ signal, holds.sum(axis=1)
    shares = (sparse.diags_array(1 / totals) @ holds @ sparse.diags_array(signal)).tocsr()
    usual = np.mean(statistics.dropna() ** 2) if statistics.count() else 0.0
    strength = np.maximum(totals / sizes - usual, _IDLE_SIGNAL) * np.sqrt(sizes)
    # A lead without a weight still has genes to show.
    own, given = weights.to_numpy() + 1e-12, list(weights.index.get_indexer(pd.Index(leads)))
    themes = [
        Theme(weights.index[lead], weights.iloc[rows], _credit(own[rows] @ shares[rows], genes))
        for lead, rows in _gather((shares @ holds.T).toarray(), own, strength, given)
    ]
    return sorted(themes, key=lambda theme: -theme.weight)


def describe_theme(
    theme: Theme, leading: pd.Series, tests: pd.DataFrame | None
) -> dict[str, object]:
    """One row of a table. The direction is that of the members which hold most of the weight.

    `leading` holds the t of the leading genes of the pathway that names it.
    """
    row: dict[str, object] = {
        "pathways": len(theme.members),
        "weight": theme.weight,
        "direction": "unclear",
        "genes_up": ", ".join(leading.index[leading > 0]),
        "genes_down": ", ".join(leading.index[leading < 0]),
    }
    if tests is not None:
        tests = tests.loc[theme.members.index]
        row["direction"] = theme.members.groupby(tests["direction"]).sum().idxmax()
        row["evidence_fdr"] = tests["evidence_fdr"].min()
    return row


def shared_signal(themes: Sequence[Theme], pathways: Pathways) -> Floats:
    """For each pair: the larger share of one theme's signal that lies in the other's lead."""
    holds, genes = membership(pathways, [theme.lead for theme in themes])
    signals = [theme.genes.reindex(genes, fill_value=0) / theme.genes.sum() for theme in themes]
    within = np.array(signals) @ holds.T
    return np.maximum(within, within.T)


def _gather(
    covered: Floats, weights: Floats, strength: Floats, given: list[int]
) -> Iterator[tuple[int, Indices]]:
    """Each theme's lead and members. `covered[i, j]` is the share of i's signal in j's genes.

    The heaviest pathway left starts a theme. Of those that cover it, the lead is the one that
    best combines its own strength with the weight that it would gather.
    """
    covered = np.where(covered >= COVERED, covered, 0)
    free = np.ones(len(weights), dtype=bool)
    while free.any():
        heaviest = np.argmax(free)
        is_telling = strength >= _LEAST_STRENGTH * strength[heaviest]
        leads = np.flatnonzero(free & is_telling & (covered[heaviest] > 0))
        merit = (weights * free) @ covered[:, leads] * strength[leads] ** _STRENGTH_POWER
        lead = next((x for x in given if free[x]), int(leads[np.argmax(merit)]))
        members = np.flatnonzero(free & (covered[:, lead] > 0))
        free[members] = False
        yield lead, members


def _credit(credit: Floats, genes: pd.Index) -> pd.Series:
    held = credit > 0
    return pd.Series(credit[held], genes[held]).sort_values(ascending=False, kind="stable")

"""Each pathway's tests, against outcomes that were resampled while the genes stayed together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from pkb.analysis.enrichment.evidence import evidence, excess_strength, real_effects, scattered
from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.enrichment.gsea import (
    descending_order,
    enrichment_scores,
    leading_edge_sizes,
    normalised_scores,
)
from pkb.analysis.enrichment.membership import membership_matrix
from pkb.analysis.enrichment.null_model import NullModel, gene_blocks
from pkb.analysis.enrichment.resampled_p import false_discovery_rates, pooled_tail_p
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.errors import StoppedError
from pkb.progress import SILENT, Monitor, Progress

DRAWS = 1999
ONE_WAY = 1 / 3
"""From this balance on, two thirds of a pathway's Σ z² come from genes that go one way."""

_LEADING_GENES = 8
_BATCH_CELLS = 2_000_000
_LEAST_BATCH = 100


def pathway_tests(
    dataset: Dataset, seed: int = 0, monitor: Monitor = SILENT, n_draws: int = DRAWS
) -> dict[str, pd.DataFrame]:
    """The tables "pathways", best evidence first, and "ranking", the genes in GSEA's order.

    docs/enrichment.md defines the columns. A pathway with no tested gene, or with all of them,
    has no tests.
    """
    null = NullModel(dataset)
    blocks = [null.score(genes) for genes in gene_blocks(dataset.expression, np.float32)]
    tested = np.flatnonzero(np.isfinite(np.concatenate([block.information for block in blocks])))
    genes = dataset.expression.columns[tested]
    members = membership_matrix(dataset.pathways, genes)
    sizes = np.diff(members.indptr)
    comparable = np.flatnonzero((sizes > 0) & (sizes < len(genes)))
    compared = members[comparable]

    def statistics_at(residuals: Floats) -> Floats:
        return np.hstack([block.statistics_at(residuals) for block in blocks]).take(tested, axis=1)

    random = np.random.default_rng(seed)
    residuals = null.residuals(n_draws, random)
    first = statistics_at(residuals[:1])
    observed = first[0]
    effects = real_effects(observed, statistics_at(residuals[1 : 1 + _LEAST_BATCH]))
    measures = [_measure(first, first, compared)]
    for batch in _batches(residuals[1:], len(genes), monitor):
        noise = statistics_at(batch)
        measures.append(_measure(noise, noise + scattered(effects, len(noise), random), compared))
    strength, excess, scores = np.concatenate(measures, axis=1)

    nes = normalised_scores(scores)
    tests = {"evidence": evidence(observed, compared), **_p_and_fdr("evidence", excess)}
    tests |= {"es": scores[0], "nes": nes[0], **_p_and_fdr("gsea", np.abs(nes))}
    tests |= _p_and_fdr("association", strength)
    edges = {"leading_edge_size": leading_edge_sizes(observed, compared)}
    table = pd.DataFrame({"pathway": list(dataset.pathways), "tested_genes": sizes})
    table = table.join(pd.DataFrame({**tests, **edges}, comparable))
    table = _with_directions(table, observed, members, genes)
    # The leaders' p-values are too rough to rank them, but their FDRs tie.
    table = table.sort_values(
        ["evidence_fdr", "evidence"], ascending=[True, False], key=lambda column: column.round(10)
    )
    ranking = pd.DataFrame({"gene": genes, "z": observed.astype(float)})
    return {
        "pathways": table.reset_index(drop=True),
        "ranking": ranking.iloc[descending_order(first)[0]].reset_index(drop=True),
    }


def _batches(residuals: Floats, n_genes: int, monitor: Monitor) -> Iterator[Floats]:
    height = max(_BATCH_CELLS // max(n_genes, 1), _LEAST_BATCH)
    for first in range(0, len(residuals), height):
        if monitor.should_stop():
            raise StoppedError("Stopped before the pathways were tested.")
        monitor.report(Progress("Testing the pathways", first / len(residuals)))
        yield residuals[first : first + height]


def _measure(statistics: Floats, with_effects: Floats, members: sparse.csr_array) -> Floats:
    """(3, k, m): what the association test, the evidence test and GSEA each compare."""
    strength = members @ np.square(statistics.T, order="C")
    excess = excess_strength(with_effects, members)
    return np.array([strength.T, excess, enrichment_scores(statistics, members)])


def _p_and_fdr(test: str, values: Floats) -> dict[str, Floats]:
    p = pooled_tail_p(values)
    return {f"{test}_p": p, f"{test}_fdr": false_discovery_rates(p)}


def _with_directions(
    table: pd.DataFrame, statistics: Floats, members: sparse.csr_array, genes: pd.Index
) -> pd.DataFrame:
    """Noise leans one way too, so a pathway has a direction only if it passes some test."""
    total = members @ statistics.astype(float) ** 2
    balance = members @ (statistics * np.abs(statistics)) / np.where(total > 0, total, np.nan)
    sign = np.sign(balance) * (np.abs(balance) >= ONE_WAY)
    passes = (table.filter(like="_fdr") < SIGNIFICANCE).any(axis=1).to_numpy()
    direction = np.select([~passes, sign > 0, sign < 0], ["unclear", "up", "down"], "both ways")
    names, leading = genes.to_numpy(dtype=str), []
    for columns, way in zip(np.split(members.indices, members.indptr[1:-1]), sign, strict=True):
        pull = statistics[columns] * way if way else np.abs(statistics[columns])
        best = np.argsort(-pull, kind="stable")[:_LEADING_GENES]
        leading.append(", ".join(names[columns[best[pull[best] > 0]]]))
    return table.assign(direction=direction, balance=balance.clip(-1, 1), leading_genes=leading)

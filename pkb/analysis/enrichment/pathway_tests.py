"""Each pathway's tests. All of them allow for the co-expression of its genes."""

import numpy as np
import pandas as pd
from scipy import sparse

from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.enrichment.gsea import (
    descending_order,
    enrichment_scores,
    leading_edge_sizes,
    normalised_scores,
)
from pkb.analysis.enrichment.resampled_p import false_discovery_rates, pooled_tail_p
from pkb.analysis.enrichment.study import Study
from pkb.engine.arrays import Flags, Floats
from pkb.engine.evidence import Evidence
from pkb.errors import StoppedError
from pkb.progress import SILENT, Monitor, Progress

DRAWS = 999
ONE_WAY = 1 / 3
"""From this balance on, two thirds of a pathway's Σ t² come from genes that go one way."""

_LEADING_GENES = 8


def pathway_tests(
    study: Study, seed: int = 0, monitor: Monitor = SILENT, n_draws: int = DRAWS
) -> dict[str, pd.DataFrame]:
    """The tables "pathways", best evidence first, and "ranking", the genes in GSEA's order.

    docs/methods/enrichment.md defines the columns. A pathway with no tested gene, or with all
    of them, has no tests.
    """
    tested, evidence = np.flatnonzero(study.tests.is_tested), Evidence(study.tests, study.members)
    genes, observed = study.genes[tested], study.tests.statistic[tested]
    members, comparable = study.members[:, tested], np.flatnonzero(evidence.is_comparable)
    compared = members[comparable]

    measures: list[Floats] = []
    for batch in study.in_batches(study.draws(n_draws, seed)):
        if monitor.should_stop():
            raise StoppedError("Stopped before the pathways were tested.")
        monitor.report(Progress("Testing the pathways", len(measures) * len(batch) / (n_draws + 1)))
        statistics = batch.take(tested, axis=1)
        strength = compared @ np.square(statistics.T, order="C")
        measures.append(np.array([strength.T, enrichment_scores(statistics, compared)]))
    strength, scores = np.concatenate(measures, axis=1)

    nes = normalised_scores(scores)
    tests = {
        "evidence": evidence.value[comparable],
        **_with_fdr("evidence", evidence.p[comparable]),
    }
    tests |= {"es": scores[0], "nes": nes[0], **_with_fdr("gsea", pooled_tail_p(np.abs(nes)))}
    tests |= _with_fdr("association", pooled_tail_p(strength))
    edges = {"leading_edge_size": leading_edge_sizes(observed, compared)}
    sizes = evidence.sizes.astype(int)
    table = pd.DataFrame({"pathway": list(study.dataset.pathways), "tested_genes": sizes})
    table = table.join(pd.DataFrame({**tests, **edges}, comparable))
    table = _with_directions(table, observed, members, genes)
    table = table.sort_values("evidence", ascending=False, kind="stable", ignore_index=True)
    ranking = pd.DataFrame({"gene": genes, "z": observed}).iloc[descending_order(observed[None])[0]]
    return {"pathways": table, "ranking": ranking.reset_index(drop=True)}


def _with_fdr(test: str, p: Floats) -> dict[str, Floats]:
    return {f"{test}_p": p, f"{test}_fdr": false_discovery_rates(p)}


def balances(statistics: Floats, members: sparse.csr_array) -> Floats:
    """From −1, where all of a pathway's genes go down, to 1."""
    total = members @ statistics.astype(float) ** 2
    return members @ (statistics * np.abs(statistics)) / np.where(total > 0, total, np.nan)


def passes_a_test(table: pd.DataFrame) -> Flags:
    return (table.filter(like="_fdr") < SIGNIFICANCE).any(axis=1).to_numpy()


def directions(balance: Floats | pd.Series, is_clear: Flags) -> np.ndarray:
    cases = [~is_clear, balance >= ONE_WAY, balance <= -ONE_WAY]
    return np.select(cases, ["unclear", "up", "down"], "both ways")


def _with_directions(
    table: pd.DataFrame, statistics: Floats, members: sparse.csr_array, genes: pd.Index
) -> pd.DataFrame:
    """Noise leans one way too, so a pathway has a direction only if it passes some test."""
    balance = balances(statistics, members)
    direction = directions(balance, passes_a_test(table))
    sign = np.sign(balance) * (np.abs(balance) >= ONE_WAY)
    names, leading = genes.to_numpy(dtype=str), []
    for columns, way in zip(np.split(members.indices, members.indptr[1:-1]), sign, strict=True):
        pull = statistics[columns] * way if way else np.abs(statistics[columns])
        best = np.argsort(-pull, kind="stable")[:_LEADING_GENES]
        leading.append(", ".join(names[columns[best[pull[best] > 0]]]))
    return table.assign(direction=direction, balance=balance.clip(-1, 1), leading_genes=leading)

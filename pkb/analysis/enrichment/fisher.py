"""The paper's enrichment: count the best genes in each pathway, by Fisher's test."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.errors import PKBError

HIT_FRACTION = 0.2
SIGNIFICANCE = 0.05


def hit_genes(genes: pd.DataFrame, hit_fraction: float = HIT_FRACTION) -> pd.Index:
    """That share of the tested genes which has the smallest p-values, best first."""
    if not 0 < hit_fraction < 1:
        raise PKBError(f"The hit fraction is {hit_fraction}. Make it above 0 and below 1.")
    tested = genes.loc[genes["p"].notna(), "gene"]
    return pd.Index(tested.iloc[: max(1, round(hit_fraction * len(tested)))])


def pathway_enrichment(
    genes: pd.DataFrame,
    pathways: Mapping[str, Sequence[str]],
    hit_fraction: float = HIT_FRACTION,
) -> pd.DataFrame:
    """One-sided Fisher tests against all tested genes, one row per pathway, smallest p first."""
    tested = set(genes.loc[genes["p"].notna(), "gene"].tolist())
    hits = set(hit_genes(genes, hit_fraction).tolist())
    sizes = np.array([len(tested.intersection(members)) for members in pathways.values()])
    found = np.array([len(hits.intersection(members)) for members in pathways.values()])
    expected = sizes * len(hits) / len(tested)
    p = np.array(
        [_upper_tail(*own, len(hits), len(tested)) for own in zip(found, sizes, strict=True)]
    )
    table = pd.DataFrame(
        {
            "pathway": list(pathways),
            "tested_genes": sizes,
            "hits": found,
            "expected_hits": expected,
            "fold_enrichment": found / np.where(sizes > 0, expected, np.nan),
            "p": p,
            "fdr": false_discovery_rates(p),
        }
    )
    return table.sort_values("p", kind="stable", ignore_index=True)


def _upper_tail(found: int, size: int, hits: int, genes: int) -> float:
    """The hypergeometric chance of at least `found` hits. SciPy's takes half a second to load."""
    counts = np.arange(max(size + hits - genes, 0), min(size, hits) + 1)
    cells = np.array([counts, size - counts, hits - counts, genes - size - hits + counts])
    logs = -special.gammaln(cells + 1).sum(axis=0)
    chances = np.exp(logs - logs.max())
    return float(chances[counts >= found].sum() / chances.sum())

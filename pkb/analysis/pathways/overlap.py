"""Pathways that share genes, and so can take each other's place in a model."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd
import scipy  # loads scipy.cluster, which is slow, only at its first use
from scipy import sparse

from pkb.analysis.enrichment.membership import membership_matrix

Pathways = Mapping[str, Sequence[str]]


def shared_genes(pathways: Pathways, names: Sequence[str]) -> pd.DataFrame:
    """Genes in common for each pair of `names` (sizes on the diagonal), similar ones adjacent."""
    sets = [set(pathways[name]) for name in names]
    counts = np.array([[len(first & second) for second in sets] for first in sets])
    table = pd.DataFrame(counts, index=list(names), columns=list(names))
    if len(sets) < 3:
        return table
    sizes = np.diag(counts)
    distance = scipy.spatial.distance.squareform(1 - counts / np.minimum.outer(sizes, sizes))
    tree = scipy.cluster.hierarchy.linkage(distance, "average", optimal_ordering=True)
    order = scipy.cluster.hierarchy.leaves_list(tree)
    return table.iloc[order, order]


def stand_ins(pathways: Pathways, name: str, gene_shares: Mapping[str, float]) -> pd.DataFrame:
    """Every other pathway with a gene of `name`, the likeliest substitute first.

    `percent_covered` adds up `gene_shares` over the shared genes. A substitute must hold the
    genes that matter and not drown them in others, so the order is by that cover, squared, times
    the shared part of the substitute's own genes.
    """
    own = set(pathways[name])
    rows = []
    for other, genes in pathways.items():
        if other != name and (shared := own.intersection(genes)):
            ranked = sorted(shared, key=lambda gene: (-gene_shares.get(gene, 0.0), gene))
            covers = 100 * sum(gene_shares.get(gene, 0.0) for gene in ranked)
            rows.append((other, len(genes), len(shared), covers, ", ".join(ranked)))
    rows.sort(key=lambda row: -(row[3] ** 2) * row[2] / row[1])
    columns = ["pathway", "genes", "shared", "percent_covered", "shared_genes"]
    return pd.DataFrame(rows, columns=columns)


def membership(pathways: Pathways, names: Iterable[str]) -> tuple[sparse.csr_array, pd.Index]:
    """Ones where a pathway (row) holds a gene (column), and the genes."""
    sets = {name: pathways[name] for name in names}
    genes = pd.Index(dict.fromkeys(chain.from_iterable(sets.values())))
    return membership_matrix(sets, genes).astype(float), genes

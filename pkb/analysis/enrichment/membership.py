"""Gene sets as a matrix."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse


def membership_matrix(pathways: Mapping[str, Sequence[str]], genes: pd.Index) -> sparse.csr_array:
    """(m, p), with 1 where the pathway holds the gene. Members not in `genes` are left out."""
    columns = genes.get_indexer(pd.Index(list(chain.from_iterable(pathways.values()))))
    rows = np.repeat(np.arange(len(pathways)), [len(members) for members in pathways.values()])
    known = columns >= 0
    entries = np.ones(known.sum(), dtype=np.float32), (rows[known], columns[known])
    return sparse.csr_array(entries, shape=(len(pathways), len(genes))).sign()

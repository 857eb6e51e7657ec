"""How active a pathway is in each sample. The outcome plays no part."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pkb.analysis.pathways.overlap import Pathways, membership
from pkb.model.genes import standardised


def standard_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Each column in standard deviations from its mean; NaN where it is missing or unusable."""
    scores = pd.DataFrame(standardised(table), table.index, table.columns)
    return scores.where(table.notna().to_numpy() & scores.to_numpy().any(axis=0))


def pathway_activity(
    expression: pd.DataFrame, pathways: Pathways, names: Sequence[str]
) -> pd.DataFrame:
    """Samples × `names`: the mean of a pathway's standardised genes, standardised in turn."""
    holds, genes = membership(pathways, names)
    scores = standard_scores(expression[genes]).to_numpy()
    known = np.isfinite(scores) @ holds.T
    means = np.nan_to_num(scores) @ holds.T / np.where(known > 0, known, np.nan)
    return standard_scores(pd.DataFrame(means, expression.index, list(dict.fromkeys(names))))

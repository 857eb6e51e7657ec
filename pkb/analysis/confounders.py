"""What else goes with the outcome, and could explain the pathways: depth, batch or sex."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pkb.analysis.enrichment.study import compare
from pkb.analysis.performance.grounds import SIGNIFICANT
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Flags, Floats
from pkb.engine.comparison import Comparison
from pkb.io.covariates.derived import BATCH, DEPTH, DERIVED, DETECTED, SEX, derive
from pkb.io.samples.batches import CONFOUNDED_P, CONFOUNDED_SHARE, is_confounded

# Smaller differences between samples do no harm: 10% of the reads, or 1% of the genes.
_LEAST_SPREAD = {DEPTH: 0.15, DETECTED: 1.0}
# Two sexes: most of the Y genes' variance lies in a gap of this many log units.
_LEAST_SEX_GAP, _SHARE_IN_GAP = 1.5, 0.75
_LEAST_XIST_GAP = 0.5
_INSEPARABLE = 0.9
_MANY, _FEWEST_GENES = 0.5, 1000


@dataclass(frozen=True)
class Confounder:
    """`name` is in `DERIVED`. It explains `share` of what covariates and blocks leave."""

    name: str
    share: float

    @property
    def is_separable(self) -> bool:
        """If not, allowing for it would leave nothing of the outcome to study."""
        return self.share < _INSEPARABLE


def find_confounders(dataset: Dataset) -> list[Confounder]:
    """Strongest first. Genes detected go unmentioned beside the depth, which they follow."""
    suspects = {name: x for name in DERIVED if (x := _suspect(name, dataset)) is not None}
    comparison, found = compare(dataset), dict[str, Confounder]()
    for name, columns in suspects.items() if comparison.strata else ():
        columns = columns - columns.mean(axis=0)
        share = _share(comparison, columns)
        # The reader's test has passed a batch already.
        is_clear = name == BATCH or comparison.test(columns).p[0] < CONFOUNDED_P
        if is_clear and share >= CONFOUNDED_SHARE and not (name == DETECTED and DEPTH in found):
            found[name] = Confounder(name, share)
    return sorted(found.values(), key=lambda confounder: -confounder.share)


def _suspect(name: str, dataset: Dataset) -> Floats | None:
    """(n, k), if the study has such a measure, and it varies enough to matter."""
    values = derive(name, dataset.expression, dataset.depths, dataset.batches)
    if values is None or (name != DEPTH and dataset.reading.get("centre_batches")):
        return None
    if name == BATCH:
        is_flagged = is_confounded(values, dataset.outcome)
        return pd.get_dummies(values).to_numpy(float) if is_flagged else None
    numbers = values.fillna(values.mean()).to_numpy(float)
    if name == SEX:
        is_male = _males(numbers, dataset.expression.get("XIST"))
        return None if is_male is None else 1.0 * is_male[:, None]
    return numbers[:, None] if numbers.std() >= _LEAST_SPREAD[name] else None


def _males(y_genes: Floats, xist: pd.Series | None) -> Flags | None:
    """Those above the best cut in two; None unless the samples fall into two sexes."""
    values = np.sort(y_genes)
    below = np.arange(1, len(values))
    above, sums = len(values) - below, np.cumsum(values)[:-1]
    gaps = (values.sum() - sums) / above - sums / below
    between = gaps**2 * below * above / len(values) ** 2
    cut = between.argmax()
    if not (gaps[cut] >= _LEAST_SEX_GAP and between[cut] >= _SHARE_IN_GAP * values.var()):
        return None
    is_male = y_genes > values[cut]
    # Men's tumours that have lost the Y chromosome gain no XIST.
    is_loss = xist is not None and xist[~is_male].mean() - xist[is_male].mean() < _LEAST_XIST_GAP
    return None if is_loss else is_male


def _share(comparison: Comparison, columns: Floats) -> float:
    """The adjusted R² of the outcome on the columns, averaged over the strata."""
    shares, freedoms = [], [stratum.freedom + 1 for stratum in comparison.strata]
    for stratum, freedom in zip(comparison.strata, freedoms, strict=True):
        vectors, sizes, _ = np.linalg.svd(stratum.adjust(columns), full_matrices=False)
        scores = stratum.outcome @ vectors[:, sizes > 1e-6 * np.linalg.norm(columns)]
        shares.append(1 - (1 - scores @ scores) * freedom / max(freedom - len(scores), 1))
    return float(np.average(shares, weights=freedoms))


def share_if_many_move(p: Floats) -> float | None:
    """The share of the genes whose `p` pass an FDR of 5%, if that is most of a broad panel."""
    p = np.sort(p[~np.isnan(p)])
    # Benjamini and Hochberg's rule, for SciPy's takes `pkb fit` half a second to import.
    shares = np.linspace(0, 1, len(p) + 1)[1:]
    share = float(shares[p < SIGNIFICANT * shares].max(initial=0))
    return share if len(p) >= _FEWEST_GENES and share > _MANY else None

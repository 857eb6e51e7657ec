"""The numbers behind a verdict, from folds, from repeated splits or from one split."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pkb.analysis.enrichment import global_test
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.performance.metrics import METRICS, Estimate, Metric
from pkb.analysis.performance.repeats import compare_methods, scores_by_split
from pkb.analysis.performance.validation import CrossValidated, HeldOut
from pkb.cohort.dataset import Dataset
from pkb.model.size import LEAST_INFORMATIVE, informative_samples

# The spread of two splits says next to nothing.
LEAST_SPLITS = 3
SIGNIFICANT = 0.05
RIVALS = ("ridge", "lasso")

_known_p: WeakKeyDictionary[Dataset, dict[int, float | None]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Grounds:
    """PKB's held-out `score`, and its `gain` over `without_genes`, a model of the covariates.

    rivals: each linear model's score, and PKB's lead over it.
    owed_to_genes: false where PKB's own scores are not clearly worse without their genes' terms.
    """

    metric: Metric
    source: Literal["folds", "repeats", "split"]
    score: Estimate
    without_genes: float
    gain: Estimate
    has_covariates: bool
    uses_genes: bool
    rivals: Mapping[str, tuple[float, Estimate]] = field(default_factory=dict)
    owed_to_genes: bool = True

    @property
    def predicts(self) -> bool:
        return self.score.low > self.metric.chance

    @property
    def genes_help(self) -> bool:
        # Beating covariates that do worse than chance is no gain.
        return self.uses_genes and self.predicts and self.gain.low > 0 and self.owed_to_genes


def genes_p(dataset: Dataset, seed: int) -> float | None:
    """Do the genes carry anything beyond the covariates? Several comparisons are paid for."""
    p = _own_p(dataset, seed)
    if p is None or not dataset.siblings:
        return p
    others = [_own_p(part, seed) for part in dataset.siblings]
    return float(false_discovery_rates(np.array([p, *others], dtype=float))[0])


def known_p(dataset: Dataset) -> dict[int, float | None]:
    """By seed, the cohort's own p-values so far. A run file keeps them."""
    return _known_p.setdefault(dataset, {})


def _own_p(dataset: Dataset, seed: int) -> float | None:
    known = known_p(dataset)
    if seed not in known:
        known[seed] = global_test.genes_p(dataset, seed)
    return known[seed]


def gather_grounds(test: HeldOut, repeats: Mapping[str, pd.DataFrame] | None) -> Grounds | None:
    """From the folds, else enough repeats, else the run's split; None if that is too little."""
    dataset, kind = test.dataset, test.outcome.kind
    if isinstance(test, CrossValidated):
        if not test.is_large_enough:
            return None
        grounds = _from_methods(dataset, "folds", test.methods, test.folds.models["genes_used"])
        return replace(grounds, owed_to_genes=_is_owed_to_genes(test))
    if repeats and len(scores_by_split(repeats["scores"], kind)) >= LEAST_SPLITS:
        if informative_samples(dataset.outcome, dataset.group_codes) < 2 * LEAST_INFORMATIVE:
            return None
        methods = compare_methods(repeats["scores"], kind)
        return _from_methods(dataset, "repeats", methods, repeats["scores"]["genes_used"])
    if not test.is_large_enough:
        return None
    return Grounds(
        metric=test.metric,
        source="split",
        score=test.estimate,
        without_genes=test.yardstick.measure(test.covariate_scores)[0],
        gain=test.gain,
        has_covariates=len(test.model.covariates.names) > 0,
        uses_genes=len(test.model.genes) > 0,
        owed_to_genes=_is_owed_to_genes(test),
    )


def _is_owed_to_genes(test: HeldOut) -> bool:
    """PKB and its baseline fit the covariates apart, and a lead from that is not the genes'."""
    if not test.model.covariates.names:
        return True
    parts = test.contributions
    genes = parts.pathways.sum(axis=1) + (0 if parts.all_genes is None else parts.all_genes)
    return test.yardstick.difference(test.scores, test.scores - genes.to_numpy(float)).low > 0


def _from_methods(
    dataset: Dataset,
    source: Literal["folds", "repeats"],
    methods: pd.DataFrame,
    genes_used: pd.Series,
) -> Grounds:
    def estimate(method: str, prefix: str = "") -> Estimate:
        return Estimate(*(float(methods.at[method, prefix + p]) for p in ("value", "low", "high")))

    return Grounds(
        metric=METRICS[dataset.outcome.kind],
        source=source,
        score=estimate("pkb"),
        without_genes=estimate("covariates").value,
        gain=estimate("covariates", "lead_"),
        has_covariates=dataset.clinical.shape[1] > 0,
        uses_genes=bool(genes_used.median() > 0),
        rivals={name: (estimate(name).value, estimate(name, "lead_")) for name in RIVALS},
    )

"""Each gene's own test."""

import numpy as np
import pandas as pd

from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.enrichment.study import Study
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.errors import PKBError


def gene_table(study: Study, measured: pd.DataFrame) -> pd.DataFrame:
    """Each `measured` gene's link to the outcome, given the covariates and blocks, best first.

    `change` is in the expression's own unit, and `effect` turns that regression round. A gene
    that is unexpressed or cannot be tested has no `p`.
    """
    tests, dataset = study.tests, study.dataset
    if not tests.is_tested.any():
        raise PKBError(
            "No gene can be tested: each is constant, mostly missing or a copy of the covariates, "
            "or the covariates leave nothing to explain. Use fewer covariates or more samples."
        )
    unit = dataset.outcome.values.std() if dataset.outcome.kind == "continuous" else 1.0
    columns = {"effect": _effects(study), "statistic": tests.statistic, "p": tests.p}
    genes = pd.DataFrame(columns | {"change": tests.change * unit}, study.genes)
    genes = genes[tests.is_tested].reindex(measured.columns)
    genes.insert(3, "fdr", false_discovery_rates(genes["p"].to_numpy()))
    genes.insert(4, "samples", np.isfinite(measured.to_numpy()).sum(axis=0))
    if has_fold_changes(dataset):
        genes["log2_fold_change"] = genes["change"]
    # Ranking by the statistic keeps the order where p-values underflow to zero.
    genes = genes.sort_values("statistic", key=lambda column: -column.abs(), kind="stable")
    return genes.rename_axis("gene").reset_index()


def has_fold_changes(dataset: Dataset) -> bool:
    return dataset.outcome.kind == "binary" and dataset.reading.get("scale") != "zscore"


def _effects(study: Study) -> Floats:
    """Per deviation of the gene: the outcome's slope, or one Newton step to a log ratio."""
    fits = study.tests.fits
    slopes = sum(fit.scores * fit.stratum.length for fit in fits)
    information = np.sum([fit.totals for fit in fits], axis=0)
    if study.dataset.outcome.kind != "continuous":
        # Under the logistic and Cox losses, the residuals' variance is the loss's curvature.
        squares = sum(fit.stratum.length**2 for fit in fits)
        information *= squares / sum(len(fit.stratum.outcome) for fit in fits)
    return slopes / (information + 1e-300) * study.dataset.expression.std().to_numpy()

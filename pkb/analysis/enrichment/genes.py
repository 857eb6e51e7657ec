"""Each gene's own test."""

import numpy as np
import pandas as pd
from scipy import special

from pkb.analysis.enrichment.null_model import NullModel, gene_blocks
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.errors import PKBError, StoppedError
from pkb.progress import SILENT, Monitor, Progress


def gene_associations(dataset: Dataset, monitor: Monitor = SILENT) -> dict[str, pd.DataFrame]:
    """The table "genes": each gene's link to the outcome, given the covariates, best first.

    `effect` is per standard deviation of the gene: the regression coefficient for a continuous
    outcome, else the one-step estimate of the log odds or log hazard ratio. `change` turns the
    regression round, and is in the expression's own unit. A gene that cannot be tested has no `p`.
    """
    null, expression = NullModel(dataset), dataset.expression
    contrast = _contrast(dataset.outcome, null)
    blocks: list[pd.DataFrame] = []
    for values in gene_blocks(expression):
        if monitor.should_stop():
            raise StoppedError("Stopped before every gene was tested.")
        done = sum(map(len, blocks)) / expression.shape[1]
        monitor.report(Progress(f"Testing {expression.shape[1]:,} genes", done))
        blocks.append(_test(null, values).assign(change=contrast @ values))
    genes = pd.concat(blocks, ignore_index=True)
    if genes["p"].isna().all():
        raise PKBError(
            "No gene can be tested: each is constant, mostly missing or a copy of the covariates, "
            "or the covariates leave nothing to explain. Use fewer covariates or more samples."
        )
    genes.insert(0, "gene", expression.columns)
    genes["fdr"] = false_discovery_rates(genes["p"].to_numpy())
    genes["samples"] = np.isfinite(expression.to_numpy()).sum(axis=0)
    # Effects are reported per sample standard deviation, which divides by n − 1.
    genes["effect"] *= np.sqrt(genes["samples"] / (genes["samples"] - 1).clip(lower=1))
    change = genes.pop("change") * expression.std(ddof=0).to_numpy()
    genes["change"] = change.where(genes["p"].notna())
    # Ranking by the statistic keeps the order where p-values underflow to zero.
    genes = genes.sort_values("statistic", key=lambda column: -column.abs(), kind="stable")
    return {"genes": genes.reset_index(drop=True)}


def _contrast(outcome: Outcome, null: NullModel) -> Floats:
    """Weights (n,) that give a gene's least-squares slope on the outcome, given the covariates.

    The slope is between the classes, per standard deviation of a measurement, or per excess event.
    """
    target = outcome.values if outcome.event is None else -null.expansion.gradient
    unit = target.std() if outcome.kind == "continuous" else 1.0
    left = target - null.design @ np.linalg.lstsq(null.design, target)[0]
    return left * unit / (left @ left or 1.0)


def _test(null: NullModel, genes: Floats) -> pd.DataFrame:
    if null.is_saturated:
        return pd.DataFrame(np.nan, range(genes.shape[1]), ["effect", "statistic", "p"])
    scores = null.score(genes)
    statistic = scores.statistic
    if null.loss.is_quadratic and null.groups is None:
        # The gene explains z² / (freedom + 1) of what was left, which makes this the exact t.
        left = np.maximum(null.freedom + 1 - statistic**2, 1e-15)
        statistic = statistic * np.sqrt(null.freedom / left)
        tail = special.stdtr(null.freedom, -np.abs(statistic))
    else:
        tail = special.ndtr(-np.abs(statistic))
    effect = scores.score / scores.information
    table = pd.DataFrame({"effect": effect, "statistic": statistic, "p": 2 * tail})
    table.loc[np.isinf(scores.information)] = np.nan
    return table

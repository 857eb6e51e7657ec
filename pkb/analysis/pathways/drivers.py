"""Which genes move a pathway's term, and which way. This describes the model, not biology."""

import numpy as np
import pandas as pd

from pkb.model.trained import Model

_ONE_WAY = 0.9
_MOSTLY = 0.75
_CURVED = 0.7


def gene_drivers(model: Model, pathway: str, expression: pd.DataFrame) -> pd.DataFrame:
    """One row per gene of a pathway with a weight, strongest first.

    A slope is the change in one sample's score per standard deviation of the gene, with the
    other genes held still. `up` and `down` average the slopes' positive and negative parts, so
    a gene that acts both ways is not averaged away. `share` is its part of all genes' slopes.
    `all_genes` is the gene's slope in the all-gene term, if the model has one.
    """
    gradient = model.pathway_gradient(pathway, expression)
    training = model.gene_summary().loc[gradient.columns]
    slopes = gradient.to_numpy() * training["sd"].to_numpy()
    up, down = np.maximum(slopes, 0).mean(axis=0), np.minimum(slopes, 0).mean(axis=0)
    strength = up - down
    levels = standard_levels(model, expression, gradient.columns).fillna(0).to_numpy()
    tiny = np.finfo(float).tiny
    # A slope that grows with the gene's own level is a valley; one that shrinks is a peak.
    covariance = ((slopes - slopes.mean(axis=0)) * levels).mean(axis=0)
    curvature = covariance / np.maximum(slopes.std(axis=0) * levels.std(axis=0), tiny)
    rising = up / np.maximum(strength, tiny)
    directions = {
        "no effect": strength == 0,
        "raises": rising >= _ONE_WAY,
        "lowers": rising <= 1 - _ONE_WAY,
        "mostly raises": rising >= _MOSTLY,
        "mostly lowers": rising <= 1 - _MOSTLY,
        "U-shaped": curvature >= _CURVED,
        "peaked": curvature <= -_CURVED,
    }
    table = pd.DataFrame(
        {
            "gene": gradient.columns,
            "share": strength / max(strength.sum(), tiny),
            "direction": np.select(list(directions.values()), list(directions), "both ways"),
            "up": up,
            "down": down,
        }
    )
    if model.all_genes_share:
        per_unit = model.background_slopes()[gradient.columns]
        table["all_genes"] = (per_unit * training["sd"]).to_numpy()
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def standard_levels(model: Model, expression: pd.DataFrame, genes: pd.Index) -> pd.DataFrame:
    """Expression in standard deviations from the training mean; NaN where missing or constant."""
    training = model.gene_summary().loc[genes]
    deviation = training["sd"].where(training["sd"] > 0)
    return (expression.reindex(columns=genes) - training["mean"]) / deviation

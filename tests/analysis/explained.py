"""Small fits that the tests of pathways and enrichment share."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pkb.cohort.simulation import simulate
from pkb.model.fitting import fit
from pkb.wording.explanation import Explanation
from tests.analysis.quick_fits import QUICK

HOSTILE = '=<a href="http://example.org">x</a> ![i](http://example.org/i.png) %{x}'
LONG = "REACTOME_" + "REGULATION_OF_TRANSCRIPTION_BY_FACTORS_" * 3


def explain(dataset, stored=None, **settings):
    return Explanation(dataset, fit(dataset, replace(QUICK, **settings)), (stored or {}).get)


@cache
def awkward(kind):
    """The true pathways under hostile and long names, and a fourth that overlaps the first."""
    data = simulate(1, kind, n_pathways=5, n_samples=210)
    hostile = {"gene1": HOSTILE}
    expression = data.expression.rename(columns=hostile, index={"sample1": HOSTILE})
    names = [HOSTILE, f"{LONG}ONE", f"{LONG}TWO", "Noise", "More noise"]
    sets = {
        name: tuple(hostile.get(gene, gene) for gene in genes)
        for name, genes in zip(names, data.pathways.values(), strict=True)
    }
    sets["Neighbour"] = ("gene3", "gene4", "gene20", "gene21")
    data = replace(
        data,
        expression=expression,
        clinical=data.clinical.set_axis(expression.index),
        outcome=replace(data.outcome, name=HOSTILE, classes=data.outcome.classes and ("<b>", "x")),
        pathways=sets,
    )
    return explain(data)


@cache
def thinly_spread():
    """Every gene adds a little, so the model gets an all-gene term; one pathway adds more."""
    data = simulate(1, n_pathways=20, n_samples=240)
    genes = data.expression.to_numpy()
    values = genes.sum(axis=1) + 5 * genes[:, 0] * genes[:, 1] + 4 * genes[:, 2]
    outcome = replace(data.outcome, values=values)
    return explain(replace(data, expression=3 * data.expression + 7, outcome=outcome))


def with_repeats(explanation, weights, repeats=10):
    """As if repeats had given these {pathway: weight in each repeat from 0 on}."""
    rows = [(i, name, w) for name, values in weights.items() for i, w in enumerate(values)]
    tables = {
        "scores": pd.DataFrame({"repeat": np.arange(repeats)}),
        "weights": pd.DataFrame(rows, columns=["repeat", "pathway", "weight"]),
    }
    return replace(explanation, stored={"repeats": tables}.get)

"""Small fits that the tests of pathways and enrichment share."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import pkb
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.cohort.simulation import simulate
from pkb.explanation import Explanation
from pkb.model.fitting import fit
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
def cross_validated(kind):
    data = simulate(1, kind, n_pathways=6, n_samples=240)
    return Explanation(data, pkb.fit(data, replace(QUICK, folds=3, fold_repeats=1)))


@cache
def overlapping():
    """Division is up in "ill", and is cut into overlapping sets. Rest is down."""
    rng, genes = np.random.default_rng(0), [f"G{number}" for number in range(300)]
    values, (early, late, rest) = rng.normal(size=(200, 300)), rng.normal(size=(3, 200))
    values[:, :45] += np.repeat([early, late, rest], 15, axis=0).T
    ill = 2 * (early + late - rest) + rng.logistic(size=200) > 0
    spans = {"Division": (3, 27), "Division, early": (0, 22), "Division, late": (8, 30)}
    spans |= {"Rest": (30, 45)} | {f"Idle {i}": (45 + 15 * i, 60 + 15 * i) for i in range(17)}
    samples = pd.Index([f"S{number}" for number in range(200)])
    data = Dataset(
        pd.DataFrame(values, samples, genes),
        pd.DataFrame({"age": rng.normal(60, 9, 200)}, samples),
        Outcome("binary", 1.0 * ill, name="state", classes=("well", "ill")),
        {name: tuple(genes[slice(*span)]) for name, span in spans.items()},
    )
    settings = replace(QUICK, kernel="linear", folds=3, fold_repeats=1)
    return Explanation(data, pkb.fit(data, settings))


@cache
def noise():
    """The weights of a real signal, on expression that has nothing to do with the outcome."""
    real = overlapping()
    data = replace(
        real.dataset, expression=real.dataset.expression[::-1].set_axis(real.dataset.samples)
    )
    folds = pkb.fit(data, real.fit.settings).folds
    return Explanation(data, replace(real.fit, folds=folds))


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

"""The paper's three simulation models, whose true pathways are known."""

from typing import assert_never

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.arrays import Floats
from pkb.errors import PKBError

_GENES_PER_PATHWAY = 5
_TRUE_COUNTS = {1: 3, 2: 3, 3: 8}
_CLINICAL_EFFECTS = {1: (3, -4, 3, 0, 0), 2: (1, -3, 3, -1, 0), 3: (1, 0, 1, 0, 0)}
_MEDIAN_MONTHS = 20
# The paper leaves the Weibull shape open. It does not affect the order of event times.
_WEIBULL_SHAPE = 5


def true_pathways(model: int) -> tuple[str, ...]:
    return tuple(_pathway_name(index) for index in range(_TRUE_COUNTS[model]))


def simulate(
    model: int = 1,
    kind: OutcomeKind = "continuous",
    n_pathways: int = 20,
    n_samples: int = 300,
    seed: int = 0,
) -> Dataset:
    """One of the paper's simulated studies.

    It has five standard normal genes a pathway, and two binary and three normal covariates.

    Parameters
    ----------
    model : int
        1 or 2, in which the first three pathways matter, or 3, with eight.
    kind : str
        "continuous", "binary" or "survival".
    n_pathways, n_samples, seed : int
        Its size, and what fixes its values.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> simulated = pkb.simulate(kind="survival", n_samples=100)
    """
    if model not in _TRUE_COUNTS or n_pathways < _TRUE_COUNTS[model]:
        raise PKBError("Choose model 1 or 2 with at least 3 pathways, or model 3 with at least 8.")
    random = np.random.default_rng(seed)
    genes = random.standard_normal((n_pathways, _GENES_PER_PATHWAY, n_samples))
    clinical = np.vstack(
        [random.integers(2, size=(2, n_samples)), random.standard_normal((3, n_samples))]
    )
    score = np.array(_CLINICAL_EFFECTS[model]) @ clinical + _pathway_effects(model, genes)

    samples = pd.Index([f"sample{index + 1}" for index in range(n_samples)], name="sample")
    names = [f"gene{index + 1}" for index in range(n_pathways * _GENES_PER_PATHWAY)]
    members = np.reshape(names, (n_pathways, -1)).tolist()
    return Dataset(
        expression=pd.DataFrame(genes.reshape(-1, n_samples).T, samples, names),
        clinical=pd.DataFrame(clinical.T, samples, [f"z{index + 1}" for index in range(5)]),
        outcome=_outcome(kind, score, random),
        pathways={_pathway_name(index): tuple(group) for index, group in enumerate(members)},
        name=f"Simulation {model}, {kind}",
    )


def _pathway_name(index: int) -> str:
    return f"Pathway {index + 1}"


def _pathway_effects(model: int, genes: Floats) -> Floats:
    if model == 3:
        return 2 * np.linalg.norm(genes[:8], axis=1).sum(axis=0)
    (a1, a2), (b1, b2), (c1, c2) = genes[:3, :2]
    if model == 1:
        return 2 * a1 + 3 * a2 + 3 * np.exp((b1 + b2) / 2) + 4 * c1 * c2
    return 6 * np.sin((a1 + a2) / 2) + 2 * np.log(np.abs(b1**3 - b2**3)) + 2 * (c1**2 - c2**2)


def _outcome(kind: OutcomeKind, score: Floats, random: np.random.Generator) -> Outcome:
    n = len(score)
    match kind:
        case "binary":
            is_case = score - np.median(score) + random.logistic(size=n) > 0
            return Outcome(kind, is_case.astype(float), name="status", classes=("control", "case"))
        case "continuous":
            noise = random.normal(0, np.sqrt(score.var() / 5), n)
            return Outcome(kind, score + noise, name="response")
        case "survival":
            time = np.exp((np.log(random.exponential(size=n)) - score) / _WEIBULL_SHAPE)
            time *= _MEDIAN_MONTHS / np.median(time)
            event = random.permutation(n) >= round(0.2 * n)
            time = np.where(event, time, time * random.random(n))
            return Outcome(kind, time, event, name="survival")
        case _:
            assert_never(kind)

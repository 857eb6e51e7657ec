"""The automatic preset without each of its devices in turn.

A loss is given with its standard error over the same splits or draws.
"""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.planted import Plan, plant
from benchmarks.public_data import (
    accuracy_cohorts,
    add_data_argument,
    best_rank,
    fixed_splits,
    read_public_cohort,
    read_task,
    true_sets,
)
from benchmarks.tables import print_table
from pkb.analysis.performance.metrics import headline
from pkb.cohort.dataset import Dataset
from pkb.cohort.simulation import simulate
from pkb.engine import comparison
from pkb.engine.auto import curved, linear
from pkb.engine.likelihood.objective import Covariates
from pkb.engine.moderation import Prior
from pkb.model.fitting import split_rows
from pkb.model.learning import fit_model
from pkb.parallel import run_tasks
from pkb.progress import Monitor
from pkb.settings import Settings

_evidence, _regress = curved._evidence, comparison.Stratum.regress
# By device: what is replaced in pkb.engine to take it out, and with what.
EVIDENCE: dict[str, dict[str, Any]] = {
    "moderated variances": {"comparison.fit_prior": lambda v, *_: Prior(0 * v, 0.0)},
    "sandwich for sparse genes": {
        "comparison.Stratum.regress": lambda *x: _regress(*x) ** [[1], [1], [0]]
    },
    "size": {"evidence.Evidence.value": property(lambda x: np.abs(x.direction.z))},
    "direction": {"evidence.Evidence.value": property(lambda x: x.size.z)},
    "co-expression": {"comparison._Fit.noise_of_means": lambda *_: 0.0},
    "one owner a gene": {"auto.linear._owners": lambda members, evidence: members},
}
STRAIGHT: dict[str, dict[str, Any]] = {
    "shares by evidence": {"auto.linear.MERIT_POWER": 0},
    "a part for every pathway": {"auto.boosting.CHANCE_EVIDENCE": 0.01},
    "gene weights by t²": {"auto.linear.GENE_POWER": 0},
    "the ridge": {"auto.background.Candidate.averaged_with": lambda self, ridge: self},
    "the ridge's share by the folds": {"auto.background._SHARES": np.array([0.5])},
    "that share's prior": {"auto.background.PRIOR_POWER": 0},
    "clipping at ±5": {"auto.score.LIMIT": np.inf},
    "the covariates' prior": {
        "auto.boosting.shrunk_covariates": lambda data: Covariates.of(data.design, data.loss)
    },
    "five folds, not three": {"auto.stopping.N_FOLDS": 3},
}
CURVED: dict[str, dict[str, Any]] = {
    "curves": {"auto.training.is_promising": lambda evidence: False},
    "the curves' handicap": {"auto.training._CLEAR_LEAD": 0.0},
    "clipped residuals in the screen": {"auto.training._SCREENING_LIMIT": np.inf},
    "distance as a learner": {
        "auto.curved._evidence": lambda *x: (_evidence(*x).T * [1, 0]).T,
    },
    "the curves' first unit of evidence": {"auto.curved._clear_merit": lambda e: e**4},
    "the curves' least share": {"auto.curved._LEAST_SHARE": 0.0},
    "weights that follow the residuals": {
        "auto.linear.FollowingLearner._weigh": linear.LinearLearner._weigh
    },
}
DEVICES = {"nothing": {}} | EVIDENCE | STRAIGHT | CURVED


def known_ranks(data: Path) -> list[float]:
    """The weights' order is settled before the first step."""
    settings = Settings(kernel="linear", max_iterations=1, stopping="oob", jobs=1)
    with patch("pkb.engine.auto.background.Ridge.fit", lambda *_: None):
        return [
            best_rank(fit_model(read_task(data, task, library), settings).weights(), true)
            for library in ("hallmark", "reactome")
            for task, true in true_sets(data).items()
        ]


def held_out(training: Dataset, test: Dataset) -> float:
    scores = fit_model(training, Settings(jobs=1)).score(test.expression, test.clinical)
    return headline(test.outcome, scores.to_numpy())


def cohort_scores(data: Path) -> list[float]:
    cohorts = ((name, read_public_cohort(data, name)) for name in accuracy_cohorts(data))
    return [held_out(*split) for cohort in cohorts for split in fixed_splits(data, *cohort)]


def simulated_scores(data: Path) -> list[float]:
    draws = product((1, 2, 3), ("continuous", "survival"), range(3000, 3010))
    studies = (simulate(model, kind, 50, seed=seed) for model, kind, seed in draws)
    return [held_out(*map(study.take, split_rows(study, Settings()))) for study in studies]


def sparse_scores(data: Path) -> list[float]:
    plans = (Plan("continuous", "few genes", 400, 0.8, 1, True, seed) for seed in range(10))
    studies = (plant(read_task(data, "scanb/er"), plan)[0] for plan in plans)
    return [held_out(*map(study.take, split_rows(study, Settings()))) for study in studies]


def without(data: Path, device: str, settings: Settings, monitor: Monitor) -> dict[str, np.ndarray]:
    measures: list[Callable[[Path], list[float]]] = [cohort_scores, simulated_scores, sparse_scores]
    with ExitStack() as patches:
        for target, replacement in DEVICES[device].items():
            patches.enter_context(patch(f"pkb.engine.{target}", replacement))
        measures += [] if device in CURVED else [known_ranks]
        return {measure.__name__: np.array(measure(data)) for measure in measures}


def describe(own: dict[str, np.ndarray], usual: dict[str, np.ndarray]) -> dict[str, str]:
    hallmark, reactome = own.get("known_ranks", usual["known_ranks"]).reshape(2, -1)
    row = {
        "Hallmark first": f"{np.sum(hallmark == 1)}",
        "Reactome top five": f"{np.sum(reactome <= 5)}",
    }
    for name, key in (("cohorts", "cohort_scores"), ("simulations", "simulated_scores")):
        changes = (own[key] - usual[key]).reshape(-1, 10)
        error = np.sqrt(changes.var(axis=1, ddof=1).sum() / 10) / len(changes)
        row[name] = f"{changes.mean():+z.4f} ± {error:.4f}"
        row[f"worst of the {name}"] = f"{changes.mean(axis=1).min():+z.3f}"
    return row | {"few genes": f"{np.mean(own['sparse_scores'] - usual['sparse_scores']):+z.3f}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--only", nargs="+", choices=list(DEVICES), metavar="DEVICE")
    args = parser.parse_args()
    devices = list(dict.fromkeys(["nothing", *(args.only or DEVICES)]))
    results = run_tasks(partial(without, args.data), devices, Settings())
    rows = {name: describe(own, results[0]) for name, own in zip(devices, results, strict=True)}
    print_table(pd.DataFrame.from_dict(rows, orient="index"), "Without")


if __name__ == "__main__":
    main()

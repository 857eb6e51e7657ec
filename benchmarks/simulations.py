"""The paper's two simulation tables, on fresh draws. Survival rivals need scikit-survival."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import ElasticNetCV, LassoCV, RidgeCV
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVR

from benchmarks.tables import print_table
from pkb.analysis.performance.metrics import score_metrics
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import OutcomeKind
from pkb.cohort.simulation import simulate, true_pathways
from pkb.model.fitting import split_rows
from pkb.model.learning import fit_model
from pkb.parallel import run_tasks
from pkb.progress import Monitor
from pkb.settings import Settings

COLUMNS = list(product((1, 2, 3), (20, 50)))
PUBLISHED = {
    "continuous": [0.48, 0.55, 0.63, 0.66, 0.26, 0.25],
    "survival": [0.90, 0.88, 0.77, 0.77, 0.90, 0.89],
}
PKB_SETTINGS = {
    "PKB auto": Settings(jobs=1),
    "PKB auto, L1": Settings(penalty="l1", jobs=1),
    "PKB paper, its defaults": Settings(preset="paper", jobs=1),
}
tuned = partial(GridSearchCV, cv=3)


def regression_rivals() -> dict[str, Any]:
    return {
        "LASSO": LassoCV(eps=0.01),
        "Ridge": RidgeCV(np.geomspace(0.1, 1000, 100)),
        "Elastic net": ElasticNetCV(l1_ratio=[0.1, 0.5, 0.9, 1], alphas=30, eps=0.01),
        "Random forest": RandomForestRegressor(200, max_features=1 / 3, random_state=0),
        "Gradient boosting": GradientBoostingRegressor(
            n_estimators=200,
            learning_rate=0.05,
            subsample=2 / 3,
            max_features=1 / 3,
            random_state=0,
        ),
        "SVR": tuned(SVR(), {"C": [1, 10, 100], "epsilon": [0.1, 2], "kernel": ["rbf", "poly"]}),
    }


def survival_rivals() -> dict[str, Any]:
    from sksurv.ensemble import ComponentwiseGradientBoostingSurvivalAnalysis, RandomSurvivalForest
    from sksurv.linear_model import CoxnetSurvivalAnalysis

    warnings.filterwarnings("ignore", "all coefficients are zero")
    alphas = [[alpha] for alpha in np.geomspace(0.3, 0.04, 8)]
    return {
        "Cox elastic net": tuned(CoxnetSurvivalAnalysis(l1_ratio=0.9), {"alphas": alphas}),
        "Survival forest": RandomSurvivalForest(100, max_depth=5, low_memory=True, random_state=0),
        "Componentwise Cox boosting": ComponentwiseGradientBoostingSurvivalAnalysis(
            n_estimators=100, learning_rate=0.3
        ),
    }


RIVALS: dict[OutcomeKind, Callable[[], dict[str, Any]]] = {
    "continuous": regression_rivals,
    "survival": survival_rivals,
}


def run_once(
    kind: OutcomeKind, draw: tuple[int, int, int], settings: Settings, monitor: Monitor
) -> list[dict[str, Any]]:
    model, n_pathways, seed = draw
    dataset = simulate(model, kind, n_pathways, seed=seed)
    training, test = map(dataset.take, split_rows(dataset, settings))
    scores, found = {}, {}
    for name, chosen in PKB_SETTINGS.items():
        fitted, truth = fit_model(training, chosen), true_pathways(model)
        scores[name] = fitted.score(test.expression, test.clinical).to_numpy()
        weights = fitted.weights()
        found[name] = float(weights[list(truth)].min() > weights.drop(list(truth)).max())
    outcome = training.outcome
    y = (
        outcome.values
        if outcome.event is None
        else np.rec.fromarrays([outcome.event, outcome.values])
    )
    for name, rival in RIVALS[kind]().items():
        scores[name] = rival.fit(flat(training), y).predict(flat(test))
    metric = "mse" if kind == "continuous" else "c_index"
    return [
        {
            "column": f"{model}/{n_pathways}",
            "method": name,
            "value": score_metrics(test.outcome, score)[metric],
            "found": found.get(name),
        }
        for name, score in scores.items()
    ]


def flat(dataset: Dataset) -> np.ndarray:
    return np.hstack([dataset.expression, dataset.clinical])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the first draw")
    args = parser.parse_args()
    draws = [(*column, args.seed + run) for column in COLUMNS for run in range(args.runs)]
    for kind in RIVALS:
        runs = run_tasks(partial(run_once, kind), draws, Settings())
        rows = pd.DataFrame([row for run in runs for row in run])
        table = rows.pivot_table("value", "method", "column", sort=False)
        if kind == "continuous":
            print_table(table, "MSE", "{:.1f}")
            table = table.loc[list(PKB_SETTINGS)] / table.loc["LASSO"]
        table.loc["PKB as published"] = PUBLISHED[kind]
        print_table(table, "MSE ÷ LASSO's" if kind == "continuous" else "C-index")
        found = rows.dropna().pivot_table("found", "method", "column", "sum", sort=False)
        print_table(found, "Runs with the true pathways heaviest", "{:.0f}")


if __name__ == "__main__":
    main()

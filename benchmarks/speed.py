"""One cross-validated fit against the tests' dense solver, and auto against the paper preset."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from benchmarks.public_data import add_data_argument, fixed_splits, read_public_cohort
from benchmarks.tables import print_table
from pkb.analysis.performance.repeats import evaluate_repeats
from pkb.cohort.dataset import Dataset
from pkb.cohort.simulation import simulate
from pkb.engine.splits import make_folds, other_rows
from pkb.model.fitting import fit, warm_up
from pkb.model.learning import fit_model
from pkb.model.trained import Model
from pkb.settings import Settings
from tests.engine.dense_solver import dense_kernel, dense_step

COHORTS = ("tcga_kirc", "gdsc_mek", "tcga_lgg_grade")
DENSE_ITERATIONS = 2


def seconds_for(work: Callable[[], object], times: int = 5) -> float:
    """The median of a few runs."""
    durations = []
    for _ in range(times):
        started = time.perf_counter()
        work()
        durations.append(time.perf_counter() - started)
    return float(np.median(durations))


def dense_seconds(training: Dataset, model: Model, kernels: np.ndarray) -> float:
    """A few iterations on a fold and on all samples, scaled to as many as the engine ran."""
    loss, record = training.outcome.loss(), model.record
    design = model.covariates.transform(training.clinical)
    if loss.has_intercept:
        design = np.c_[design, np.ones(len(loss))]

    def per_iteration(rows: np.ndarray) -> float:
        outcome, own = training.outcome.take(rows), [k[np.ix_(rows, rows)] for k in kernels]

        def boost() -> None:
            score = np.full(len(rows), loss.start())
            for _ in range(DENSE_ITERATIONS):
                step = dense_step(
                    outcome, own, design[rows], score, record.penalty, record.penalty_lambda
                )
                score = score + record.learning_rate * step.length * step.increment

        # Small products can be slower on several threads, so the baseline gets its better time.
        with threadpool_limits(1):
            alone = seconds_for(boost, 1)
        return min(alone, seconds_for(boost, 1)) / DENSE_ITERATIONS

    fold = other_rows(make_folds(loss.strata, 3, 0)[0], len(loss))
    fold_iterations = sum(len(curve) - 1 for curve in record.fold_losses)
    refit = per_iteration(np.arange(len(loss))) * model.iterations
    return per_iteration(fold) * fold_iterations + refit


def against_dense(training: Dataset, settings: Settings) -> dict[str, str]:
    model = fit_model(training, settings)
    seconds = seconds_for(lambda: fit_model(training, settings))
    genes = training.expression
    kernels = np.array(
        [dense_kernel("rbf", genes[list(g)].to_numpy()) for g in model.pathways.values()]
    )
    dense = dense_seconds(training, model, kernels)
    stack, vector = kernels.astype(np.float32), np.ones(len(genes), np.float32)
    with threadpool_limits(1):
        one_pass = seconds_for(lambda: stack @ vector, 21)
    iterations = len(model.record.fold_losses[0]) - 1
    return {
        "iterations": str(iterations),
        "PKB, s": f"{seconds:.2f}",
        "dense, s": f"{dense:.0f}",
        "times faster": f"{dense / seconds:.0f}",
        "passes per iteration": f"{seconds / iterations / one_pass:.1f}",
    }


def cost_of_auto(training: Dataset) -> dict[str, float]:
    fits = [partial(fit_model, training, Settings(preset)) for preset in ("auto", "paper")]
    # Timed in turns, so that a slow spell of the machine hits both sides of a ratio.
    auto, paper = np.transpose([[seconds_for(f, 1) for f in fits] for _ in range(9)])
    return {"auto, s": np.median(auto), "÷ paper preset": np.median(auto / paper)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    data = parser.parse_args().data
    warnings.simplefilter("ignore", ConvergenceWarning)
    warm_up()
    cohorts = {name: read_public_cohort(data, name) for name in (*COHORTS, "tcga_gbmlgg")}
    training = {name: next(fixed_splits(data, name, d))[0] for name, d in cohorts.items()}
    rows = {
        f"{name}, {penalty.upper()}": against_dense(
            training[name], Settings("paper", "rbf", penalty)
        )
        for penalty in ("l2", "l1")
        for name in COHORTS
    }
    print_table(pd.DataFrame(rows).T, "Fit")

    training |= {f"simulation {m}/50": simulate(m, n_pathways=50, n_samples=200) for m in (1, 3)}
    costs = pd.DataFrame({name: cost_of_auto(part) for name, part in training.items()})
    print_table(costs.T, "Cohort", "{:.1f}")

    own = fit(cohorts["tcga_gbmlgg"])
    seconds = seconds_for(lambda: evaluate_repeats(cohorts["tcga_gbmlgg"], own), 1)
    print(f"tcga_gbmlgg, ten repeats with baselines: {seconds:.0f} s")


if __name__ == "__main__":
    main()

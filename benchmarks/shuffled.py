"""Where the genes say nothing, held-out scores should centre on chance and no gain be claimed."""

import argparse
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.intervals import draw_outcome
from benchmarks.public_data import add_data_argument, read_public_cohort
from benchmarks.tables import print_table
from pkb.analysis.performance.repeats import evaluate_repeats
from pkb.cohort.dataset import Dataset
from pkb.fitting import fit
from pkb.parallel import run_tasks
from pkb.progress import Monitor
from pkb.settings import DEFAULT_FOLDS, Settings
from pkb.wording.verdict import judge

ONE_OF_EACH_OUTCOME = ["tcga_kirc", "tcga_lgg_grade", "gdsc_mek"]
_SAMPLES, _COVARIATES = 240, 60


def shuffle_outcome(dataset: Dataset, seed: int, with_covariates: bool = False) -> Dataset:
    """If the covariates move with the outcome, they still predict it and only the genes do not."""
    order = np.random.default_rng(seed).permutation(len(dataset.samples))
    shuffled = replace(dataset, outcome=dataset.outcome.take(order))
    if with_covariates:
        return replace(shuffled, clinical=dataset.clinical.iloc[order].set_axis(dataset.samples))
    return shuffled


def with_many_covariates(dataset: Dataset, seed: int) -> Dataset:
    """Real genes, and an outcome of the same kind made from many simulated covariates alone."""
    random = np.random.default_rng(seed)
    dataset = dataset.take(np.sort(random.permutation(len(dataset.samples))[:_SAMPLES]))
    values = random.normal(size=(len(dataset.samples), _COVARIATES))
    signal = values @ random.normal(0, _COVARIATES**-0.5, _COVARIATES)
    clinical = pd.DataFrame(values, dataset.samples).add_prefix("z")
    outcome = draw_outcome(dataset.outcome.kind, signal, random)
    return replace(dataset, clinical=clinical, outcome=outcome)


def measure(
    dataset: Dataset, args: argparse.Namespace, seed: int, settings: Settings, monitor: Monitor
) -> dict[str, float]:
    if args.many_covariates:
        dataset = with_many_covariates(dataset, seed)
    else:
        dataset = shuffle_outcome(dataset, seed, args.with_covariates)
    own = fit(dataset, replace(settings, seed=seed))
    tables = evaluate_repeats(dataset, own, repeats=args.repeats) if args.repeats > 1 else None
    verdict = judge(dataset, own, tables)
    assert verdict.grounds is not None
    return {
        "mean score": verdict.grounds.score.value,
        "mean lead over covariates": verdict.grounds.gain.value,
        "said to predict": verdict.predicts,
        "interval of the lead above 0": verdict.grounds.gain.low > 0,
        "gain claimed": verdict.genes_help,
        "genes_p < 0.05": verdict.genes_inform,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--cohorts", nargs="+", default=ONE_OF_EACH_OUTCOME)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--folds", type=int, default=DEFAULT_FOLDS, help="0 holds out a third")
    parser.add_argument("--repeats", type=int, default=1, help="with --folds 0, so many splits")
    parser.add_argument("--fold-repeats", type=int)
    parser.add_argument("--jobs", type=int)
    parser.add_argument(
        "--with-covariates", action="store_true", help="keep the covariates' link to the outcome"
    )
    parser.add_argument(
        "--many-covariates", action="store_true", help=f"simulate {_COVARIATES} useful covariates"
    )
    args = parser.parse_args()
    settings, rows = (
        Settings(folds=args.folds or None, fold_repeats=args.fold_repeats, jobs=args.jobs),
        {},
    )
    for cohort in args.cohorts:
        task = partial(measure, read_public_cohort(args.data, cohort), args)
        results = pd.DataFrame(run_tasks(task, range(args.seeds), settings))
        rows[cohort] = {
            name: f"{values.sum()} of {args.seeds}"
            if values.dtype == bool
            else f"{values.mean():.3f}"
            for name, values in results.items()
        }
    print_table(pd.DataFrame(rows).T, "Cohort")


if __name__ == "__main__":
    main()

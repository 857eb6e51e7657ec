"""With outcomes shuffled, held-out scores should centre on chance and no gain be claimed."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument, read_public_cohort
from pkb.analysis.performance.metrics import METRICS
from pkb.analysis.performance.repeats import DEFAULT_REPEATS, evaluate_repeats, scores_by_split
from pkb.analysis.performance.validation import held_out
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import fit
from pkb.settings import Settings
from pkb.wording.verdict import judge

ONE_OF_EACH_OUTCOME = ["tcga_kirc", "tcga_lgg_grade", "gdsc_mek"]


def shuffle_outcome(dataset: Dataset, seed: int, with_covariates: bool = False) -> Dataset:
    """If the covariates move with the outcome, they still predict it and only the genes do not."""
    order = np.random.default_rng(seed).permutation(len(dataset.samples))
    shuffled = replace(dataset, outcome=dataset.outcome.take(order))
    if with_covariates:
        return replace(shuffled, clinical=dataset.clinical.iloc[order].set_axis(dataset.samples))
    return shuffled


def measure(dataset: Dataset, seed: int, repeats: int) -> dict[str, float]:
    own = fit(dataset, Settings(seed=seed))
    result = {
        "score, one split": held_out(dataset, own).estimate.value,
        "gain claimed, one split": judge(dataset, own).genes_help,
    }
    if repeats > 1:
        tables = evaluate_repeats(dataset, own, repeats=repeats)
        means = scores_by_split(tables["scores"], dataset.outcome.kind).mean()
        result |= {f"score, repeats: {method}": mean for method, mean in means.items()}
        result["gain claimed, repeats"] = judge(dataset, own, tables).genes_help
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--cohorts", nargs="+", default=ONE_OF_EACH_OUTCOME)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=DEFAULT_REPEATS, help="1 skips the repeats")
    parser.add_argument(
        "--with-covariates", action="store_true", help="keep the covariates' link to the outcome"
    )
    args = parser.parse_args()
    for cohort in args.cohorts:
        dataset = read_public_cohort(args.data, cohort)
        results = pd.DataFrame(
            measure(shuffle_outcome(dataset, seed, args.with_covariates), seed, args.repeats)
            for seed in range(args.seeds)
        )
        metric = METRICS[dataset.outcome.kind]
        print(f"{cohort}: {metric.label}, where chance is {metric.chance:g}")
        for name, values in results.items():
            summary = f"{values.mean():.3f} ± {values.sem():.3f} (standard error)"
            if values.dtype == bool:
                summary = f"{values.sum()} of {args.seeds} seeds"
            print(f"  {name:<30}{summary}", flush=True)


if __name__ == "__main__":
    main()

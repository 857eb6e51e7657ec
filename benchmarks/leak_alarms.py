"""How often the reader takes a real baseline measurement for a leak.

Genes stand in for the measurements, under names that say nothing: in each cohort the 20 most tied
to the outcome and 20 at random, each as a number, as two halves, and with a fifth left blank.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument
from pkb.io import read_dataset
from pkb.io.covariates.leaks import LeakFinder
from pkb.io.covariates.strength import residuals

GENES = 20
SMALL = 40


def count_alarms(folder: Path, rng: np.random.Generator) -> list[dict[str, object]]:
    dataset = read_dataset(folder / "expression.csv.gz", folder / "outcome.csv", "hallmark")
    target = pd.Series(residuals(dataset.outcome), dataset.samples)
    ties = dataset.expression.corrwith(target).abs().dropna()
    genes = {"strongest": ties.nlargest(GENES).index, "random": rng.choice(ties.index, GENES)}
    counts = []
    few = dataset.take(rng.choice(len(target), SMALL, replace=False))
    for size, cohort in (("all", dataset), (str(SMALL), few)):
        finder = LeakFinder(cohort.outcome)
        for kind, names in genes.items():
            for name in names:
                gene = cohort.expression[name]
                blanked = gene.mask(rng.random(len(gene)) < 0.2)
                for column in (gene, (gene > gene.median()) * 1.0, blanked):
                    alarm = finder.sure_leak(column) or finder.likely_leak(column)
                    counts.append({"samples": size, "genes": kind, "alarm": bool(alarm)})
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    rng, folders = np.random.default_rng(0), parser.parse_args().data.glob("cohorts/*/")
    rows = [row for folder in sorted(folders) for row in count_alarms(folder, rng)]
    print(pd.DataFrame(rows).groupby(["samples", "genes"])["alarm"].agg(["sum", "size", "mean"]))


if __name__ == "__main__":
    main()

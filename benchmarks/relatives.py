"""How often the reader takes unrelated samples for relatives, and how often it finds true ones.

Strangers: up to 120 samples of a real cohort, with its own outcome or with the hardest of others,
the upper half or fifth of one of its most variable genes.

Relatives: 30 of its patients give two samples each, to which other patients' departures from the
mean are added as noise. The patients' classes are random.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument
from benchmarks.tables import print_table
from pkb.engine.arrays import Floats
from pkb.io.samples.relatives import neighbourhood

DRAWS, PATIENTS = 20, 30
# Of a sample's variance, the share that is its patient's.
SHARES = (0.9, 0.7, 0.5)


def is_flagged(values: Floats, outcome: np.ndarray) -> bool:
    """Single copies do not count: some cohorts truly hold a cell line or a tumour twice."""
    codes = pd.factorize(outcome)[0]
    near = neighbourhood(values, codes, codes.max() < 2, np.arange(len(values)))
    assert near is not None
    return len(near.sharing()) > 0 or len(near.copies()) > 2


def trials(folder: Path, rng: np.random.Generator) -> list[tuple[str, bool]]:
    table = pd.read_csv(folder / "expression.csv.gz", index_col=0, encoding="utf-8")
    own = pd.read_csv(folder / "outcome.csv", index_col=0, encoding="utf-8").astype(str).sum(axis=1)
    values = table.loc[own.index, table.std().nlargest(1000).index].to_numpy()
    values = np.nan_to_num(values - np.nanmean(values, axis=0))
    results = [("strangers, own outcome, all samples", is_flagged(values, own.to_numpy()))]
    for _ in range(DRAWS):
        for size in (40, 120):
            some = values[rng.choice(len(values), size, replace=False)]
            gene = some[:, rng.integers(50)]
            for name, share in (("half", 0.5), ("fifth", 0.8)):
                is_upper = gene > np.quantile(gene, share)
                results.append((f"{size} strangers, a gene's {name}", is_flagged(some, is_upper)))
        rows = rng.choice(len(values), 3 * PATIENTS, replace=False)
        patients, noise = values[rows[:PATIENTS]].repeat(2, axis=0), values[rows[PATIENTS:]]
        classes = (np.arange(PATIENTS) % 2).repeat(2)
        for share in SHARES:
            mixed = np.sqrt(share) * patients + np.sqrt(1 - share) * noise
            results.append((f"relatives, sharing {share:.0%}", is_flagged(mixed, classes)))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    rng, folders = np.random.default_rng(0), (parser.parse_args().data / "cohorts").glob("*/")
    results = [result for folder in sorted(folders) for result in trials(folder, rng)]
    table = pd.DataFrame(results, columns=["samples", "flagged"])
    print_table(table.groupby("samples")["flagged"].agg(flagged="sum", trials="size"), "Samples")


if __name__ == "__main__":
    main()

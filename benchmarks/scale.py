"""Time and peak memory as cohorts and libraries grow. Each fit has a process of its own."""

import argparse
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument, read_public_cohort
from benchmarks.tables import print_table
from pkb.analysis.performance.metrics import headline
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.model.cost import estimate_cost
from pkb.model.fitting import fit, warm_up
from pkb.settings import Settings


def synthetic(n_samples: int, n_pathways: int) -> Dataset:
    """Overlapping sets of 10 to 100 correlated genes; five of them explain half the variance."""
    random, n_genes = np.random.default_rng(0), 5000
    genes = random.normal(size=(n_samples, 20)) @ random.normal(0, 0.15, (20, n_genes))
    genes += random.normal(size=genes.shape)
    sizes = np.exp(random.uniform(np.log(10), np.log(100), n_pathways)).astype(int)
    sets = [random.choice(n_genes, size, replace=False) for size in sizes]
    signal = sum(np.tanh(genes[:, members[:5]].sum(axis=1) / 3) for members in sets[:5])
    return Dataset(
        pd.DataFrame(genes).rename(index=str, columns=str),
        pd.DataFrame({"age": random.normal(size=n_samples)}).rename(index=str),
        Outcome("continuous", signal + random.normal(0, np.std(signal), n_samples)),
        {f"set {index}": tuple(map(str, members)) for index, members in enumerate(sets)},
    )


def measure(load: Callable[[], Dataset], settings: Settings) -> dict[str, str]:
    dataset = load()
    warm_up()
    cost, result = estimate_cost(dataset, settings), fit(dataset, settings)
    test, record = dataset.take(result.test_rows), result.model.record
    score = headline(test.outcome, result.model.score(test.expression, test.clinical).to_numpy())
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    error = record.approximation_error
    return {
        "iterations": str(len(record.fold_losses[0]) - 1),
        "seconds": f"{result.seconds:.1f}",
        "estimated s": f"{cost.seconds:.0f}",
        "peak GB": f"{peak:.2f}",
        "estimated GB": f"{cost.gigabytes:.1f}",
        "sketch error": "exact" if error is None else f"{error:.1%}",
        "held-out R²": f"{score:.3f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    args = parser.parse_args()
    reactome = partial(read_public_cohort, args.data, "gdsc_trametinib", "reactome_v2023.2.gmt")
    cases: dict[str, tuple[Callable[[], Dataset], Settings]] = {
        "gdsc_trametinib, Reactome, auto": (reactome, Settings()),
        "the same, rbf": (reactome, Settings(kernel="rbf")),
        "the same, paper": (reactome, Settings("paper")),
    }
    for size in ((400, 200), (400, 2000), (1000, 200), (2000, 200), (4000, 200)):
        cases["{:,} × {:,}, auto".format(*size)] = (partial(synthetic, *size), Settings())
    for name, budget in (("paper", 2), ("paper, whole kernels", 8)):
        cases[f"2,000 × 200, {name}"] = (
            partial(synthetic, 2000, 200),
            Settings("paper", memory_gb=budget),
        )
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        rows = {
            name: pool.submit(measure, *case).result()
            for name, case in cases.items()
            if args.only in name
        }
    print_table(pd.DataFrame(rows).T, "Samples × pathways")


if __name__ == "__main__":
    main()

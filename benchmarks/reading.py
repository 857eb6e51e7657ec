"""Reading and checking a large TSV, against `pandas.read_csv` on its samples-as-columns form.

    python -m benchmarks.reading [--genes 20000] [--samples 1000]

The files are generated. Each reading runs in a fresh process, so nothing is cached.
"""

import argparse
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from pkb.io import ReadOptions, read_dataset
from pkb.io.files.source import as_source
from pkb.resources import SAMPLE_DATA

SPARE_SECONDS = 2


def write_files(folder: Path, n_genes: int, n_samples: int) -> dict[str, tuple[Path, Path]]:
    """For each kind of values, the file with samples in columns and the one with them in rows."""
    rng = np.random.default_rng(0)
    table = pd.read_csv(SAMPLE_DATA / "genes.tsv.gz", sep="\t", keep_default_na=False)
    genes = pd.Index(table.sort_values("entrez")["symbol"][:n_genes], name="gene")
    samples = pd.Index([f"S{number}" for number in range(n_samples)], name="sample")
    outcome = {"time": rng.integers(1, 3000, n_samples), "event": rng.integers(0, 2, n_samples)}
    pd.DataFrame(outcome, samples).to_csv(folder / "outcome.csv")
    logs = rng.normal(6, 2, (len(genes), n_samples)).round(3)
    kinds = {
        "log values": logs,
        "1% missing": np.where(rng.random(logs.shape) < 0.01, np.nan, logs),
        "counts": np.exp2(logs).astype(int),
    }
    files = {}
    for kind, values in kinds.items():
        tall, wide = files[kind] = folder / f"{kind} tall.tsv", folder / f"{kind} wide.tsv"
        frame = pd.DataFrame(values, genes, samples)
        frame.to_csv(tall, sep="\t", na_rep="NA")
        frame.T.to_csv(wide, sep="\t", na_rep="NA")
    return files


def time_pandas(path: Path) -> float:
    start = time.perf_counter()
    pd.read_csv(path, sep="\t", index_col=0)
    return time.perf_counter() - start


def time_pkb(path: Path) -> tuple[float, float]:
    """The first reading, and a second with another option, as after a widget changes."""
    start = time.perf_counter()
    files = as_source(path), path.with_name("outcome.csv"), "hallmark"
    read_dataset(*files)
    middle = time.perf_counter()
    read_dataset(*files, options=ReadOptions(min_genes=10))
    return middle - start, time.perf_counter() - middle


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the reading of a large expression file.")
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--samples", type=int, default=1_000)
    args = parser.parse_args()
    spawn = multiprocessing.get_context("spawn")
    print("| Values | Samples in | pandas (s) | PKB (s) | Ratio | Share of allowance | Again (s) |")
    print("|---" * 7 + "|")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as fresh,
    ):
        for kind, paths in write_files(Path(folder), args.genes, args.samples).items():
            reference = fresh.submit(time_pandas, paths[0]).result()
            for place, path in zip(("columns", "rows"), paths, strict=True):
                first, again = fresh.submit(time_pkb, path).result()
                share = first / (2 * reference + SPARE_SECONDS)
                print(
                    f"| {kind} | {place} | {reference:.2f} | {first:.2f} | "
                    f"{first / reference:.2f} | {share:.0%} | {again:.2f} |"
                )
    print(f"\nThe allowance is twice pandas' time plus {SPARE_SECONDS} seconds.")


if __name__ == "__main__":
    main()

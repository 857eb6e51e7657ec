"""Whether copies of a cohort under mouse, probe and protein ids name the same leading pathway."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument
from benchmarks.tables import print_table
from pkb.cohort.dataset import Dataset
from pkb.io import Source, read_dataset
from pkb.model.learning import fit_model
from pkb.progress import Monitor
from pkb.resources import SAMPLE_DATA
from pkb.settings import Settings
from pkb.text import readable_name

# Each probe of a gene gets its own level and noise, in log2 units.
PROBE_LEVEL, PROBE_NOISE = 1.0, 0.3


def read_ids(name: str) -> pd.DataFrame:
    return pd.read_csv(SAMPLE_DATA / "ids" / f"{name}.tsv.gz", sep="\t", dtype=str)


def copies(task: str) -> dict[str, pd.Series]:
    """For each copy, the human gene behind each of its rows."""
    if task == "grade":
        mouse = read_ids("mouse").dropna(subset="human")
        mouse["entrez"] = mouse["entrez"].str.partition("|")[0]
        return {
            f"mouse {column}": mouse.dropna(subset=column).groupby(column)["human"].first()
            for column in ("symbol", "entrez", "ensembl")
        }
    probes = read_ids("probe").set_index("id")["symbol"]
    is_illumina = probes.index.str.startswith("ILMN")
    return {
        "U133 probes": probes[~is_illumina],
        "Illumina probes": probes[is_illumina],
        "UniProt": read_ids("uniprot").set_index("id")["symbol"],
    }


def disguise(expression: pd.DataFrame, genes: pd.Series, is_probes: bool) -> Source:
    genes = genes[genes.isin(expression.columns)]
    table = expression[genes].set_axis(genes.index, axis=1).T
    if is_probes:
        rng = np.random.default_rng(0)
        table += rng.normal(0, PROBE_LEVEL, (len(table), 1)) + rng.normal(
            0, PROBE_NOISE, table.shape
        )
    return Source("copy.parquet", table.round(3).to_parquet())


def summarise(dataset: Dataset) -> dict[str, str]:
    weights = fit_model(dataset, Settings(jobs=1), Monitor()).weights()
    return {
        "Genes": f"{dataset.expression.shape[1]:,}",
        "Leading pathway": readable_name(weights.index[0]),
        "Second": readable_name(weights.index[1]),
    }


def compare(data: Path) -> pd.DataFrame:
    folder, rows = data / "known_answers" / "scanb", {}
    for task in ("grade", "er"):
        others = (folder / f"{task}.csv", "hallmark", folder / "clinical.csv")
        original = read_dataset(folder / "expression.csv.gz", *others)
        rows[f"{task}, as published"] = summarise(original)
        for name, genes in copies(task).items():
            copy = disguise(original.expression, genes, "probes" in name)
            rows[f"{task}, {name}"] = summarise(read_dataset(copy, *others))
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    print_table(compare(parser.parse_args().data), "SCAN-B outcome and ids")

"""How much of each library other ids cover, and whether they name the same leading pathway."""

import argparse
import gzip
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.public_data import add_data_argument
from benchmarks.tables import print_table
from pkb.cohort.dataset import Dataset
from pkb.cohort.libraries import LIBRARIES
from pkb.io import ReadOptions, Source, read_dataset
from pkb.io.expression.loading import read_matrix
from pkb.io.expression.pipeline import gene_finder, identify_genes, orient
from pkb.io.report import Log
from pkb.model.learning import fit_model
from pkb.progress import Monitor
from pkb.resources import SAMPLE_DATA
from pkb.settings import Settings
from pkb.text import readable_name

# Each probe of a gene gets its own level and noise, in log2 units.
PROBE_LEVEL, PROBE_NOISE = 1.0, 0.3
LAST_U133A = 222_384


def read_ids(name: str) -> pd.DataFrame:
    """With only the first gene of `A|B`."""
    table = pd.read_csv(SAMPLE_DATA / "ids" / f"{name}.tsv.gz", sep="\t", dtype=str)
    column = "human" if name == "mouse" else "symbol"
    return table.assign(**{column: table[column].str.split("|").str[0]})


def coverage() -> pd.DataFrame:
    """The share of each library's genes that a file with every id of a platform measures."""
    probes = read_ids("probe")["id"]
    affymetrix = probes[~probes.str.startswith("ILMN")]
    platforms = {
        "U133A": affymetrix[affymetrix.str.split("_").str[0].astype(int) <= LAST_U133A],
        "U133 Plus 2": affymetrix,
        "Illumina": probes[probes.str.startswith("ILMN")],
        "Mouse": read_ids("mouse")["symbol"].drop_duplicates(),
    }
    rows: dict[str, dict[str, str]] = {key: {} for key in LIBRARIES}
    for platform, ids in platforms.items():
        table = pd.DataFrame({"A": 1.5, "B": 2.5}, pd.Index(ids, name="gene"))
        options, log = ReadOptions(genes_in="rows"), Log(platform)
        matrix = read_matrix(Source(platform, table.to_csv().encode()), None, log)
        genes = identify_genes(orient(matrix, set(), options, log), [], options, log)
        finder = gene_finder(filter(None, genes.names), {}, genes.written)
        for key, library in LIBRARIES.items():
            lines = gzip.decompress(library.path.read_bytes()).decode().splitlines()
            members = {gene for line in lines for gene in line.split("\t")[2:]}
            rows[key]["Genes"] = f"{len(members):,}"
            rows[key][platform] = f"{np.mean([bool(finder.find(x)) for x in members]):.1%}"
    return pd.DataFrame(rows).T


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
    data = parser.parse_args().data
    print_table(coverage(), "Library")
    print_table(compare(data), "SCAN-B outcome and ids")

"""Whether the leading pathways are the right ones, the same ones, and not merely the large ones."""

import argparse
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import pkb
from benchmarks.public_data import (
    add_data_argument,
    read_known_answer,
    read_peers,
    read_public_cohort,
)
from benchmarks.tables import print_table
from pkb.cohort.dataset import Dataset
from pkb.model.learning import fit_model

ALL_SAMPLES = pkb.Settings(test_fraction=0)
CHOICES = {
    "rbf": {"kernel": "rbf"},
    "poly3": {"kernel": "poly3"},
    "L1": {"penalty": "l1"},
    "paper": {"preset": "paper"},
}
SEEDS, SHUFFLES = 6, 60


def best_rank(merits: pd.Series, true_sets: set[str]) -> str:
    """A tie gets its worst rank, and a set without merit none."""
    ranks = merits[merits > 0].rank(method="max", ascending=False).filter(true_sets)
    return f"{ranks.min():.0f}" if len(ranks) else "–"


def ranks(dataset: Dataset, true_sets: set[str], with_choices: bool) -> dict[str, str]:
    fit = pkb.fit(dataset, ALL_SAMPLES)
    table = pkb.Explanation(dataset, fit).table().set_index("pathway")
    merits = {
        "PKB": table["weight"],
        "Fisher": -np.log(table["enrichment_p"].clip(1e-300)),
        "GSEA": table["nes"].abs(),
    }
    for name, choice in CHOICES.items() if with_choices else ():
        merits[name] = fit_model(dataset, replace(ALL_SAMPLES, **choice)).weights()
    leaders = ", ".join(table["name"].head(3))
    row = {name: best_rank(merit, true_sets) for name, merit in merits.items()}
    return row | {"background": f"{fit.model.all_genes_share:.0%}", "PKB's leaders": leaders}


def steadiness(dataset: Dataset) -> dict[str, str]:
    """Shared leaders between seeds, and which third of the sets by size leads shuffled outcomes."""
    models = [fit_model(dataset, replace(ALL_SAMPLES, seed=seed)) for seed in range(SEEDS)]
    tops = [set(model.weights()[lambda w: w > 0].index[:5]) for model in models]
    size_ranks = pd.Series({name: len(genes) for name, genes in models[0].pathways.items()})
    size_ranks = size_ranks.rank(pct=True)
    random, leading = np.random.default_rng(0), []
    for _ in range(SHUFFLES):
        shuffled = dataset.outcome.take(random.permutation(len(dataset.samples)))
        weights = fit_model(replace(dataset, outcome=shuffled), ALL_SAMPLES).weights()
        leading.append(size_ranks[weights.index[0]])
    thirds = np.histogram(leading, [0, 1 / 3, 2 / 3, 1])[0]
    return {
        "top five shared": f"{np.mean([len(a & b) for a, b in combinations(tops, 2)]):.1f}",
        "background": f"{models[0].all_genes_share:.0%}",
        "shuffled: small / middle / large set leads": " / ".join(map(str, thirds)),
    }


def print_ranks(data: Path) -> None:
    answers = pd.read_csv(data / "known_answers" / "answers.csv").groupby("task")["true_set"]
    for library in ("hallmark", "reactome"):
        rows = {
            task: ranks(read_known_answer(data, task, library), set(sets), library == "hallmark")
            for task, sets in answers
        }
        print_table(pd.DataFrame(rows).T, library.title())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--steadiness", action="store_true", help="seeds and shuffled outcomes")
    args = parser.parse_args()
    if not args.steadiness:
        print_ranks(args.data)
        return
    cohorts = read_peers(args.data).index
    rows = {name: steadiness(read_public_cohort(args.data, name)) for name in cohorts}
    print_table(pd.DataFrame(rows).T, "Cohort")


if __name__ == "__main__":
    main()

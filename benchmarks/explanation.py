"""The speed of the gene tests, and how often the true pathways lead in the simulations."""

import argparse
import time
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import statsmodels.api as sm

from pkb.analysis.enrichment.genes import gene_associations
from pkb.analysis.pathways.numbers import PathwayNumbers
from pkb.analysis.performance.repeats import evaluate_repeats
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import OutcomeKind
from pkb.cohort.simulation import simulate, true_pathways
from pkb.model.fitting import fit
from pkb.settings import Settings

KINDS: tuple[OutcomeKind, ...] = get_args(OutcomeKind)
GENES_FITTED = 20


def fit_one_gene(dataset: Dataset, gene: str) -> float:
    """The Wald statistic from a whole model of the covariates and this gene."""
    design = np.column_stack([dataset.clinical, dataset.expression[gene]])
    outcome = dataset.outcome
    if outcome.event is not None:
        return float(sm.PHReg(outcome.values, design, outcome.event).fit().tvalues[-1])
    family = sm.families.Binomial() if outcome.kind == "binary" else sm.families.Gaussian()
    return float(sm.GLM(outcome.values, sm.add_constant(design), family).fit().tvalues[-1])


def time_gene_tests(kind: OutcomeKind, n_samples: int, n_genes: int) -> dict[str, object]:
    dataset = simulate(1, kind, n_genes // 5, n_samples)
    gene_associations(replace(dataset, expression=dataset.expression.iloc[:, :5]))  # compiles
    start = time.perf_counter()
    genes = gene_associations(dataset)["genes"].set_index("gene")
    middle = time.perf_counter()
    some = dataset.expression.columns[-GENES_FITTED:]
    wald = [fit_one_gene(dataset, gene) for gene in some]
    one_by_one = (time.perf_counter() - middle) * n_genes / GENES_FITTED
    return {
        "outcome": kind,
        "seconds": middle - start,
        "times faster than a fit per gene": one_by_one / (middle - start),
        "largest gap in z": np.abs(genes.loc[some, "statistic"] - wald).max(),
    }


def true_pathways_lead(model: int, kind: OutcomeKind, seed: int, repeats: int) -> dict[str, bool]:
    """By measure: does every true pathway come strictly before every other?"""
    dataset = simulate(model, kind, seed=seed)
    own = fit(dataset, Settings(seed=seed))
    stored = {"repeats": evaluate_repeats(dataset, own, repeats=repeats)} if repeats > 1 else {}
    explanation = PathwayNumbers(dataset, own, stored.get)
    table = explanation.pathways.filter(["weight", "spread", "importance", "repeats_selected"])
    if repeats > 1:
        table["median share"] = explanation.refits.shares.median()
    table, truth = table.fillna(0), list(true_pathways(model))
    return (table.loc[truth].min() > table.drop(truth).max()).to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--draws", type=int, default=10, help="0 skips the simulations")
    parser.add_argument("--repeats", type=int, default=1, help="above 1, also rank by repeats")
    args = parser.parse_args()
    speeds = pd.DataFrame(time_gene_tests(kind, args.samples, args.genes) for kind in KINDS)
    print(f"{args.genes:,} genes, {args.samples:,} samples")
    print(speeds.to_string(index=False, float_format="{:.3g}".format), flush=True)
    if args.draws:
        wins = {
            (model, kind): pd.DataFrame(
                true_pathways_lead(model, kind, seed, args.repeats) for seed in range(args.draws)
            ).sum()
            for model in (1, 2, 3)
            for kind in KINDS
        }
        print(f"\nDraws of {args.draws} in which the true pathways lead, by model and outcome")
        print(pd.DataFrame(wins).T.to_string())


if __name__ == "__main__":
    main()

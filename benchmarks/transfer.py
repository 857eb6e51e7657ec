"""Models in another cohort: accuracy after aligning, error rates, and recognising samples.

python -m benchmarks.transfer DATA [accuracy|null|recognition]
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.tables import print_table
from pkb.analysis.prediction.classes import predict_files
from pkb.analysis.prediction.new_cohort import predict_cohort
from pkb.analysis.prediction.recognition import recognise_training_samples
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.io import Cohort, read_dataset
from pkb.model.learning import fit_model
from pkb.settings import Settings

SETTINGS = Settings(jobs=1)
# Trained on, outcome, scored on, and the accuracy that aligning must come within 0.03 of.
TRANSFERS = [
    ("gse1992", "er", "scanb", 0.96),
    ("scanb", "er", "gse1992", 0.85),
    ("scanb", "grade", "gse1992", 0.68),
    ("gse1992", "grade", "scanb", 0.73),
]
RECOGNISED_IN = [("scanb", "er"), ("gse1992", "er"), ("dlbcl_rchop", "os"), ("gdsc", "tp53")]


def files_of(data: Path, cohort: str, outcome: str) -> tuple[Path, Path | None, Path]:
    folder = data / "known_answers" / cohort
    clinical = folder / "clinical.csv"
    known = clinical if clinical.exists() else None
    return folder / "expression.csv.gz", known, folder / f"{outcome}.csv"


@cache
def read(data: Path, cohort: str, outcome: str) -> Dataset:
    expression, clinical, outcomes = files_of(data, cohort, outcome)
    return read_dataset(expression, outcomes, "hallmark", clinical)


def accuracy(args: argparse.Namespace) -> None:
    rows = {}
    for trained, outcome, scored, target in TRANSFERS:
        model = fit_model(read(args.data, trained, outcome), SETTINGS)
        as_read = predict_files(model, *files_of(args.data, scored, outcome))
        aligned = predict_cohort(model, as_read.cohort, align=True)
        before, after = (
            np.mean((test.scores >= 0) == test.outcome.values)
            for test in (as_read.validation, aligned.validation)
        )
        rows[f"{trained}/{outcome} → {scored}"] = {
            "AUC, aligned": aligned.validation.estimate.value,
            "Accuracy as read": before,
            "Marked unreliable": "yes" if as_read.is_unreliable else "no",
            "Accuracy aligned": after,
            "Target": target,
            "Met": "yes" if after >= target - 0.03 else "NO",
        }
    print_table(pd.DataFrame(rows).T, "Trained on → scored on", "{:.2f}")


def without_gene_effects(data: Dataset, kind: OutcomeKind, random: np.random.Generator) -> Dataset:
    """An outcome that depends on ER status alone: a covariate that thousands of genes follow."""
    status, size = data.outcome.values, len(data.outcome)
    score = status - status.mean()
    if kind == "binary":
        outcome = Outcome(kind, (random.random(size) < expit(score)).astype(float))
    elif kind == "continuous":
        outcome = Outcome(kind, score + random.standard_t(5, size))
    else:
        time, end = random.exponential(np.exp(-score)), random.exponential(1, size)
        outcome = Outcome(kind, np.minimum(time, end), time < end)
    return replace(data, outcome=outcome, clinical=data.clinical.assign(er=status))


def null(args: argparse.Namespace) -> None:
    first, second, rows = read(args.data, "gse1992", "er"), read(args.data, "scanb", "er"), {}
    # With genes that the second cohort lacks, a model of noise would now and then be refused.
    shared = first.expression.columns.intersection(second.expression.columns)
    first, second = (replace(data, expression=data.expression[shared]) for data in (first, second))
    for kind in ("survival", "binary", "continuous"):
        random, tables, added = np.random.default_rng(0), [], []
        for _ in range(args.draws):
            model = fit_model(without_gene_effects(first, kind, random), SETTINGS)
            some = second.take(random.permutation(len(second.samples))[:150])
            new = without_gene_effects(some, kind, random)
            cohort = Cohort(new.expression, new.clinical, new.outcome, np.arange(150), ())
            prediction = predict_cohort(model, cohort, align=True)
            if prediction.replication:
                tables.append(prediction.replication.table)
            if prediction.added_value:
                added.append(prediction.added_value.p < 0.05)
        table = pd.concat(tables)
        misses = {
            cohort: ((table[f"{cohort}_low"] > 0) | (table[f"{cohort}_high"] < 0)).mean()
            for cohort in ("training", "new")
        }
        findings = sum(t["finding"].isin(["replicates", "reversed"]).any() for t in tables)
        rows[kind] = {
            "Mean training effect": table["training_effect"].mean(),
            "Training intervals that miss 0": f"{misses['training']:.1%}",
            "New intervals that miss 0": f"{misses['new']:.1%} of {len(table)}",
            "Cohorts with any finding": f"{findings} of {len(tables)}",
            "Genes' effect with p < 0.05": f"{sum(added)} of {len(added)}",
        }
    print_table(pd.DataFrame(rows).T, "Outcome")


def recognition(args: argparse.Namespace) -> None:
    random, rows = np.random.default_rng(0), {}
    changes: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
        "Renamed": lambda x: x,
        "Genes z-scored": lambda x: (x - x.mean()) / x.std(),
        "Noise of 0.3 SD": lambda x: x + 0.3 * x.std().to_numpy() * random.normal(size=x.shape),
        "Noise of 1 SD": lambda x: x + x.std().to_numpy() * random.normal(size=x.shape),
    }
    for cohort, outcome in RECOGNISED_IN:
        data = read(args.data, cohort, outcome)
        is_trained = np.arange(len(data.samples)) % 3 > 0
        model = fit_model(data.take(np.flatnonzero(is_trained)), SETTINGS)
        x = data.expression[list(model.genes)].add_prefix("new ", axis=0)
        row, mistaken = {}, set()
        for name, change in changes.items():
            found = recognise_training_samples(model, change(x)).index
            row[name] = f"{is_trained[found].sum() / is_trained.sum():.0%}"
            mistaken |= set(found[~is_trained[found]])
        rows[cohort] = row | {"Others mistaken": f"{len(mistaken)} of {(~is_trained).sum()}"}
    print_table(pd.DataFrame(rows).T, "Cohort")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, null, recognition)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds known_answers/")
    parser.add_argument("part", nargs="?", choices=parts, help="default: all")
    parser.add_argument("--draws", type=int, default=50, help="null cohorts of each kind")
    arguments = parser.parse_args()
    for part in [arguments.part] if arguments.part else parts:
        parts[part](arguments)

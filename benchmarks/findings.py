"""How often noise passes for a pathway finding, and what the pathway measures cost.

A cohort's expression profiles are dealt to other patients. Genes stay co-expressed and the
covariates still predict, but no pathway has anything to do with the outcome.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

import pkb
from benchmarks.planted import FORMS, STRONG, WEAK, Plan, overlaps, plant
from benchmarks.public_data import add_data_argument, read_known_answer
from benchmarks.tables import print_table
from pkb.analysis.pathways.alone import predict_alone
from pkb.analysis.pathways.importance import shuffling_loss
from pkb.analysis.performance.validation import held_out
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import OutcomeKind
from pkb.explanation import Explanation
from pkb.io import read_dataset
from pkb.model.fitting import Fit, warm_up
from pkb.parallel import run_tasks
from pkb.progress import Monitor
from pkb.settings import Settings

COHORTS = ("tcga_lgg_grade", "tcga_kirc", "gdsc_mek")
SETTINGS = Settings(folds=5, jobs=1)
TERMS_A_DRAW = 5


def dealt(dataset: Dataset, seed: int) -> Dataset:
    order = np.random.default_rng(seed).permutation(len(dataset.samples))
    return replace(dataset, expression=dataset.expression.iloc[order].set_axis(dataset.samples))


def interval_errors(dataset: Dataset, fit: Fit, seed: int) -> dict[str, float]:
    """Each fold learns a term for some pathways from noise, whose true importance is nothing.

    The terms are signatures, which cost a hundredth of a model and depend on the folds alike.
    """
    test = held_out(dealt(dataset, seed), fit)
    alone = predict_alone(test, dataset.pathways)
    chosen = alone.signatures.sample(TERMS_A_DRAW, axis=1, random_state=seed)
    falls = pd.concat(
        shuffling_loss(test.yardstick, test.covariate_scores + term, term[:, None], seed)
        for term in 0.3 * test.covariate_scores.std() * chosen.to_numpy(dtype=float).T
    )
    return {
        "interval above 0": (falls["importance_low"] > 0).mean(),
        "interval below 0": (falls["importance_high"] < 0).mean(),
        "mean gain alone": alone.gains.mean(),
    }


def claims(dataset: Dataset, seed: int) -> bool:
    noise = dealt(dataset, seed)
    return bool(Explanation(noise, pkb.fit(noise, replace(SETTINGS, seed=seed))).findings)


def named(cohort: Dataset, plan: Plan, settings: Settings, monitor: Monitor) -> dict[str, object]:
    """What a planted study calls specific, and how much of that is on target."""
    study, truth = plant(cohort, plan)
    explanation = Explanation(study, pkb.fit(study, replace(settings, test_fraction=0)))
    standings = explanation.standings["standing"]
    themes = [x for x in explanation.leading_themes if standings[x.lead] == "specific"]
    hits = [
        [name in x.members or overlaps(study.pathways[x.lead], truth[name]) for name in truth]
        for x in themes
    ]
    counts = {"specific": len(hits), "off target": sum(not any(row) for row in hits)}
    return asdict(plan) | counts | {"first is specific": any(row[0] for row in hits)}


def planted(data: Path, runs: int) -> pd.DataFrame:
    """`runs` for each cohort, library, kind of outcome, form of the signal and setting."""
    settings = [(400, STRONG, True), (400, STRONG, False), (400, WEAK, True), (150, STRONG, True)]
    settings += [(60, STRONG, True)]
    seeds, results = count(), []
    for task, library in product(("scanb/er", "gdsc/tp53"), ("hallmark", "reactome")):
        plans = [
            Plan(kind, form, n, explained, 1 + (seed := next(seeds)) % 3, is_in_library, seed)
            for n, explained, is_in_library in settings
            for _ in range(runs if (n, explained) == (400, STRONG) else 1)
            for kind in get_args(OutcomeKind)
            for form in np.random.default_rng(next(seeds)).permutation(FORMS)
        ]
        rows = run_tasks(partial(named, read_known_answer(data, task, library)), plans, Settings())
        results.append(pd.DataFrame(rows).assign(library=library))
    table, rows = pd.concat(results), {}
    for column in ("library", "kind"):
        for label, own in table.groupby(column):
            present, absent = own.query("is_in_library"), own.query("not is_in_library")
            strong = present.query("n_samples == 400 and explained == @STRONG")
            rows[label] = {
                "off target": f"{present['off target'].sum()} of {present['specific'].sum()}",
                "first is specific": f"{strong['first is specific'].sum()} of {len(strong)}",
                "claims without a true set": f"{(absent['specific'] > 0).sum()} of {len(absent)}",
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def costs(dataset: Dataset) -> dict[str, float]:
    """Processor time as a share of that of the fit and its cross-validation."""

    def timed(work: Callable[[], object]) -> tuple[float, object]:
        start = time.process_time()
        result = work()
        return time.process_time() - start, result

    warm_up()
    training, fit = timed(lambda: pkb.fit(dataset, SETTINGS))
    assert isinstance(fit, Fit)
    explanation = Explanation(dataset, fit)
    assert explanation.has_tests
    parts = {
        "themes": lambda: explanation.theme_measures,
        "importance": lambda: explanation.importance,
        "alone": lambda: explanation.alone,
    }
    return {name: timed(work)[0] / training for name, work in parts.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--draws", type=int, default=100, help="for the intervals")
    parser.add_argument("--runs", type=int, default=10, help="whole analyses of noise, a cohort")
    parser.add_argument("--planted", type=int, metavar="RUNS", help="standings on planted outcomes")
    args = parser.parse_args()
    if args.planted:
        print_table(planted(args.data, args.planted), "Planted")
        return

    def read(name: str, library: str) -> Dataset:
        folder = args.data / "cohorts" / name
        files = folder / "expression.csv.gz", folder / "outcome.csv"
        return read_dataset(*files, library, folder / "clinical.csv")

    rows = {}
    for name in COHORTS:
        dataset = read(name, "hallmark")
        fit = pkb.fit(dataset, SETTINGS)
        errors = pd.DataFrame(interval_errors(dataset, fit, seed) for seed in range(args.draws))
        found = sum(claims(dataset, seed) for seed in range(args.runs))
        rows[name] = errors.mean().to_dict() | {"runs with a finding": f"{found} of {args.runs}"}
    print_table(pd.DataFrame.from_dict(rows, orient="index"), "Cohort")
    spent = {"tcga_kirc, Reactome": costs(read("tcga_kirc", "reactome"))}
    print_table(pd.DataFrame.from_dict(spent, orient="index"), "Share of training time")


if __name__ == "__main__":
    main()

"""Several classes in one run: what they cost against one comparison, and what shuffling finds."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import pkb
from benchmarks.public_data import add_data_argument, read_known_answer
from benchmarks.tables import print_table
from pkb.analysis.enrichment.fisher import SIGNIFICANCE
from pkb.analysis.enrichment.resampled_p import false_discovery_rates
from pkb.analysis.pathways.comparisons import comparison_tests
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import AUTO, warm_up

UNTESTED = pkb.Settings(test_fraction=0)
FOLDS = ["--folds", "5"]


def study_files(data: Path, name: str) -> tuple[Path, Path]:
    folder = data / "studies" / name
    return folder / "expression.csv.gz", folder / "samples.csv"


def read_classes(data: Path, name: str, **options: object) -> Dataset:
    chosen = pkb.ReadOptions(compare="all", **options)
    return pkb.read_dataset(*study_files(data, name), "hallmark", options=chosen)


def seconds(work: Callable[[], object]) -> np.ndarray:
    """On the clock, and of the processor in this process and its children."""
    clock, processor = time.perf_counter(), sum(os.times()[:4])
    work()
    return np.array([time.perf_counter() - clock, sum(os.times()[:4]) - processor])


def command(data: Path, *flags: str) -> None:
    expression, outcome = study_files(data, "medulloblastoma")
    files = ["--expression", expression, "--outcome", outcome, "--pathways", "hallmark"]
    with TemporaryDirectory() as out:
        words = [sys.executable, "-m", "pkb", "fit", *files, *flags, "--out", out]
        subprocess.run(words, check=True, capture_output=True)


def measure_speed(data: Path, rounds: int, with_folds: bool) -> pd.DataFrame:
    """Medians; the five and the one take turns, so that a busy computer slows both."""
    study, run = read_classes(data, "medulloblastoma"), partial(command, data)
    alone = [replace(part, whole=None) for part in study.comparisons.values()]
    warm_up([AUTO])
    # Each row: the five together, and single comparisons, whose mean is taken.
    rows = {
        "pkb fit": (partial(run, "--compare", "all"), [partial(run, "--positive", "A")]),
        "The fit alone": (
            partial(pkb.fit, study, UNTESTED),
            [partial(pkb.fit, part, UNTESTED) for part in alone],
        ),
    }
    for more in (FOLDS, [*FOLDS, "--fold-repeats", "1"]) if with_folds else ():
        five, one = partial(run, "--compare", "all", *more), partial(run, "--positive", "C", *more)
        rows[f"pkb fit {' '.join(more)}"] = five, [one]
    table = {}
    for label, (five, ones) in rows.items():
        turns = [(seconds(five), np.mean([seconds(x) for x in ones], 0)) for _ in range(rounds)]
        together, single = np.median(turns, axis=0)
        table[label] = np.column_stack([single, together, together / single]).ravel()
    columns = [f"{kind}, {x}" for kind in ("Clock", "CPU") for x in ("one", "five", "ratio")]
    return pd.DataFrame.from_dict(table, orient="index", columns=columns)


def shuffled(study: Dataset, random: np.random.Generator) -> Dataset:
    """Within blocks, where it has them."""
    blocks = np.zeros(len(study.samples)) if study.groups is None else study.groups
    return replace(
        study,
        classes=study.classes.groupby(blocks)
        .transform(random.permutation)
        .astype(study.classes.dtype),
    )


def drawn(
    cohort: Dataset, count: int, size: int, reference: str | None, random: np.random.Generator
) -> Dataset:
    """`count` classes of `size` unrelated tumours each."""
    study = cohort.take(random.choice(len(cohort.samples), count * size, replace=False))
    labels = pd.Categorical(np.repeat(np.arange(count), size).astype(str))
    return replace(
        study,
        clinical=study.clinical[[]],
        classes=pd.Series(labels, study.samples),
        reference=reference,
        reading={},
    )


def null_rates(study: Dataset) -> dict[str, bool]:
    tests = comparison_tests(study)
    apart = (
        tests["evidence_p"]
        .groupby("comparison")
        .transform(lambda p: false_discovery_rates(p.to_numpy()))
    )
    passes = bool((tests["evidence_fdr"] < SIGNIFICANCE).any())
    # A finding has to pass that FDR, so only such runs need their models.
    own = pkb.Comparisons(study, pkb.fit(study, UNTESTED)).themes if passes else None
    return {
        "A finding": own is not None and bool(own["found_in"].any()),
        "A pathway passes": passes,
        "With an FDR for each comparison": bool((apart < SIGNIFICANCE).any()),
    }


def measure_nulls(data: Path, runs: int) -> pd.DataFrame:
    tumours = read_known_answer(data, "scanb/er")
    donors = {"response": "condition_name", "negative": ["naive"], "group": "line_id"}
    designs = {
        "medulloblastoma, 5 classes against the rest": partial(
            shuffled, read_classes(data, "medulloblastoma")
        ),
        "macrophage_ifng, 3 against a reference within 6 donors": partial(
            shuffled, read_classes(data, "macrophage_ifng", **donors)
        ),
        "scanb, 3 classes of 3 against a reference of 3": partial(drawn, tumours, 4, 3, "0"),
        "scanb, 8 classes of 10 against the rest": partial(drawn, tumours, 8, 10, None),
    }
    rates = {
        label: pd.DataFrame(null_rates(draw(np.random.default_rng(x))) for x in range(runs)).mean()
        for label, draw in designs.items()
    }
    return pd.DataFrame(rates).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--rounds", type=int, default=3, help="of each timing; 0 leaves them out")
    parser.add_argument("--folds", action="store_true", help="also time cross-validation")
    parser.add_argument("--runs", type=int, default=200, help="of each null; 0 leaves them out")
    args = parser.parse_args()
    if args.rounds:
        print_table(measure_speed(args.data, args.rounds, args.folds), "Seconds", "{:.1f}")
    if args.runs:
        print_table(measure_nulls(args.data, args.runs), "Share of runs", "{:.1%}")


if __name__ == "__main__":
    main()

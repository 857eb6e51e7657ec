"""How often the 95% intervals cover the truth, and how often noise passes for a gain.

Outcomes are simulated on real expression. Cohorts are drawn from 955 cell lines, and the lines
that were not drawn, with fresh outcomes, give the truth. So that hundreds of cohorts take a minute,
the model is a ridge regression of the outcome's residuals; benchmarks.shuffled runs PKB itself.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.public_data import add_data_argument
from benchmarks.tables import print_table
from pkb.analysis.performance.metrics import METRICS, headline
from pkb.analysis.performance.survival_curves import log_rank_p
from pkb.analysis.performance.yardstick import Yardstick
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.arrays import Floats, Indices
from pkb.engine.splits import make_folds, other_rows


@dataclass(frozen=True)
class Design:
    """Without folds, `patients` are held out and 100 others train the model."""

    patients: int
    folds: int = 0
    repeats: int = 1
    copies: int = 1


DESIGNS = {
    "10 held out": Design(10),
    "20 held out": Design(20),
    "30 patients × 3 held out": Design(30, copies=3),
    "5 folds × 3, 60 samples": Design(60, 5, 3),
    "5 folds × 3, 60 patients × 3": Design(60, 5, 3, 3),
    "5 folds, 300 samples": Design(300, 5),
}


def draw_outcome(kind: OutcomeKind, signal: Floats, random: np.random.Generator) -> Outcome:
    latent = signal + random.normal(size=len(signal))
    if kind == "survival":
        time, end = np.exp(-latent), random.exponential(2.0, len(signal))
        return Outcome(kind, np.minimum(time, end), time <= end)
    return Outcome(kind, latent if kind == "continuous" else 1.0 * (latent > 0.3))


def scores_of(kernel: Floats, train: Indices, outcome: Outcome, scored: Indices) -> Floats:
    loss = outcome.loss()
    expansion = loss.expand(np.full(len(loss), loss.start()))
    system = kernel[np.ix_(train, train)] + np.eye(len(train))
    weights = np.linalg.solve(system, -expansion.gradient / expansion.diagonal.mean())
    return loss.start() + kernel[np.ix_(scored, train)] @ weights


def one_cohort(
    kernel: Floats, signal: Floats, kind: OutcomeKind, design: Design, seed: int
) -> Iterator[tuple[str, bool]]:
    random = np.random.default_rng(seed)
    lines, outcome = random.permutation(len(kernel)), draw_outcome(kind, signal, random)
    patients = np.repeat(np.arange(design.patients), design.copies)
    cohort, others = lines[patients], lines[-400:]
    parts = [(lines[-500:-400], np.arange(len(cohort)))]
    if design.folds:
        strata = outcome.take(cohort).loss().strata
        parts = [
            (cohort[other_rows(rows, len(cohort))], rows)
            for repeat in range(design.repeats)
            for rows in make_folds(strata, design.folds, 10 * seed + repeat, patients)
        ]
    scores, truths = [], []
    for train, rows in parts:
        both = scores_of(kernel, train, outcome.take(train), np.r_[cohort[rows], others])
        scores.append(both[: len(rows)])
        if len(truths) < 5:
            copies = np.tile(np.arange(len(others)), 1 if kind == "survival" else 3)
            fresh = draw_outcome(kind, signal[others][copies], random)
            truths.append(headline(fresh, both[len(rows) :][copies]))
    rows = np.concatenate([rows for _, rows in parts])
    folds = np.repeat(np.arange(len(parts)), [len(part) for part in scores])
    yardstick = Yardstick(
        outcome.take(cohort[rows]),
        patients[rows] if len(rows) > design.patients else None,
        folds if design.folds else None,
    )
    estimate = yardstick.estimate(np.concatenate(scores))
    if np.isnan(estimate.value):
        return
    is_null, chance = not signal.any(), METRICS[kind].chance
    truth = chance if is_null and kind != "continuous" else np.mean(truths)
    yield "covered, no signal" if is_null else "covered", estimate.low <= truth <= estimate.high
    if is_null:
        yield "noise said to predict", estimate.low > chance
    if is_null and kind == "survival" and design.folds and design.copies == 1:
        first = yardstick.outcome.take(np.arange(len(cohort)))
        thirds = [3 * part.argsort().argsort() // len(part) for part in scores[: design.folds]]
        groups, event = np.concatenate(thirds), np.asarray(first.event)
        yield (
            "log-rank p < 0.05",
            log_rank_p(first.values, event, groups, yardstick.inflation) < 0.05,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--draws", type=int, default=300)
    args = parser.parse_args()
    path = args.data / "known_answers" / "gdsc" / "expression.csv.gz"
    genes = pd.read_csv(path, index_col=0, usecols=range(1501))
    values = ((genes - genes.mean()) / genes.std()).fillna(0).to_numpy()
    kernel, signal = values @ values.T / values.shape[1], values[:, :30].sum(axis=1)
    rows = {}
    for name, design in DESIGNS.items():
        for kind, metric in METRICS.items():
            if design.patients < 30 and kind != "continuous":
                continue  # too few events for a verdict
            results = pd.DataFrame(
                result
                for strength in (0.0, 1.2 / signal.std())
                for seed in range(args.draws)
                for result in one_cohort(kernel, strength * signal, kind, design, seed)
            )
            rows[f"{name}: {metric.label}"] = results.groupby(0)[1].mean().map("{:.1%}".format)
    print_table(pd.DataFrame(rows).T.fillna(""), "Design")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

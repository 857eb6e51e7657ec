"""Runs side by side: their scores, and how far their pathways agree."""

from collections.abc import Mapping
from dataclasses import asdict
from itertools import combinations
from typing import Protocol

import pandas as pd

from pkb.analysis.performance.metrics import Estimate
from pkb.analysis.performance.validation import HeldOut, held_out
from pkb.cohort.dataset import Dataset
from pkb.model.fitting import Fit


class Comparable(Protocol):
    @property
    def dataset(self) -> Dataset: ...

    @property
    def fit(self) -> Fit: ...


# Runs by the distinct names under which they are shown.
Runs = Mapping[str, Comparable]

TOP = 10


def score_table(runs: Runs) -> pd.DataFrame:
    """Each run's held-out score with its 95% interval, and the settings behind it."""
    rows = []
    for name, run in runs.items():
        model, test = run.fit.model, held_out(run.dataset, run.fit)
        row, numbers = {"run": name, "metric": test.metric.label}, asdict(test.estimate)
        facts = {
            "held_out": len(test.outcome),
            "kernel": model.record.kernel,
            "penalty": model.record.penalty,
            "learning_rate": model.record.learning_rate,
            "iterations": model.iterations,
            "pathways_used": len(model.selected),
        }
        rows.append(row | numbers | facts)
    return pd.DataFrame(rows)


def weight_shares(runs: Runs) -> pd.DataFrame:
    """Pathways × runs, heaviest first; NaN where a run did not have the pathway to select."""
    models = {name: run.fit.model for name, run in runs.items()}
    shares = pd.concat([x.weighting.shares(x.weights().to_frame(n).T) for n, x in models.items()]).T
    order = shares.sum(axis="columns").sort_values(ascending=False, kind="stable")
    return shares.loc[order.index[order > 0]].rename_axis("pathway")


def agreement_table(runs: Runs) -> pd.DataFrame:
    """For each pair of runs, how many pathways are among the `top` and the `other_top`."""
    rows = []
    for first, second in combinations(runs, 2):
        tops = [set(runs[name].fit.model.selected[:TOP]) for name in (first, second)]
        rows.append((first, second, len(tops[0] & tops[1]), *map(len, tops)))
    return pd.DataFrame(rows, columns=["run", "other_run", "shared", "top", "other_top"])


def best_lead(runs: Runs) -> tuple[str, str, Estimate] | None:
    """The best run, the next, and the gap; None unless all were tested on the very same samples."""
    tests = {name: held_out(run.dataset, run.fit) for name, run in runs.items()}
    first, *others = tests.values()
    if not all(test.is_measurable for test in tests.values()):
        return None
    if any(_facts(other) != _facts(first) for other in others):
        return None
    best, second = sorted(tests, key=lambda name: -tests[name].estimate.value)[:2]
    return best, second, tests[best].lead_over(tests[second])


def _facts(test: HeldOut) -> tuple[object, ...]:
    outcome, folds = test.outcome, test.fit.folds
    event = None if outcome.event is None else outcome.event.tolist()
    division = folds and folds.scores[["repeat", "fold", "row"]].to_numpy().tolist()
    return outcome.kind, test.expression.index.tolist(), outcome.values.tolist(), event, division

"""Runs side by side: their scores, and how far their pathways agree."""

from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from pkb.analysis.performance.metrics import METRICS, headline_difference, headline_estimate
from pkb.cohort.dataset import Dataset
from pkb.engine.arrays import Floats
from pkb.runs.run import Run

# Runs by the distinct names under which they are shown.
Runs = Mapping[str, Run]

TOP = 10


def score_table(runs: Runs) -> pd.DataFrame:
    """Each run's held-out score with its 95% interval, and the settings behind it."""
    rows = []
    for name, run in runs.items():
        model, test = run.fit.model, _test_part(run)
        row = {"run": name, "metric": METRICS[run.dataset.outcome.kind].label}
        estimate = headline_estimate(test.outcome, _scores(run)) if len(test.outcome) else None
        numbers = {end: getattr(estimate, end, float("nan")) for end in ("value", "low", "high")}
        facts = {
            "held_out": len(test.outcome),
            "kernel": model.record.kernel,
            "penalty": model.record.penalty,
            "learning_rate": model.record.learning_rate,
            "iterations": model.iterations,
            "pathways_used": len(_selected(run)),
        }
        rows.append(row | numbers | facts)
    return pd.DataFrame(rows)


def weight_shares(runs: Runs) -> pd.DataFrame:
    """Pathways × runs, heaviest first; NaN where a run did not have the pathway to choose.

    Weights of different kernels have different scales, so each run's are shares of their sum.
    """
    weights = pd.DataFrame({name: run.fit.model.weights() for name, run in runs.items()})
    shares = weights / weights.sum().replace(0, 1)
    order = shares.sum(axis="columns").sort_values(ascending=False, kind="stable")
    return shares.loc[order.index[order > 0]].rename_axis("pathway")


def agreement_table(runs: Runs) -> pd.DataFrame:
    """For each pair of runs, how many pathways are among the `top` and the `other_top`."""
    rows = []
    for first, second in combinations(runs, 2):
        tops = [set(_selected(runs[name])[:TOP]) for name in (first, second)]
        rows.append((first, second, len(tops[0] & tops[1]), *map(len, tops)))
    return pd.DataFrame(rows, columns=["run", "other_run", "shared", "top", "other_top"])


def describe_comparison(runs: Runs) -> str:
    """Ranks runs only when they were tested on the very same samples and outcome."""
    scores = score_table(runs).set_index("run").dropna(subset="value")
    first, *others = (_test_part(run) for run in runs.values())
    if len(scores) < len(runs) or not all(_is_same_test(first, other) for other in others):
        return (
            "These runs were not all scored on the same held-out samples and outcome, "
            "so their scores do not say which settings are better."
        )
    best, second = scores["value"].nlargest(2).index
    gap = headline_difference(first.outcome, _scores(runs[best]), _scores(runs[second]))
    verdict = "more than chance explains" if gap.low > 0 else "which could be chance"
    return (
        f"On the same held-out samples “{best}” leads “{second}” by {gap.value:.3f} in "
        f"{scores['metric'].iloc[0]}, {verdict} (95% interval {gap.low:.3f} to {gap.high:.3f})."
    )


def _selected(run: Run) -> list[str]:
    weights = run.fit.model.weights()
    return list(weights.index[weights > 0])


def _test_part(run: Run) -> Dataset:
    return run.dataset.take(run.fit.test_rows)


def _scores(run: Run) -> Floats:
    test = _test_part(run)
    return run.fit.model.score(test.expression, test.clinical).to_numpy()


def _is_same_test(one: Dataset, other: Dataset) -> bool:
    def facts(test: Dataset) -> tuple[object, ...]:
        event = None if test.outcome.event is None else test.outcome.event.tolist()
        return test.outcome.kind, test.samples.tolist(), test.outcome.values.tolist(), event

    return facts(one) == facts(other)

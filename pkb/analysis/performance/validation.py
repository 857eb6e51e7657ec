"""A model measured on samples that it never saw: held out of its cohort, or from another."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.performance.metrics import (
    METRICS,
    Estimate,
    Metric,
    headline,
    headline_estimate,
    informative_samples,
    score_metrics,
)
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.model.fitting import Fit
from pkb.model.trained import Model
from pkb.text import count_of

# With fewer events, members of a class, or samples than this, the intervals cannot be trusted.
LEAST_INFORMATIVE = 10
_ITERATIONS_MEASURED = 150


@dataclass(frozen=True, eq=False)
class Validation:
    """`noun` is what sentences call one of the samples."""

    model: Model
    expression: pd.DataFrame
    clinical: pd.DataFrame
    outcome: Outcome
    noun: str

    @property
    def metric(self) -> Metric:
        return METRICS[self.outcome.kind]

    @cached_property
    def scores(self) -> Floats:
        if len(self.outcome) == 0:
            return np.empty(0)
        return self.model.score(self.expression, self.clinical).to_numpy()

    @cached_property
    def estimate(self) -> Estimate:
        return headline_estimate(self.outcome, self.scores)

    @property
    def is_measurable(self) -> bool:
        return not np.isnan(self.estimate.value)

    @property
    def is_large_enough(self) -> bool:
        return self.is_measurable and informative_samples(self.outcome) >= LEAST_INFORMATIVE

    @cached_property
    def by_iteration(self) -> pd.DataFrame:
        """The headline metric as boosting went on. It describes the stop, and never chose it."""
        staged = self.model.staged_scores(self.expression, self.clinical)
        iterations = np.unique(np.linspace(0, len(staged) - 1, _ITERATIONS_MEASURED).round())
        values = [headline(self.outcome, staged[int(iteration)]) for iteration in iterations]
        return pd.DataFrame({"iteration": iterations.astype(int), self.metric.key: values})

    def metrics_table(self) -> pd.DataFrame:
        """Each metric; the headline one with its 95% interval."""
        rows = {key: {"value": x} for key, x in score_metrics(self.outcome, self.scores).items()}
        rows[self.metric.key] = asdict(self.estimate)
        table = pd.DataFrame([{"metric": key} | row for key, row in rows.items()])
        return table.assign(samples=len(self.outcome))

    def describe_samples(self) -> str:
        return describe_samples(self.outcome, self.noun)


def held_out(dataset: Dataset, fit: Fit) -> Validation:
    test = dataset.take(fit.test_rows)
    return Validation(fit.model, test.expression, test.clinical, test.outcome, "held-out sample")


def describe_samples(outcome: Outcome, noun: str) -> str:
    """'190 held-out samples with 61 events'."""
    samples, informative = count_of(len(outcome), noun), informative_samples(outcome)
    return {
        "survival": f"{samples} with {count_of(informative, 'event')}",
        "binary": f"{samples} with {informative:,} in the rarer class",
        "continuous": samples,
    }[outcome.kind]

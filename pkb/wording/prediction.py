"""What a model's scores and coefficients mean, in plain sentences."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from pkb.analysis.prediction.scores import RISK_GROUPS, class_names
from pkb.model.trained import Model
from pkb.text import count_of

_CAUTION = (
    "Each effect holds the genes and the other covariates fixed. Effects were fitted to the "
    "training samples and come without intervals; those of rare categories are unsteady."
)


class Interpretation(ABC):
    """Plain sentences for one kind of outcome."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    @abstractmethod
    def target(self) -> str:
        """What is predicted."""

    @property
    @abstractmethod
    def score_name(self) -> str:
        """For an axis."""

    @property
    @abstractmethod
    def score_meaning(self) -> str: ...

    @abstractmethod
    def describe_sample(self, row: pd.Series) -> str: ...

    @abstractmethod
    def _spread(self, table: pd.DataFrame) -> str: ...

    def describe_model(self) -> str:
        uses = count_of(len(self.model.genes), "gene")
        if covariates := self.model.covariates.names:
            uses += f" and from {', '.join(covariates)}"
        return f"This model predicts {self.target} from {uses}."

    def describe_table(self, table: pd.DataFrame) -> str:
        if len(table) == 1:
            return self.describe_sample(table.iloc[0])
        return f"Scored {len(table):,} samples: {self._spread(table)}."


class _Value(Interpretation):
    @property
    def target(self) -> str:
        return self.model.outcome.name

    @property
    def score_name(self) -> str:
        return f"Predicted {self.target}"

    @property
    def score_meaning(self) -> str:
        return f"The score is the predicted {self.target}."

    def describe_sample(self, row: pd.Series) -> str:
        return f"For {row['sample']}, the predicted {self.target} is {row['score']:.4g}."

    def _spread(self, table: pd.DataFrame) -> str:
        low, high = table["score"].min(), table["score"].max()
        return f"the predicted {self.target} runs from {low:.4g} to {high:.4g}"


class _Probability(Interpretation):
    @property
    def target(self) -> str:
        return f"'{class_names(self.model.outcome)[1]}'"

    @property
    def score_name(self) -> str:
        return f"Log odds of {self.target}"

    @property
    def score_meaning(self) -> str:
        return f"The score is the log odds of {self.target}: 0 is a probability of 50%."

    def describe_sample(self, row: pd.Series) -> str:
        chance = row["probability"]
        shown = "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
        return f"For {row['sample']}, the probability of {self.target} is {shown}."

    def _spread(self, table: pd.DataFrame) -> str:
        return f"{self.target} is the likelier class for {(table['score'] >= 0).sum():,}"


class _Risk(Interpretation):
    @property
    def target(self) -> str:
        return "survival"

    @property
    def score_name(self) -> str:
        return "Risk score (log hazard)"

    @property
    def score_meaning(self) -> str:
        return "A higher score means a higher risk: 0.7 more doubles the hazard."

    def describe_sample(self, row: pd.Series) -> str:
        median = row["median_survival"]
        unit = self.model.outcome.time_unit
        shown = f"of {median:,.4g} {unit}" if unit else f"at time {median:,.5g}"
        if np.isnan(median):
            shown = "beyond the follow-up in training"
        return (
            f"{row['sample']} is at {row['risk_group'].lower()}: {row['relative_risk']:,.2f} times "
            f"the median hazard, with median survival {shown}."
        )

    def _spread(self, table: pd.DataFrame) -> str:
        low, middle, high = ((table["risk_group"] == group).sum() for group in RISK_GROUPS[3])
        return f"{high:,} at high, {middle:,} at middle and {low:,} at low risk"


def interpret(model: Model) -> Interpretation:
    kinds: dict[str, type[Interpretation]] = {
        "continuous": _Value,
        "binary": _Probability,
        "survival": _Risk,
    }
    return kinds[model.outcome.kind](model)


def explain_coefficients(model: Model) -> str:
    outcome = model.outcome
    positive = class_names(outcome)[1]
    reading = {
        "survival": "A hazard ratio above 1 means that the event tends to come sooner.",
        "binary": f"An odds ratio above 1 makes '{positive}' more likely.",
        "continuous": f"The coefficient is the change in the predicted {outcome.name}.",
    }
    return f"{reading[outcome.kind]} {_CAUTION}"

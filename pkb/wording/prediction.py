"""What a model's scores and coefficients mean, in plain sentences."""

from abc import ABC, abstractmethod
from typing import assert_never

import numpy as np
import pandas as pd

from pkb.analysis.prediction.scores import RISK_GROUPS, risk_groups
from pkb.engine.arrays import Floats
from pkb.model.trained import Model
from pkb.text import count_of

_CAUTION = (
    "Each effect holds the genes and the other covariates fixed. Effects were fitted to the "
    "training samples and come without intervals; those of rare categories are unsteady."
)


class Interpretation(ABC):
    """Plain sentences for one kind of outcome.

    `target` is what is predicted, `score_name` labels an axis, and `cuts` part the scores' calls.
    """

    model: Model
    target: str
    score_name: str
    score_meaning: str
    cuts: tuple[float, ...] = ()
    cuts_meaning = ""

    @abstractmethod
    def describe_sample(self, row: pd.Series) -> str: ...

    @abstractmethod
    def describe_scores(self, scores: Floats) -> str:
        """A few words for a label."""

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
    def __init__(self, model: Model) -> None:
        self.model, self.target = model, model.outcome.name
        self.score_name = f"Predicted {self.target}"
        self.score_meaning = f"The score is the predicted {self.target}."

    def describe_scores(self, scores: Floats) -> str:
        return f"mean {scores.mean():.3g}"

    def describe_sample(self, row: pd.Series) -> str:
        return f"For {row['sample']}, the predicted {self.target} is {row['score']:.4g}."

    def _spread(self, table: pd.DataFrame) -> str:
        low, high = table["score"].min(), table["score"].max()
        return f"the predicted {self.target} runs from {low:.4g} to {high:.4g}"


class _Probability(Interpretation):
    cuts = (0.0,)
    cuts_meaning = " Right of the dashed line, that class is the likelier one."

    def __init__(self, model: Model) -> None:
        self.model, self.target = model, f"'{model.outcome.class_names[1]}'"
        self.score_name = f"Log odds of {self.target}"
        self.score_meaning = (
            f"The score is the log odds of {self.target}: 0 is a probability of 50%."
        )

    def describe_scores(self, scores: Floats) -> str:
        return f"{np.mean(scores >= 0):.0%} {self.model.outcome.class_names[1]}"

    def describe_sample(self, row: pd.Series) -> str:
        chance = row["probability"]
        shown = "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
        return f"For {row['sample']}, the probability of {self.target} is {shown}."

    def _spread(self, table: pd.DataFrame) -> str:
        return f"{self.target} is the likelier class for {(table['score'] >= 0).sum():,}"


class _Risk(Interpretation):
    target = "survival"
    score_name = "Risk score (log hazard)"
    score_meaning = "A higher score means a higher risk: 0.7 more doubles the hazard."
    cuts_meaning = " The dashed lines part low, middle and high risk."

    def __init__(self, model: Model) -> None:
        self.model, self.cuts = model, tuple(np.quantile(model.training_scores, [1 / 3, 2 / 3]))

    def describe_scores(self, scores: Floats) -> str:
        groups = risk_groups(self.model, scores).codes
        return f"{np.mean(groups == 0):.0%} low, {np.mean(groups == 2):.0%} high risk"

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
    match model.outcome.kind:
        case "binary":
            return _Probability(model)
        case "continuous":
            return _Value(model)
        case "survival":
            return _Risk(model)
        case _:
            assert_never(model.outcome.kind)


def explain_coefficients(model: Model) -> str:
    return f"{model.outcome.words.coefficient} {_CAUTION}"

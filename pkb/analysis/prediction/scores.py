"""A model's scores in the outcome's own terms."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from pkb.cohort.outcome import Outcome
from pkb.engine.arrays import Floats
from pkb.model.trained import Model
from pkb.text import count_of

RISK_GROUPS = {
    2: ("Low risk", "High risk"),
    3: ("Low risk", "Middle risk", "High risk"),
    4: ("Lowest risk", "Lower risk", "Higher risk", "Highest risk"),
}
_SAME = 1e-9


def prediction_table(model: Model, x: pd.DataFrame, z: pd.DataFrame | None) -> pd.DataFrame:
    """One row per sample: `sample`, `score`, and what the score means for this kind of outcome.

    The score is the predicted value, the log odds of the positive class, or the log hazard.
    """
    scores = model.score(x, z).to_numpy()
    columns = interpret(model).columns(scores)
    return pd.DataFrame({"sample": x.index.astype(str), "score": scores} | columns)


def risk_groups(model: Model, scores: Floats, count: int = 3) -> pd.Categorical:
    """Cut-offs split the training samples into equal parts; other samples never move them."""
    cuts = np.quantile(model.training_scores, np.arange(1, count) / count)
    # A score on a cut-off that many samples share goes to the middle of the groups it spans.
    codes = (np.searchsorted(cuts, scores - _SAME) + np.searchsorted(cuts, scores + _SAME)) // 2
    return pd.Categorical.from_codes(codes, RISK_GROUPS[count], ordered=True)


def class_names(outcome: Outcome) -> tuple[str, str]:
    """Negative and positive. A bare code such as 1 gets its column's name."""
    classes = outcome.classes or ("0", "1")
    negative, positive = (f"{outcome.name} {c}" if len(c) < 3 else c for c in classes)
    return negative, positive


class Interpretation(ABC):
    """Columns and plain sentences for one kind of outcome."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    @abstractmethod
    def target(self) -> str:
        """What is predicted."""

    @property
    @abstractmethod
    def score_meaning(self) -> str: ...

    def columns(self, scores: Floats) -> dict[str, Any]:
        return {}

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
    def score_meaning(self) -> str:
        return f"The score is the log odds of {self.target}: 0 is a probability of 50%."

    def columns(self, scores: Floats) -> dict[str, Any]:
        negative, positive = self.model.outcome.classes or ("0", "1")
        likelier = np.where(scores >= 0, positive, negative)
        return {"probability": expit(scores), "predicted_class": likelier}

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
    def score_meaning(self) -> str:
        return "A higher score means a higher risk: 0.7 more doubles the hazard."

    def columns(self, scores: Floats) -> dict[str, Any]:
        with np.errstate(over="ignore"):
            relative_risk = np.exp(scores - np.median(self.model.training_scores))
        return {
            "relative_risk": relative_risk,
            "risk_group": np.asarray(risk_groups(self.model, scores)),
            "median_survival": self.model.median_survival(scores),
        }

    def describe_sample(self, row: pd.Series) -> str:
        median = row["median_survival"]
        shown = "beyond the follow-up in training" if np.isnan(median) else f"at time {median:,.5g}"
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

"""The kinds of outcome, and the words that differ between them.

Their metrics are in analysis/performance/metrics.py, and their figures in plots/kinds.py.
"""

from dataclasses import dataclass
from typing import Literal, assert_never

OutcomeKind = Literal["binary", "continuous", "survival"]

# These name a class only together with the outcome's own name.
_BARE_CLASSES = {"yes", "y", "true", "positive", "pos", "+", "high", "present", "mutant", "mutated"}


@dataclass(frozen=True)
class Words:
    """higher: what follows "up" or "down", as in 'in grade 3' or 'with higher risk'.

    change: a gene's effect, for an axis.
    informative: what follows "samples" to name those that limit precision.
    ranking: the name of the share of pairs that are put in the right order.
    ratio: the name of exp(effect); empty where an effect is shown as it is.
    calls: what depends on the scores' level, and not on their order alone.
    """

    higher: str
    change: str
    predicted: str
    informative: str
    loss: str
    ranking: str
    ratio: str
    coefficient: str
    calls: str

    @property
    def effect(self) -> str:
        return self.ratio or "Change in the outcome (SDs)"


def words_for(kind: OutcomeKind, name: str, positive: str) -> Words:
    match kind:
        case "binary":
            is_bare = positive.casefold() in _BARE_CLASSES or not any(map(str.isalpha, positive))
            higher = f"where {name} is {positive}" if is_bare else f"in {positive}"
            named = class_name(name, positive)
            return Words(
                higher=higher,
                change=f"Difference in expression {higher}",
                predicted=f"chance of “{named}”",
                informative=" in the rarer class",
                loss="the logistic loss",
                ranking="AUC",
                ratio="Odds ratio",
                coefficient=f"An odds ratio above 1 makes '{named}' more likely.",
                calls="probabilities and classes",
            )
        case "continuous":
            return Words(
                higher=f"with higher {name}",
                change=f"Change in expression per standard deviation of {name}",
                predicted=name,
                informative="",
                loss="squared error",
                ranking="Concordance",
                ratio="",
                coefficient=f"The coefficient is the change in the predicted {name}.",
                calls="predicted values and their R²",
            )
        case "survival":
            return Words(
                higher="with higher risk",
                change="Change in expression per excess event",
                predicted="risk",
                informative=" with an event",
                loss="Cox's negative log partial likelihood (Breslow's handling of ties)",
                ranking="C-index",
                ratio="Hazard ratio",
                coefficient="A hazard ratio above 1 means that the event tends to come sooner.",
                calls="risk groups and survival curves",
            )
        case _:
            assert_never(kind)


def class_name(column: str, label: str) -> str:
    """A bare code such as 1 gets its column's name."""
    return f"{column} {label}" if len(label) < 3 else label

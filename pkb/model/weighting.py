"""What a pathway's weight is under each preset: which ones are selected, and how it is written."""

from dataclasses import dataclass

import pandas as pd

from pkb.settings import Preset

MOST_SELECTED = 20
LEAST_OF_HEAVIEST = 0.02


@dataclass(frozen=True)
class Weighting:
    """The paper's ‖β‖₂. Tables of weights are models × pathways."""

    preset: Preset = "paper"
    meaning: str = "how much the model leans on a pathway: the length of its coefficients"
    label: str = "each theme's weight in the model"
    rule: str = "it has a weight"
    growth: str = (
        "Each iteration goes to the one pathway that helps most. Those that enter early carry the "
        "plainest signal; late ones mop up what is left, and may be noise."
    )
    axis_format: str = ".3~g"
    table_format: str = "%.3g"
    sheet_format: str = "General"
    whole: float | None = None
    """What everything learned from the genes weighs, where that is fixed."""

    def selects(self, weights: pd.DataFrame) -> pd.DataFrame:
        return weights > 0

    def shares(self, weights: pd.DataFrame) -> pd.DataFrame:
        """Comparable between models, whose kernels may have other scales."""
        return weights.div(self.whole or weights.sum(axis=1).replace(0, 1), axis=0)

    def text(self, weight: float) -> str:
        return f"{weight:.3g}"


class _Shares(Weighting):
    def selects(self, weights: pd.DataFrame) -> pd.DataFrame:
        """Shares reach many pathways, so only the heavy ones count."""
        is_heavy = weights.ge(LEAST_OF_HEAVIEST * weights.max(axis=1), axis=0) & (weights > 0)
        return is_heavy & (weights.rank(axis=1, ascending=False, method="first") <= MOST_SELECTED)

    def text(self, weight: float) -> str:
        if 0 < weight < 0.001:
            return "<0.1%"
        return f"{weight:.0%}" if weight >= 0.095 or weight == 0 else f"{weight:.1%}"


LENGTHS = Weighting()
SHARES = _Shares(
    preset="auto",
    meaning="a pathway's share of what the model learned from the genes",
    label="share of what the model learned from the genes",
    rule=f"it is among the {MOST_SELECTED} heaviest, with at least {LEAST_OF_HEAVIEST:.0%} of the "
    "heaviest one's weight",
    growth="The pathways share every iteration by how far their genes stand out, so their weights "
    "grow together. The order changes on the way only in a model with curves.",
    axis_format="~%",
    table_format="percent",
    sheet_format="0.0%",
    whole=1.0,
)

"""A model's scores in the outcome's own terms."""

from typing import Any, assert_never

import numpy as np
import pandas as pd
import scipy  # loads scipy.special, which is slow, only at its first use

from pkb.engine.arrays import Floats
from pkb.model.trained import Model

RISK_GROUPS = {
    2: ("Low risk", "High risk"),
    3: ("Low risk", "Middle risk", "High risk"),
    4: ("Lowest risk", "Lower risk", "Higher risk", "Highest risk"),
}
_SAME = 1e-9


def prediction_table(
    model: Model, x: pd.DataFrame, z: pd.DataFrame | None, groups: pd.Series | None = None
) -> pd.DataFrame:
    """One row per sample: `sample`, `score`, and what the score means for this kind of outcome.

    The score is the predicted value, the log odds of the positive class, or the log hazard.
    """
    scores = model.score(x, z, groups).to_numpy()
    columns = _meaning(model, scores)
    return pd.DataFrame({"sample": x.index.astype(str), "score": scores} | columns)


def risk_groups(model: Model, scores: Floats, count: int = 3) -> pd.Categorical:
    """Cut-offs split the training samples into equal parts; other samples never move them."""
    cuts = np.quantile(model.training_scores, np.arange(1, count) / count)
    # A score on a cut-off that many samples share goes to the middle of the groups it spans.
    codes = (np.searchsorted(cuts, scores - _SAME) + np.searchsorted(cuts, scores + _SAME)) // 2
    return pd.Categorical.from_codes(codes, RISK_GROUPS[count], ordered=True)


def _meaning(model: Model, scores: Floats) -> dict[str, Any]:
    match model.outcome.kind:
        case "binary":
            likelier = np.where(scores >= 0, *reversed(model.outcome.labels))
            return {"probability": scipy.special.expit(scores), "predicted_class": likelier}
        case "continuous":
            return {}
        case "survival":
            with np.errstate(over="ignore"):
                relative_risk = np.exp(scores - np.median(model.training_scores))
            return {
                "relative_risk": relative_risk,
                "risk_group": np.asarray(risk_groups(model, scores)),
                "median_survival": model.median_survival(scores),
            }
        case _:
            assert_never(model.outcome.kind)

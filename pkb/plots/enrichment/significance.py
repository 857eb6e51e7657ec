"""How p-values are drawn."""

import numpy as np
import pandas as pd

from pkb.engine.arrays import Floats
from pkb.plots.theme import GREY

THRESHOLD_LINE = {"line": {"color": GREY, "dash": "dash", "width": 1.5}, "opacity": 1}


def minus_log(p: pd.Series) -> Floats:
    return -np.log10(np.maximum(p.to_numpy(), np.finfo(float).tiny))

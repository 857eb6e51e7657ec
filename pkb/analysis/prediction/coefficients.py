"""The clinical part of a model, in the covariates' own units."""

import numpy as np
import pandas as pd

from pkb.model.trained import Model


def coefficient_table(model: Model) -> pd.DataFrame:
    """One row per numeric covariate or category, with headings for people."""
    fitted = model.coefficients()
    changes = [
        "one unit more" if pd.isna(level) else f"{level} against {reference}"
        for level, reference in zip(fitted["level"], fitted["reference"], strict=True)
    ]
    effects = fitted["coefficient"].to_numpy(float)
    table = pd.DataFrame(
        {"Covariate": fitted["covariate"].to_numpy(), "Change": changes, "Coefficient": effects}
    )
    if ratio := model.outcome.words.ratio:
        with np.errstate(over="ignore"):
            table[ratio] = np.exp(effects)
    return table

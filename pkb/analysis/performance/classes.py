"""Several classes' models together: each sample's probabilities, and which are confused."""

import numpy as np
import pandas as pd

from pkb.analysis.performance.validation import prediction_rows
from pkb.cohort.dataset import Dataset
from pkb.model.classes import ClassFit, ClassModel


def probability_table(model: ClassModel, scores: pd.DataFrame) -> pd.DataFrame:
    """Against a reference, no model has seen all classes, so none is predicted."""
    chances = model.probabilities(scores)
    table = chances.add_prefix("probability_")
    if model.reference is not None:
        return table.add_suffix(f"_against_{model.reference}")
    return table.assign(predicted_class=chances.idxmax(axis="columns"))


def class_rows(dataset: Dataset, fit: ClassFit) -> pd.DataFrame:
    """A row per sample. Its `set` is test if no model that scored it had seen it."""
    tables = {
        name: prediction_rows(part, fit.fits[name]).set_axis(part.samples)
        for name, part in dataset.comparisons.items()
    }
    rows = pd.concat(tables, axis="columns").reindex(dataset.samples).swaplevel(axis="columns")
    is_seen = (rows["set"] == "train").to_numpy().any(axis=1)
    table = pd.DataFrame({"set": np.where(is_seen, "train", "test"), "class": dataset.classes})
    table = table.join(probability_table(fit.model, pd.DataFrame(rows["score"])))
    return table.rename_axis("sample").reset_index()


def confusion_table(rows: pd.DataFrame, model: ClassModel) -> pd.DataFrame | None:
    """Counts of each `class` (rows) by `predicted_class`; None without either."""
    if rows.empty or not {"class", "predicted_class"} <= set(rows.columns):
        return None
    names = list(model.models)
    counts = pd.crosstab(rows["class"].astype(str), rows["predicted_class"])
    return counts.reindex(index=names, columns=names, fill_value=0)

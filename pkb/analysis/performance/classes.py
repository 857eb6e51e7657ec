"""Several classes' models together: each sample's probabilities, and which are confused."""

from collections import defaultdict
from collections.abc import Mapping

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


def stack_comparisons(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One under another, after a first column `comparison`."""
    filled = {name: table for name, table in tables.items() if len(table)} or tables
    table = pd.concat(filled, names=["comparison"]).reset_index()
    return table.drop(columns="level_1", errors="ignore")


def stack_files(parts: Mapping[str, Mapping[str, pd.DataFrame | None]]) -> dict[str, pd.DataFrame]:
    """From each comparison's tables by file, one table for each file that any has."""
    files: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for name, tables in parts.items():
        for file, table in tables.items():
            if table is not None:
                files[file][name] = table
    return {file: stack_comparisons(tables) for file, tables in files.items()}

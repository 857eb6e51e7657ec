"""The paper's grid: kernel × learning rate × penalty multiplier × library.

Every row is cross-validated on the same folds of the run's training samples. The held-out
samples play no part, so they remain a fair test of whichever row is chosen.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset
from pkb.cohort.libraries import LIBRARIES
from pkb.errors import PKBError, StoppedError
from pkb.io import Source, with_pathways
from pkb.model.cost import estimate_cost
from pkb.model.fitting import Fit, require_fit
from pkb.model.learning import fit_model
from pkb.parallel import run_tasks
from pkb.progress import SILENT, Monitor
from pkb.settings import Settings

# The values that the paper tried on real cohorts.
KERNELS = ("rbf", "poly3")
LEARNING_RATES = (0.005, 0.03)
MULTIPLIERS = (0.04, 0.2, 1.0)
OWN_LIBRARY = "as in this run"
AXES = ("library", "kernel", "learning_rate", "penalty_multiplier")

Row = Mapping[str, Any]


def compare_settings(
    dataset: Dataset,
    fit: Fit,
    monitor: Monitor = SILENT,
    kernels: Sequence[str] = KERNELS,
    learning_rates: Sequence[float] = LEARNING_RATES,
    multipliers: Sequence[float] = MULTIPLIERS,
    libraries: Sequence[str] = (OWN_LIBRARY,),
    files: Mapping[str, str] | None = None,
) -> dict[str, pd.DataFrame]:
    """Cross-validate every combination of settings, on the fit's training samples.

    Parameters
    ----------
    dataset : Dataset
        The study.
    fit : Fit
        What `fit` returned for it.
    monitor : Monitor, optional
        Gets reports of progress, and can stop the work.
    kernels, learning_rates, multipliers : list
        The values to try.
    libraries : list of str
        Bundled libraries, or names in `files`. By default, the dataset's own sets.
    files : dict, optional
        Gene-set files, as `pack_files` gives them.

    Returns
    -------
    dict of DataFrame
        The table "grid", lowest loss first; after Stop, the finished rows. `behind` is a row's
        excess loss over the best row, and `behind_error` its standard error over the folds.

    Examples
    --------
    >>> grid = pkb.compare_settings(data, fitted, kernels=["linear", "rbf"], multipliers=[1])
    """
    require_fit(dataset, fit)
    axes: list[Sequence[Any]] = [libraries, kernels, learning_rates, multipliers]
    combinations = product(*(dict.fromkeys(values) for values in axes))
    rows = [dict(zip(AXES, values, strict=True)) for values in combinations]
    if not rows:
        raise PKBError("The grid is empty. Choose at least one value for each of its settings.")
    cohorts = {name: with_library(dataset, name, files) for name in libraries}
    gigabytes = max(_gigabytes(cohorts[row["library"]], fit.settings, row) for row in rows)
    training = dataset.take(fit.train_rows)
    sets = {name: cohort.pathways for name, cohort in cohorts.items()}
    evaluate = partial(_evaluate, training, sets)
    results = run_tasks(evaluate, rows, fit.settings, monitor, gigabytes, "settings compared")
    if not results:
        raise StoppedError("The comparison was stopped before its first setting was finished.")

    table = pd.DataFrame(results).sort_values("cv_loss", kind="stable", ignore_index=True)
    folds = np.array(table.pop("fold_losses").tolist())
    table["behind"] = table["cv_loss"] - table.loc[0, "cv_loss"]
    table["behind_error"] = (folds - folds[0]).std(axis=1, ddof=1) / np.sqrt(folds.shape[1])
    return {"grid": table}


def row_settings(settings: Settings, row: Row) -> Settings:
    """The published algorithm at one point of the grid, with the run's split, seed and penalty."""
    return replace(
        settings,
        preset="paper",
        stopping="cv",
        kernel=row["kernel"],
        learning_rate=float(row["learning_rate"]),
        penalty_multiplier=float(row["penalty_multiplier"]),
        penalty_lambda=None,
    )


def with_library(dataset: Dataset, name: str, files: Mapping[str, str] | None = None) -> Dataset:
    if name == OWN_LIBRARY:
        return dataset
    if files and name in files:
        return with_pathways(dataset, Source(name, b64decode(files[name])))
    if name not in LIBRARIES:
        raise PKBError(
            f"'{name}' is neither a gene-set file nor a bundled library. Check the path, or use "
            f"one of {', '.join(LIBRARIES)}."
        )
    return with_pathways(dataset, name)


def library_title(name: str) -> str:
    return LIBRARIES[name].title if name in LIBRARIES else name


def pack_files(sources: Iterable[Source]) -> dict[str, str]:
    """Gene-set files as JSON values, so that they are stored with the comparison."""
    return {source.name: b64encode(source.data).decode() for source in sources}


def is_close(table: pd.DataFrame) -> pd.Series:
    """Within one standard error of the best row."""
    return table["behind"] <= table["behind_error"]


def _gigabytes(dataset: Dataset, settings: Settings, row: Row) -> float:
    cost = estimate_cost(dataset, replace(row_settings(settings, row), jobs=1))
    if cost.refusal:
        raise PKBError(f"With the library {row['library']}: {cost.refusal}")
    return cost.gigabytes


def _evaluate(
    training: Dataset, sets: Mapping[str, Any], row: Row, settings: Settings, monitor: Monitor
) -> dict[str, Any]:
    training = replace(training, pathways=sets[row["library"]])
    model = fit_model(training, row_settings(settings, row), monitor)
    record = model.record
    return dict(row) | {
        "cv_loss": record.cv_loss,
        "iterations": model.iterations,
        "ended": record.ended,
        "pathways": len(model.pathways),
        "selected": len(model.selected),
        "fold_losses": np.asarray(record.fold_losses)[:, record.best_iteration].tolist(),
    }

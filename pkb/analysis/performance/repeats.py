"""The paper's evaluation: several random splits, with PKB and the baselines refitted in each."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import cast

import pandas as pd

from pkb.analysis.performance.baselines import METHODS, Baseline, baseline_scores
from pkb.analysis.performance.metrics import METRICS, mean_over_splits, score_metrics
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import OutcomeKind
from pkb.errors import StoppedError
from pkb.model.fitting import Fit, gigabytes_per_fit, require_fit, split_rows
from pkb.model.learning import fit_model
from pkb.model.preparation import judged_outcome
from pkb.model.trained import Model
from pkb.parallel import run_tasks
from pkb.progress import SILENT, Monitor
from pkb.settings import Settings

DEFAULT_REPEATS = 10


@dataclass(frozen=True, eq=False)
class _Result:
    row: dict[str, object]
    weights: dict[str, float]


def evaluate_repeats(
    dataset: Dataset, fit: Fit, monitor: Monitor = SILENT, repeats: int = DEFAULT_REPEATS
) -> dict[str, pd.DataFrame]:
    """Refit PKB and the linear baselines on several splits, and score the held-out samples.

    Repeat 0 is the run's own split and model. After Stop, only the repeats that every method
    finished are returned, so that comparisons stay paired.

    Parameters
    ----------
    dataset : Dataset
        The study.
    fit : Fit
        What `fit` returned for it.
    monitor : Monitor, optional
        Gets reports of progress, and can stop the work.
    repeats : int
        The number of splits.

    Returns
    -------
    dict of DataFrame
        "scores" by repeat and method, and PKB's non-zero "weights" by repeat and pathway.

    Examples
    --------
    >>> repeats = pkb.evaluate_repeats(data, fitted, repeats=3)
    """
    require_fit(dataset, fit)
    settings = replace(fit.settings, repeats=repeats, folds=None, leave_study_out=False)
    own = fit.model if len(fit.test_rows) and fit.model.record.ended != "stopped" else None
    if len(fit.test_rows) == 0:
        settings = replace(settings, test_fraction=Settings.test_fraction, test_samples=None)
    items = [(repeat, method) for repeat in range(repeats) for method in METHODS]
    gigabytes = gigabytes_per_fit(dataset, settings)
    results = run_tasks(partial(_evaluate, dataset, own), items, settings, monitor, gigabytes)

    finished = [result.row["repeat"] for result in results]
    results = [result for result in results if finished.count(result.row["repeat"]) == len(METHODS)]
    if not results:
        raise StoppedError("The evaluation was stopped before its first split was finished.")
    weights = [(r.row["repeat"], *entry) for r in results for entry in r.weights.items()]
    types = {"repeat": int, "pathway": str, "weight": float}
    return {
        "scores": pd.DataFrame([result.row for result in results]).assign(planned_repeats=repeats),
        "weights": pd.DataFrame(weights, columns=list(types)).astype(types),
    }


def _evaluate(
    dataset: Dataset, own: Model | None, item: tuple[int, str], settings: Settings, monitor: Monitor
) -> _Result:
    repeat, method = item
    train_rows, test_rows = split_rows(dataset, settings, repeat)
    training, test = dataset.take(train_rows), dataset.take(test_rows)
    weights, size = {}, {}
    if method == "pkb":
        model = own if own and repeat == 0 else fit_model(training, settings, monitor)
        scores = model.score(test.expression, test.clinical, test.groups).to_numpy()
        weights = model.weights().loc[lambda weight: weight > 0].to_dict()
        size = {"iterations": model.iterations, "genes_used": len(model.genes)}
        size["weights_are_shares"] = int(model.weights_are_shares)
    else:
        scores = baseline_scores(
            cast(Baseline, method), training, test, settings.seed, monitor, settings.preset
        )
    counts = {"n_train": len(train_rows), "n_test": len(test_rows)}
    metrics = score_metrics(judged_outcome(dataset, settings.preset).take(test_rows), scores)
    return _Result({"repeat": repeat, "method": method, **metrics, **counts, **size}, weights)


def scores_by_split(scores: pd.DataFrame, kind: OutcomeKind) -> pd.DataFrame:
    """The headline metric, repeats × methods, without splits that do not define it."""
    table = scores.pivot(index="repeat", columns="method", values=METRICS[kind].key)
    return table[list(METHODS)].astype(float).dropna()


def compare_methods(scores: pd.DataFrame, kind: OutcomeKind) -> pd.DataFrame:
    """By method: its mean (value, low, high), and PKB's paired lead over it (lead_value, …)."""
    table = scores_by_split(scores, kind)
    overlap = float(scores["n_test"].mean() / scores["n_train"].mean())
    rows = {}
    for method, values in table.items():
        lead = asdict(mean_over_splits((table["pkb"] - values).to_numpy(), overlap))
        rows[method] = asdict(mean_over_splits(values.to_numpy(), overlap))
        rows[method] |= {f"lead_{name}": value for name, value in lead.items()}
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
    summary[["low", "high"]] = summary[["low", "high"]].clip(METRICS[kind].worst, 1)
    return summary

"""Cross-validation of the whole procedure, with PKB and the baselines refitted in every fold."""

from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

import numpy as np
import pandas as pd

from pkb.analysis.performance.baselines import Baseline, Baselines
from pkb.analysis.prediction.scores import prediction_table
from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError, StoppedError
from pkb.model.fitting import gigabytes_per_fit
from pkb.model.fold_plan import Fold, plan_folds
from pkb.model.folds import Folds
from pkb.model.learning import fit_model
from pkb.model.trained import Model
from pkb.parallel import run_tasks
from pkb.progress import SILENT, Monitor
from pkb.settings import Settings

_STAGES = np.linspace(0, 1, 21)
_SAMPLE_TABLES = ("predictions", "pathway_terms", "covariate_terms", "other_terms", "stages")


@dataclass(frozen=True, eq=False)
class _Result:
    """PKB's share of one fold, or the baselines', which has scores alone."""

    part: int
    position: int
    scores: pd.DataFrame
    facts: dict[str, float] | None = None
    weights: pd.Series | None = None
    tables: dict[str, pd.DataFrame] | None = None


def cross_validate(
    dataset: Dataset,
    settings: Settings,
    monitor: Monitor = SILENT,
    plan: list[Fold] | None = None,
) -> Folds:
    """After Stop, the folds that every method finished, so that comparisons stay paired."""
    return _run([dataset], [plan or plan_folds(dataset, settings)], settings, monitor)[0]


def cross_validate_each(
    dataset: Dataset, settings: Settings, monitor: Monitor = SILENT
) -> list[Folds]:
    """For each of its comparisons, or else for itself."""
    parts = list(dataset.comparisons.values()) or [dataset]
    return _run(parts, [plan_folds(part, settings) for part in parts], settings, monitor)


def _run(
    parts: list[Dataset], plans: list[list[Fold]], settings: Settings, monitor: Monitor
) -> list[Folds]:
    # Fold by fold, so that a Stop leaves every part with the same ones, or nearly.
    places = sorted((at, part) for part, plan in enumerate(plans) for at in range(len(plan)))
    items = [(*place, is_pkb) for place in places for is_pkb in (True, False)]
    gigabytes = gigabytes_per_fit(parts[0].whole or parts[0], settings)
    evaluate = partial(_evaluate, parts, plans)
    results = run_tasks(evaluate, items, settings, monitor, gigabytes, "cross-validation steps")
    return [_gather(plan, [x for x in results if x.part == at]) for at, plan in enumerate(plans)]


def _evaluate(
    parts: list[Dataset],
    plans: list[list[Fold]],
    item: tuple[int, int, bool],
    settings: Settings,
    monitor: Monitor,
) -> _Result:
    position, part, is_pkb = item
    dataset, fold = parts[part], plans[part][position]
    training, test = dataset.take(fold.train_rows), dataset.take(fold.test_rows)
    rows = pd.Index(fold.test_rows, name="row")
    if not is_pkb:
        baselines = Baselines(training, test, settings.seed, monitor, settings.preset)
        scores = {name: baselines.scores(name) for name in get_args(Baseline)}
        return _Result(part, position, pd.DataFrame(scores, rows))
    try:
        model = fit_model(training, settings, monitor)
    except StoppedError:
        raise
    except PKBError as error:
        raise PKBError(f"With {fold.name} left out: {error}") from error
    facts = {
        "iterations": model.iterations,
        "genes_used": len(model.genes),
        "all_genes_share": model.all_genes_share,
    }
    own = model.score(test.expression, test.clinical, test.groups).to_numpy()
    return _Result(
        part,
        position,
        pd.DataFrame({"repeat": fold.repeat, "fold": fold.number, "pkb": own}, rows),
        facts,
        model.weights().loc[lambda weight: weight > 0],
        _details(model, test, rows) if fold.repeat == 0 else None,
    )


def _details(model: Model, test: Dataset, rows: pd.Index) -> dict[str, pd.DataFrame]:
    parts = model.contributions(test.expression, test.clinical, test.groups)
    background = 0.0 if parts.all_genes is None else parts.all_genes.to_numpy()
    staged = model.staged_scores(test.expression, test.clinical, test.groups)
    stages = staged[np.round(_STAGES * (len(staged) - 1)).astype(int)].T
    tables = {
        "predictions": prediction_table(
            model, test.expression, test.clinical, test.groups
        ).set_axis(rows),
        # A large library has thousands of these columns.
        "pathway_terms": parts.pathways.set_axis(rows).astype(np.float32),
        "covariate_terms": parts.covariates.set_axis(rows),
        "other_terms": pd.DataFrame({"baseline": parts.baseline, "all_genes": background}, rows),
        "stages": pd.DataFrame(stages, rows, _STAGES),
    }
    if model.outcome.event is not None:
        times = np.unique(np.r_[0, model.outcome.values[model.outcome.event]])
        tables["survival"] = pd.DataFrame(model.survival([0.0], times).T, times)
    return tables


def _gather(plan: list[Fold], results: list[_Result]) -> Folds:
    baselines = {result.position: result.scores for result in results if result.facts is None}
    results = [
        replace(result, scores=result.scores.join(baselines[result.position]))
        for result in results
        if result.facts is not None and result.position in baselines
    ]
    if not any(plan[result.position].repeat == 0 for result in results):
        raise StoppedError("The cross-validation was stopped before its first fold was finished.")
    folds = [plan[result.position] for result in results]
    models = [
        {"repeat": fold.repeat, "fold": fold.number, "name": fold.name}
        | {"n_train": len(fold.train_rows), "n_test": len(fold.test_rows)}
        | (result.facts or {})
        for fold, result in zip(folds, results, strict=True)
    ]
    weights = pd.concat([result.weights for result in results], axis=1, ignore_index=True)
    scores = pd.concat([result.scores for result in results]).reset_index()
    details = {plan[r.position].number: r.tables for r in results if r.tables}
    tables = {
        name: pd.concat([part[name] for part in details.values()]).sort_index()
        for name in _SAMPLE_TABLES
    }
    # A pathway or covariate that one fold did not use adds nothing there.
    tables["covariate_terms"] = tables["covariate_terms"].fillna(0.0)
    tables["pathway_terms"] = tables["pathway_terms"].fillna(0.0).astype(np.float32)
    curves = {fold: part["survival"][0] for fold, part in details.items() if "survival" in part}
    return Folds(
        models=pd.DataFrame(models),
        weights=weights.T.astype(float).fillna(0.0),
        scores=scores.sort_values(["repeat", "row"], ignore_index=True),
        baseline_survival=pd.DataFrame(curves).sort_index().ffill(),
        planned=len(plan),
        **tables,
    )

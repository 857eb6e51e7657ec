"""The few numbers that describe a fit in summary.json and in lists of runs."""

import math
from typing import Any

from pkb.analysis.performance.classes import class_rows
from pkb.analysis.performance.grounds import genes_p
from pkb.analysis.performance.validation import CrossValidated, held_out
from pkb.model.fitting import split_rows
from pkb.model.size import can_judge_prediction
from pkb.runs.run import Run


def summarise(run: Run, test_genes: bool = True) -> dict[str, Any]:
    """`test` is empty when no sample was held out, and a figure is None where undefined."""
    if run.comparisons:
        return _summarise_classes(run, test_genes)
    dataset, fit, model = run.dataset, run.fit, run.fit.model
    test = held_out(dataset, fit)
    summary: dict[str, Any] = {
        "outcome_type": dataset.outcome.kind,
        "n_train": len(fit.train_rows),
        "n_test": len(test.rows),
        "n_pathways": len(model.pathways),
        "iterations": int(model.iterations),
        "fit_seconds": fit.seconds,
        "test": _numbers(test.metrics()) if len(test.rows) else {},
        "kernel": model.record.kernel,
        "penalty": model.record.penalty,
        "learning_rate": model.record.learning_rate,
        "lambda": model.record.penalty_lambda,
        "ended": model.record.ended,
        "versions": dict(run.versions),
    }
    if not can_judge_prediction(dataset):
        summary["too_small_to_judge"] = True
    if test_genes:
        summary["genes_p"] = genes_p(dataset, fit.settings.seed)
    if isinstance(test, CrossValidated):
        summary["cross_validation"] = {
            "folds": int(test.folds.models["fold"].nunique()),
            "repeats": test.folds.repeats,
            "complete": test.folds.is_complete,
            "metric": test.metric.key,
            "methods": {name: _numbers(row.to_dict()) for name, row in test.methods.iterrows()},
        }
    return summary


def _summarise_classes(run: Run, test_genes: bool) -> dict[str, Any]:
    """Each comparison's own summary is in `comparisons`."""
    parts = {name: summarise(part, test_genes) for name, part in run.comparisons.items()}
    train_rows, _ = split_rows(run.study, run.fit.settings)
    held_out = class_rows(run.study, run.class_fit).query("set == 'test'")
    summary = {
        "outcome_type": "binary",
        "n_samples": len(run.study.samples),
        "n_train": len(train_rows),
        "n_test": len(held_out),
        "n_pathways": len(run.class_fit.model.weights()),
        "test": {},
        "reference": run.study.reference,
        "comparisons": parts,
        "versions": dict(run.versions),
    }
    if len(held_out) and "predicted_class" in held_out:
        is_right = held_out["predicted_class"] == held_out["class"].astype(str)
        summary["test"] = {"accuracy": float(is_right.mean())}
    return summary


def _numbers(values: dict[Any, float]) -> dict[str, float | None]:
    return {name: float(x) if math.isfinite(x) else None for name, x in values.items()}

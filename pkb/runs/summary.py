"""The few numbers that describe a fit in summary.json and in lists of runs."""

import math
from typing import Any

from pkb.analysis.performance.metrics import score_metrics
from pkb.runs.run import Run


def summarise(run: Run) -> dict[str, Any]:
    """`test` is empty when no sample was held out, and a metric is None where undefined."""
    dataset, fit, model = run.dataset, run.fit, run.fit.model
    metrics = {}
    if len(fit.test_rows):
        test = dataset.take(fit.test_rows)
        scores = model.score(test.expression, test.clinical).to_numpy()
        metrics = score_metrics(test.outcome, scores)
    return {
        "outcome_type": dataset.outcome.kind,
        "n_train": len(fit.train_rows),
        "n_test": len(fit.test_rows),
        "n_pathways": len(model.pathways),
        "iterations": int(model.iterations),
        "fit_seconds": fit.seconds,
        "test": {name: float(x) if math.isfinite(x) else None for name, x in metrics.items()},
        "kernel": model.record.kernel,
        "penalty": model.record.penalty,
        "learning_rate": model.record.learning_rate,
        "lambda": model.record.penalty_lambda,
        "ended": model.record.ended,
        "versions": dict(run.versions),
    }

"""Pathway-based kernel boosting. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Imported on first use, so the command line starts quickly and the engine stays free of pandas.
# The reference follows this order.
_HOMES = {
    "analyse": "pkb.notebook.analysing",
    "Result": "pkb.notebook.result",
    "Figures": "pkb.notebook.figures",
    "read_dataset": "pkb.io",
    "ReadOptions": "pkb.io",
    "Dataset": "pkb.cohort.dataset",
    "Outcome": "pkb.cohort.outcome",
    "simulate": "pkb.cohort.simulation",
    "Settings": "pkb.settings",
    "fit": "pkb.fitting",
    "Fit": "pkb.model.fitting",
    "Model": "pkb.model.trained",
    "held_out": "pkb.analysis.performance.validation",
    "HeldOut": "pkb.analysis.performance.validation",
    "judge": "pkb.wording.verdict",
    "Verdict": "pkb.wording.verdict",
    "evaluate_repeats": "pkb.analysis.performance.repeats",
    "compare_settings": "pkb.analysis.performance.tuning",
    "concordance_index": "pkb.analysis.performance.metrics",
    "Explanation": "pkb.explanation",
    "ClassFit": "pkb.model.classes",
    "ClassModel": "pkb.model.classes",
    "Comparisons": "pkb.wording.comparisons",
    "save_model": "pkb.runs.class_model_file",
    "load_model": "pkb.runs.class_model_file",
    "predict_files": "pkb.analysis.prediction.classes",
    "Prediction": "pkb.analysis.prediction.new_cohort",
    "ClassPrediction": "pkb.analysis.prediction.classes",
    "open_run": "pkb.runs.run_file",
    "Run": "pkb.runs.run",
    "PKBClassifier": "pkb.estimators",
    "PKBRegressor": "pkb.estimators",
    "PKBSurvival": "pkb.estimators",
    "PKBError": "pkb.errors",
    "PKBWarning": "pkb.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pkb' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Pathway-based kernel boosting. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Imported on first use, so the command line starts quickly and the engine stays free of pandas.
_HOMES = {
    "analyse": "pkb.notebook.analysing",
    "Result": "pkb.notebook.result",
    "PKBClassifier": "pkb.estimators",
    "PKBRegressor": "pkb.estimators",
    "PKBSurvival": "pkb.estimators",
    "PKBError": "pkb.errors",
    "PKBWarning": "pkb.errors",
    "Settings": "pkb.settings",
    "ReadOptions": "pkb.io",
    "read_dataset": "pkb.io",
    "simulate": "pkb.cohort.simulation",
    "fit": "pkb.analysis.performance.cross_validation",
    "evaluate_repeats": "pkb.analysis.performance.repeats",
    "held_out": "pkb.analysis.performance.validation",
    "judge": "pkb.wording.verdict",
    "Explanation": "pkb.wording.explanation",
    "Comparisons": "pkb.wording.comparisons",
    "compare_settings": "pkb.analysis.performance.tuning",
    "predict_files": "pkb.analysis.prediction.classes",
    "concordance_index": "pkb.analysis.performance.metrics",
    "open_run": "pkb.runs.run_file",
    "load_model": "pkb.runs.class_model_file",
    "save_model": "pkb.runs.class_model_file",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pkb' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

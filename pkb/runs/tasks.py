"""The slow analyses of a fit, by the names under which they are queued and stored.

A task is `function(dataset, fit, monitor, **options) -> {name: table}`, with JSON options.
"""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from pkb.progress import SILENT, Monitor
from pkb.runs.run import Analysis, Run


@dataclass(frozen=True)
class Task:
    """`function` is 'module:name', so that only the process that runs a task imports it."""

    title: str
    function: str


TESTS = "enrichment"
TASKS = {
    "repeats": Task("Repeated evaluation", "pkb.analysis.performance.repeats:evaluate_repeats"),
    "importance": Task(
        "Held-out importance", "pkb.analysis.pathways.importance:permutation_importance"
    ),
    TESTS: Task("Tests of genes and pathways", "pkb.analysis.enrichment.task:enrichment_tables"),
    "grid": Task("Comparison of settings", "pkb.analysis.performance.tuning:compare_settings"),
}


def analyse(run: Run, task: str, options: dict[str, Any], monitor: Monitor = SILENT) -> Analysis:
    function = resolve_name(TASKS[task].function)
    tables = function(run.dataset, run.fit, monitor, **options)
    return Analysis(tables, options, stopped=monitor.should_stop())

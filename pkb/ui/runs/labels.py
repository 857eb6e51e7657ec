"""Short plain-text descriptions of data and runs."""

from pkb.analysis.performance.metrics import METRICS
from pkb.cohort.dataset import Dataset
from pkb.runs.store import Entry
from pkb.runs.worker import FOLDS
from pkb.text import count_of
from pkb.ui import state


def describe_data(dataset: Dataset) -> str:
    samples, pathways = len(dataset.outcome), len(dataset.pathways)
    return f"{count_of(samples, 'sample')} · {count_of(pathways, 'pathway')}"


def describe_run(entry: Entry) -> str:
    summary = entry.summary
    if summary is None:
        return "No model yet; its data and settings are kept"
    held_out = 0 if "cross_validation" in summary else summary["n_test"]
    if "comparisons" in summary:
        samples, method = summary["n_samples"], count_of(len(summary["comparisons"]), "comparison")
    else:
        samples = summary["n_train"] + held_out
        method = f"{summary['kernel']} kernel, {summary['penalty'].upper()}"
    return " · ".join(
        [count_of(samples, "sample"), count_of(summary["n_pathways"], "pathway"), method]
    )


def is_under_way(entry: Entry) -> bool:
    job = state.job(entry.id)
    return job is not None and job.active


def status_of(entry: Entry) -> str:
    job = state.job(entry.id)
    if entry.fault:
        return "Cannot be opened"
    if entry.summary:
        metric = METRICS[entry.summary["outcome_type"]]
        if (folds := state.job(entry.id, FOLDS)) and folds.active:
            return "Cross-validating"
        if entry.summary.get("too_small_to_judge") or "comparisons" in entry.summary:
            return "Finished"
        value = entry.summary["test"].get(metric.key)
        if "cross_validation" in entry.summary:
            value = entry.summary["cross_validation"]["methods"]["pkb"]["value"]
        return "Finished, not scored" if value is None else f"Held-out {metric.label} {value:.2f}"
    if job is None:
        return "Interrupted"
    return {"queued": "Waiting", "failed": "Failed", "stopped": "Stopped"}.get(
        job.state, "Training"
    )


def when(entry: Entry) -> str:
    return f"{entry.created.astimezone():%d %b %Y, %H:%M}"

"""A whole run in one file, to send to a colleague or to leave beside `pkb fit`'s tables."""

import io
from datetime import datetime
from pathlib import Path

import numpy as np

from pkb.analysis.performance.grounds import known_p
from pkb.cohort.dataset import Dataset
from pkb.errors import PKBError
from pkb.runs import packing
from pkb.runs.archive import (
    Arrays,
    Document,
    Source,
    Target,
    explaining_damage,
    read_archive,
    source_label,
    write_archive,
)
from pkb.runs.files import home
from pkb.runs.run import Run, join_parts
from pkb.runs.store import RunStore
from pkb.runs.tasks import TASKS

RUN_SUFFIX = ".pkbrun"
RUN_FILE = f"run{RUN_SUFFIX}"


def write_run(run: Run, target: Target) -> None:
    arrays: Arrays = {}
    document = {
        "name": run.name,
        "created": run.created.isoformat(),
        "versions": dict(run.versions),
        "dataset": packing.pack_dataset(run.study, arrays),
    }
    parts = [_pack_part(part, arrays) for part in run.parts]
    results = {"comparisons": parts} if run.comparisons else parts[0]
    write_archive(target, "run", packing.FORMAT_VERSION, document | results, arrays)


def _pack_part(run: Run, arrays: Arrays) -> Document:
    return {
        "fit": packing.pack_fit(run.fit, arrays),
        "genes_p": known_p(run.dataset).get(run.fit.settings.seed),
        "folds": run.fit.folds and packing.pack_folds(run.fit.folds, arrays),
        "analyses": {
            task: packing.pack_analysis(analysis, arrays) for task, analysis in run.analyses.items()
        },
    }


def run_bytes(run: Run) -> bytes:
    file = io.BytesIO()
    write_run(run, file)
    return file.getvalue()


def read_run(source: Source) -> Run:
    """The run gets a new id, so a file never decides where anything is stored."""
    _, document, arrays = read_archive(source, "run", packing.FORMAT_VERSION)
    with explaining_damage(source_label(source), "run"):
        dataset = packing.unpack_dataset(document["dataset"], arrays)
        if not dataset.comparisons:
            return _unpack_part(document, dataset, arrays)
        pairs = zip(document["comparisons"], dataset.comparisons.values(), strict=True)
        return join_parts([_unpack_part(document | own, part, arrays) for own, part in pairs])


def _unpack_part(document: Document, dataset: Dataset, arrays: Arrays) -> Run:
    run = Run(
        name=str(document["name"]),
        created=datetime.fromisoformat(document["created"]).astimezone(),
        versions={name: str(number) for name, number in document["versions"].items()},
        dataset=dataset,
        fit=packing.unpack_fit(document["fit"], arrays),
        analyses={
            task: packing.unpack_analysis(analysis, arrays)
            for task, analysis in document["analyses"].items()
            if task in TASKS
        },
    )
    if document.get("genes_p"):
        known_p(dataset)[run.fit.settings.seed] = float(document["genes_p"])
    listed = [run.fit.train_rows, run.fit.test_rows]
    if document.get("folds"):
        folds = packing.unpack_folds(document["folds"], arrays)
        run = run.with_folds(folds)
        listed.append(folds.scores["row"].to_numpy())
    for rows in listed:
        if rows.dtype.kind not in "iu" or np.any(rows >= len(run.dataset.outcome)):
            raise ValueError("The fit does not belong to the dataset.")
    return run


def open_run(reference: str | Path) -> Run:
    """Open a run of the dashboard, of the command line or of `Result.save`.

    Parameters
    ----------
    reference : path or str
        A run file, a folder written by `pkb fit`, or the id of one of the dashboard's runs.

    Returns
    -------
    Run

    Examples
    --------
    >>> run = pkb.open_run("run.pkbrun")
    """
    path = Path(reference)
    if path.is_file():
        return read_run(path)
    if (path / RUN_FILE).is_file():
        return read_run(path / RUN_FILE)
    for store in (RunStore(path.parent), RunStore(home() / "runs")):
        if path.name in store:
            return store.load(path.name)
    raise PKBError(
        f"There is no run at '{reference}'. Give the folder that `pkb fit --out` wrote, "
        f"a {RUN_SUFFIX} file, or an id from the dashboard's Runs page."
    )

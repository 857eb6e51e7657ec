"""Datasets, fits and tables as JSON and arrays.

Each `pack_` function returns JSON and adds to `arrays` what that JSON refers to by key.
"""

import io
from dataclasses import asdict, fields, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from pkb.cohort.dataset import Dataset, Note
from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.model.fitting import Fit
from pkb.model.folds import Folds
from pkb.runs.archive import Arrays, Document
from pkb.runs.model_file import load_model, save_model
from pkb.runs.run import Analysis
from pkb.settings import Settings

# Shared by the run folder and the exported run file. Format 1 lacks patients, batches, the unit of
# time and the folds; format 2 lacks the depths of counts.
FORMAT_VERSION = 3
_FOLD_TABLES = [field.name for field in fields(Folds) if field.name != "planned"]


def pack_dataset(dataset: Dataset, arrays: Arrays) -> Document:
    outcome = dataset.outcome
    return {
        "name": dataset.name,
        "expression": _pack_frame(dataset.expression, arrays),
        "clinical": _pack_frame(dataset.clinical, arrays),
        "outcome": {
            "kind": outcome.kind,
            "name": outcome.name,
            "classes": outcome.classes,
            "time_unit": outcome.time_unit,
            "values": _add(outcome.values, arrays),
            "event": None if outcome.event is None else _add(outcome.event, arrays),
        },
        "pathways": dict(dataset.pathways),
        "gene_weights": None if dataset.gene_weights is None else dict(dataset.gene_weights),
        "reading": dict(dataset.reading),
        "report": [vars(note) for note in dataset.report],
        "groups": _pack_labels(dataset.groups),
        "batches": _pack_labels(dataset.batches),
        "depths": _pack_labels(dataset.depths),
        "classes": _pack_labels(dataset.classes),
        "reference": dataset.reference,
        "by": dataset.by,
    }


def unpack_dataset(document: Document, arrays: Arrays) -> Dataset:
    saved = document["outcome"]
    outcome = Outcome(
        kind=saved["kind"],
        values=arrays[saved["values"]],
        event=None if saved["event"] is None else arrays[saved["event"]],
        name=str(saved["name"]),
        classes=None if saved["classes"] is None else tuple(saved["classes"]),
        time_unit=str(saved["time_unit"]) if saved.get("time_unit") else None,
    )
    expression = _unpack_frame(document["expression"], arrays)
    dataset = Dataset(
        expression=expression,
        clinical=_unpack_frame(document["clinical"], arrays),
        outcome=outcome,
        pathways={name: tuple(genes) for name, genes in document["pathways"].items()},
        gene_weights=document["gene_weights"],
        name=str(document["name"]),
        reading=dict(document["reading"]),
        report=tuple(Note(**note | {"items": tuple(note["items"])}) for note in document["report"]),
        groups=_unpack_labels(document.get("groups"), expression.index),
        batches=_unpack_labels(document.get("batches"), expression.index),
        depths=_unpack_labels(document.get("depths"), expression.index),
        classes=_unpack_labels(document.get("classes"), expression.index),
        reference=document.get("reference"),
        by=document.get("by"),
    )
    lengths = {len(dataset.expression), len(dataset.clinical), len(outcome)}
    if len(lengths) > 1 or outcome.kind not in get_args(OutcomeKind):
        raise ValueError("The parts of the dataset do not belong together.")
    return dataset


def unpack_settings(document: Document) -> Settings:
    """Where to compute is never taken from a file: it could send the data to a stranger."""
    return replace(Settings(**document), scheduler=None, jobs=None)


def pack_fit(fit: Fit, arrays: Arrays) -> Document:
    model = io.BytesIO()
    save_model(fit.model, model)
    return {
        "settings": asdict(fit.settings),
        "model": _add(np.frombuffer(model.getvalue(), np.uint8), arrays),
        "train_rows": _add(fit.train_rows, arrays),
        "test_rows": _add(fit.test_rows, arrays),
        "seconds": fit.seconds,
    }


def unpack_fit(document: Document, arrays: Arrays) -> Fit:
    return Fit(
        settings=unpack_settings(document["settings"]),
        model=load_model(arrays[document["model"]].tobytes()),
        train_rows=arrays[document["train_rows"]],
        test_rows=arrays[document["test_rows"]],
        seconds=float(document["seconds"]),
    )


def pack_folds(folds: Folds, arrays: Arrays) -> Document:
    tables = {name: _pack_frame(getattr(folds, name), arrays) for name in _FOLD_TABLES}
    return {"tables": tables, "planned": folds.planned}


def unpack_folds(document: Document, arrays: Arrays) -> Folds:
    tables = {name: _unpack_frame(document["tables"][name], arrays) for name in _FOLD_TABLES}
    folds = Folds(**tables, planned=int(document["planned"]))
    by_sample = (
        folds.first,
        folds.predictions,
        folds.pathway_terms,
        folds.covariate_terms,
        folds.other_terms,
    )
    if len({len(folds.stages), *map(len, by_sample)}) > 1 or len(folds.weights) != len(
        folds.models
    ):
        raise ValueError("The tables of the folds do not belong together.")
    return folds


def pack_analysis(analysis: Analysis, arrays: Arrays) -> Document:
    tables = {name: _pack_frame(table, arrays) for name, table in analysis.tables.items()}
    return {"tables": tables, "options": analysis.options, "stopped": analysis.stopped}


def unpack_analysis(document: Document, arrays: Arrays) -> Analysis:
    tables = {name: _unpack_frame(table, arrays) for name, table in document["tables"].items()}
    return Analysis(tables, dict(document["options"]), bool(document["stopped"]))


def _pack_labels(labels: pd.Series | None) -> Document | None:
    if labels is None:
        return None
    values = labels.astype(object).where(labels.notna(), None).tolist()
    packed = {"name": labels.name, "values": values}
    if isinstance(labels.dtype, pd.CategoricalDtype):
        packed["order"] = labels.cat.categories.tolist()
    return packed


def _unpack_labels(document: Document | None, samples: pd.Index) -> pd.Series | None:
    if document is None:
        return None
    dtype = pd.CategoricalDtype(document["order"], ordered=True) if "order" in document else None
    return pd.Series(list(document["values"]), samples, dtype, document["name"])


def _add(array: np.ndarray, arrays: Arrays) -> str:
    key = str(len(arrays))
    arrays[key] = array
    return key


def _holds_plain_numbers(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf"


def _pack_frame(frame: pd.DataFrame, arrays: Arrays) -> Document:
    packed: Document = {
        "index": {"data": frame.index.tolist(), "name": frame.index.name},
        "columns": {"data": frame.columns.tolist(), "name": frame.columns.name},
    }
    dtypes = set(frame.dtypes)
    if len(dtypes) == 1 and _holds_plain_numbers(dtypes.pop()):
        return packed | {"matrix": _add(frame.to_numpy(), arrays)}
    return packed | {"cells": [_pack_column(column, arrays) for _, column in frame.items()]}


def _unpack_frame(document: Document, arrays: Arrays) -> pd.DataFrame:
    index, columns = (
        pd.Index(list(document[axis]["data"]), name=document[axis]["name"])
        for axis in ("index", "columns")
    )
    if "matrix" in document:
        return pd.DataFrame(arrays[document["matrix"]], index, columns, copy=False)
    cells = {place: _unpack_column(cell, arrays) for place, cell in enumerate(document["cells"])}
    return pd.DataFrame(cells, index).set_axis(columns, axis="columns")


def _pack_column(column: pd.Series, arrays: Arrays) -> Document:
    if _holds_plain_numbers(column.dtype):
        return {"array": _add(column.to_numpy(), arrays)}
    packed = {"values": column.astype(object).where(column.notna(), None).tolist()}
    if isinstance(column.dtype, pd.CategoricalDtype):
        packed["categories"] = column.cat.categories.tolist()
    return packed


def _unpack_column(document: Document, arrays: Arrays) -> Any:
    if "array" in document:
        return arrays[document["array"]]
    values = [np.nan if value is None else value for value in document["values"]]
    if "categories" in document:
        return pd.Categorical(values, document["categories"])
    return values

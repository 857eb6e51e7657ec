"""model.pkb: a model as JSON and arrays."""

from dataclasses import asdict
from typing import get_args

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.kernels import Features, Kernel
from pkb.engine.record import TrainingRecord
from pkb.engine.score import FittedScore
from pkb.model.covariates import CovariateEncoder
from pkb.model.genes import GeneScaler
from pkb.model.trained import Model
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

MODEL_VERSION = 1

_SCORE_ARRAYS = (
    *("pathways", "alphas", "offsets", "weight_path"),
    *("baselines", "coefficients", "gene_slopes"),
)


def save_model(model: Model, target: Target) -> None:
    """The file holds the training samples' ids, outcomes and expression of the genes in use."""
    fitted, outcome = model.fitted, model.outcome
    document = {
        "kernel": asdict(fitted.kernel),
        "genes": model.genes,
        "scale": model.scaler.scale,
        "pathways": list(model.pathways.items()),
        "covariates": model.covariates.to_json(),
        "samples": model.samples,
        "outcome": {"kind": outcome.kind, "name": outcome.name, "classes": outcome.classes},
        "all_genes_share": model.all_genes_share,
        "record": asdict(model.record),
        "reading": dict(model.reading),
    }
    arrays = {name: getattr(fitted, name) for name in _SCORE_ARRAYS} | {
        "expression": fitted.features.values,
        "gene_weights": fitted.features.weights,
        "gene_means": model.scaler.means,
        "gene_sds": model.scaler.sds,
        "outcome": outcome.values,
        "training_scores": model.training_scores,
    }
    if outcome.event is not None:
        arrays["event"] = outcome.event
    write_archive(target, "model", MODEL_VERSION, document, arrays)


def load_model(source: Source) -> Model:
    """Open a path, an open binary file or bytes. No code in the file is run."""
    _, document, arrays = read_archive(source, "model", MODEL_VERSION)
    with explaining_damage(source_label(source), "model"):
        _check_shapes(document, arrays)
        model = _decode(document, arrays)
        _try_out(model)
    return model


def _decode(document: Document, arrays: Arrays) -> Model:
    genes = tuple(document["genes"])
    position = {gene: index for index, gene in enumerate(genes)}
    pathways = {name: tuple(members) for name, members in document["pathways"]}
    selected = set(arrays["pathways"][arrays["weight_path"] > 0].tolist())
    columns = [
        np.array([position[gene] for gene in members] if index in selected else [], dtype=np.int64)
        for index, members in enumerate(pathways.values())
    ]
    features = Features(arrays["expression"], columns, arrays["gene_weights"])
    kind, name, classes = (document["outcome"][key] for key in ("kind", "name", "classes"))
    return Model(
        fitted=FittedScore(
            Kernel(**document["kernel"]), features, **{key: arrays[key] for key in _SCORE_ARRAYS}
        ),
        scaler=GeneScaler(genes, arrays["gene_means"], arrays["gene_sds"], document["scale"]),
        covariates=CovariateEncoder.from_json(document["covariates"]),
        pathways=pathways,
        samples=tuple(document["samples"]),
        outcome=Outcome(
            kind, arrays["outcome"], arrays.get("event"), name, classes and tuple(classes)
        ),
        training_scores=arrays["training_scores"],
        all_genes_share=float(document["all_genes_share"]),
        record=TrainingRecord.from_json(document["record"]),
        reading=dict(document["reading"]),
    )


def _check_shapes(document: Document, arrays: Arrays) -> None:
    n, p, steps = len(document["samples"]), len(document["genes"]), len(arrays["pathways"])
    shapes = {
        "expression": (n, p),
        "alphas": (steps, n),
        "coefficients": (steps + 1, len(document["covariates"]["parts"])),
    }
    lengths = (
        (n, ["outcome", "training_scores"]),
        (n, ["event"] if document["outcome"]["kind"] == "survival" else []),
        (p, ["gene_weights", "gene_means", "gene_sds", "gene_slopes"]),
        (steps, ["pathways", "offsets", "weight_path"]),
        (steps + 1, ["baselines"]),
    )
    expected = {name: (length,) for length, names in lengths for name in names} | shapes
    if {name: array.shape for name, array in arrays.items()} != expected:
        raise ValueError("The model's arrays disagree.")


def _try_out(model: Model) -> None:
    """What would fail later, on a page, fails here."""
    average = pd.DataFrame(np.nan, index=[0], columns=list(model.covariates.names))
    model.record.describe()
    is_finite = np.isfinite(model.score(average[[]], average)).all()
    if not is_finite or model.outcome.kind not in get_args(OutcomeKind):
        raise ValueError("The model cannot score a sample.")

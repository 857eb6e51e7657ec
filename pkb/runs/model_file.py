"""model.pkb: a model as JSON and arrays."""

from dataclasses import asdict
from typing import get_args

import numpy as np
import pandas as pd

from pkb.cohort.outcome import Outcome, OutcomeKind
from pkb.engine.auto.score import ClippedFeatures, SharedScore
from pkb.engine.fitted import FittedScore
from pkb.engine.kernels import CurvedKernel, Features, Kernel
from pkb.engine.paper.score import StepwiseScore
from pkb.engine.record import TrainingRecord
from pkb.model.covariates import CovariateEncoder
from pkb.model.genes import GeneScaler
from pkb.model.level_terms import LevelTerm
from pkb.model.preparation import Preparation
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

MODEL_VERSION = 3

_COMMON = ("pathways", "alphas", "offsets", "baselines", "coefficients", "gene_slopes")
# Version 1 knew only stepwise scores, and no `design`, `groups` or `time_unit`.
# Version 2 had no `preparation` or `level_terms`.
_SCORE_ARRAYS = {
    "stepwise": (*_COMMON, "weight_path"),
    "shared": (*_COMMON, "centres", "member_slopes", "step_slopes", "iterations", "gains"),
}


def save_model(model: Model, target: Target) -> None:
    """The file holds the training samples' ids, outcomes, covariates and genes in use."""
    fitted, outcome = model.fitted, model.outcome
    form = "shared" if isinstance(fitted, SharedScore) else "stepwise"
    document = {
        "score": form,
        "kernel": asdict(fitted.kernel),
        "genes": model.genes,
        "scale": None if form == "shared" else model.scaler.scale,
        "pathways": list(model.pathways.items()),
        "covariates": model.covariates.to_json(),
        "preparation": model.preparation.to_json(),
        "level_terms": [asdict(term) for term in model.level_terms],
        "samples": model.samples,
        "groups": model.training_groups,
        "outcome": {key: getattr(outcome, key) for key in ("kind", "name", "classes", "time_unit")},
        "all_genes_share": model.all_genes_share,
        "record": asdict(model.record),
        "reading": dict(model.reading),
    }
    arrays = {name: getattr(fitted, name) for name in _SCORE_ARRAYS[form]} | {
        "expression": fitted.features.values,
        "gene_weights": fitted.features.weights,
        "gene_means": model.scaler.means,
        "gene_sds": model.scaler.sds,
        "outcome": outcome.values,
        "training_scores": model.training_scores,
    }
    if outcome.event is not None:
        arrays["event"] = outcome.event
    if model.training_design is not None:
        arrays["design"] = model.training_design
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
    pathways = {name: tuple(members) for name, members in document["pathways"]}
    scale = arrays["gene_sds"] if document["scale"] is None else document["scale"]
    groups, unit = document.get("groups"), document["outcome"].get("time_unit")
    kind, name, classes = (document["outcome"][key] for key in ("kind", "name", "classes"))
    return Model(
        fitted=_decode_score(document, arrays),
        scaler=GeneScaler(genes, arrays["gene_means"], arrays["gene_sds"], scale),
        covariates=CovariateEncoder.from_json(document["covariates"]),
        pathways=pathways,
        samples=tuple(document["samples"]),
        outcome=Outcome(
            kind,
            arrays["outcome"],
            arrays.get("event"),
            name,
            classes and tuple(classes),
            unit and str(unit),
        ),
        training_scores=arrays["training_scores"],
        all_genes_share=float(document["all_genes_share"]),
        record=TrainingRecord.from_json(document["record"]),
        reading=dict(document["reading"]),
        training_design=arrays.get("design"),
        training_groups=None if groups is None else tuple(map(str, groups)),
        preparation=Preparation.from_json(document.get("preparation", {})),
        level_terms=tuple(map(LevelTerm.from_json, document.get("level_terms", ()))),
    )


def _decode_score(document: Document, arrays: Arrays) -> FittedScore:
    form = document.get("score", "stepwise")
    parts = {name: arrays[name] for name in _SCORE_ARRAYS[form]}
    position = {gene: index for index, gene in enumerate(document["genes"])}
    sets = [members for _, members in document["pathways"]]
    if form == "stepwise":
        # Such a model holds only the genes of the pathways that it uses.
        selected = set(arrays["pathways"][arrays["weight_path"] > 0].tolist())
        sets = [members if index in selected else [] for index, members in enumerate(sets)]
    columns = [np.array([position[gene] for gene in members], np.int64) for members in sets]
    inputs = arrays["expression"], columns, arrays["gene_weights"]
    kernel = Kernel(**document["kernel"])
    if form == "stepwise":
        return StepwiseScore(kernel, Features(*inputs), **parts)
    if kernel.name != "linear":
        kernel = CurvedKernel(kernel.name, kernel.sharpness)
    return SharedScore(kernel, ClippedFeatures(*inputs), **parts)


def _check_shapes(document: Document, arrays: Arrays) -> None:
    n, p, steps = len(document["samples"]), len(document["genes"]), len(arrays["pathways"])
    q, is_shared = len(document["covariates"]["parts"]), document.get("score") == "shared"
    iterations = len(arrays["gains"]) if is_shared else steps
    expected: dict[str, tuple[int, ...]] = {
        "expression": (n, p),
        "alphas": (steps, n),
        "baselines": (iterations + 1,),
        "coefficients": (iterations + 1, q),
        **dict.fromkeys(["outcome", "training_scores"], (n,)),
        **dict.fromkeys(["gene_weights", "gene_means", "gene_sds", "gene_slopes"], (p,)),
        **dict.fromkeys(
            ["pathways", "offsets", "iterations" if is_shared else "weight_path"], (steps,)
        ),
    }
    if document["outcome"]["kind"] == "survival":
        expected["event"] = (n,)
    if "design" in arrays:
        expected["design"] = (n, q)
    if is_shared:
        expected |= {
            "centres": (p,),
            "member_slopes": (sum(len(members) for _, members in document["pathways"]),),
            "step_slopes": (iterations, p),
            "gains": (iterations, len(document["pathways"])),
        }
    if len(document.get("groups") or range(n)) != n:
        raise ValueError("The model's patients and samples disagree.")
    if {name: array.shape for name, array in arrays.items()} != expected:
        raise ValueError("The model's arrays disagree.")


def _try_out(model: Model) -> None:
    """What would fail later, on a page, fails here."""
    average = pd.DataFrame(np.nan, index=[0], columns=list(model.covariates.names))
    model.record.describe()
    scores = model.score(average[[]], average), model.staged_scores(average[[]], average)
    is_finite = all(np.isfinite(each).all() for each in scores)
    for term in model.level_terms:
        is_finite &= bool(np.isfinite([*term.slopes.values(), *term.centres.values()]).all())
        is_finite &= set(model.pathways[term.pathway]) <= set(model.genes)
    if not is_finite or model.outcome.kind not in get_args(OutcomeKind):
        raise ValueError("The model cannot score a sample.")

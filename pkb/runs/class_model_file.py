"""model.pkb for any run. That of several classes holds each comparison's own file."""

import io

import numpy as np

from pkb.model.classes import ClassModel
from pkb.model.trained import Model
from pkb.runs import model_file
from pkb.runs.archive import (
    Source,
    Target,
    explaining_damage,
    read_archive,
    source_label,
    write_archive,
)


def save_model(model: Model | ClassModel, target: Target) -> None:
    """Write a model. The file holds the training samples' ids, outcomes, covariates and genes.

    Parameters
    ----------
    model : Model or ClassModel
        As in `fitted.model` or `result.run.model`.
    target : path or open binary file
        Usually named model.pkb.

    Examples
    --------
    >>> pkb.save_model(fitted.model, "model.pkb")
    """
    if isinstance(model, Model):
        model_file.save_model(model, target)
        return
    arrays = {}
    for place, own in enumerate(model.models.values()):
        file = io.BytesIO()
        model_file.save_model(own, file)
        arrays[str(place)] = np.frombuffer(file.getvalue(), np.uint8)
    document = {"comparisons": list(model.models), "reference": model.reference}
    write_archive(target, "model", model_file.MODEL_VERSION, document, arrays)


def load_model(source: Source) -> Model | ClassModel:
    """Open a saved model. No code in the file is run.

    Parameters
    ----------
    source : path, open binary file or bytes
        What `save_model` or `pkb fit` wrote.

    Returns
    -------
    Model or ClassModel

    Examples
    --------
    >>> model = pkb.load_model("model.pkb")
    """
    _, document, arrays = read_archive(source, "model", model_file.MODEL_VERSION)
    if "comparisons" not in document:
        return model_file.load_model(source)
    with explaining_damage(source_label(source), "model"):
        models = {
            str(name): model_file.load_model(arrays[str(place)].tobytes())
            for place, name in enumerate(document["comparisons"])
        }
        if {own.outcome.kind for own in models.values()} != {"binary"}:
            raise ValueError("The comparisons are not of classes.")
        return ClassModel(models, document["reference"] and str(document["reference"]))

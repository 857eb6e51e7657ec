"""Finds training samples among new ones: by id, by patient, or by profile if renamed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pkb.analysis.prediction.alignment import model_genes
from pkb.cohort.likeness import YARDSTICK, are_copies, neighbours, profiles
from pkb.io.samples.ids import loose_key, match_samples, patient_of
from pkb.model.genes import standardised
from pkb.model.trained import Model

_LEAST_GENES = 3
_MOST_GENES = 2000
_SAMPLES_FOR_OWN_SCALE = 10


def recognise_training_samples(
    model: Model, expression: pd.DataFrame, patients: pd.Series | None = None
) -> pd.DataFrame:
    """By row number in `expression`: the `training_sample` that it matches, and `by` what."""
    samples = [str(sample) for sample in expression.index]
    by_id = _same_ids(samples, model.samples)
    trained = _patients(model.samples, model.training_groups)
    owners = dict(zip(trained, model.samples, strict=True))
    named = None if patients is None else tuple(patients.reindex(expression.index).fillna(""))
    # One file may call a sample by the id that the other gives its patient.
    own = [patient or s for patient, s in zip(_patients(samples, named), samples, strict=True)]
    known = [patient for patient in (*owners, *model.samples) if patient]
    by_patient = _same_ids(own, known)
    found = {
        row: (model.samples[twin], "profile") for row, twin in _twins(model, expression).items()
    }
    for row, (sample, patient) in enumerate(zip(samples, own, strict=True)):
        if sample in by_id:
            found[row] = by_id[sample], "id"
        elif patient in by_patient:
            found[row] = owners.get(by_patient[patient], by_patient[patient]), "patient"
    rows = sorted(found)
    index = pd.Index(rows, dtype=np.intp)
    return pd.DataFrame([found[row] for row in rows], index, ["training_sample", "by"])


def _same_ids(new: Sequence[str], trained: Sequence[str]) -> dict[str, str]:
    """Other spellings of one id. Files of one study also match through a prefix, as 7 and S7 do,
    but two studies may both count from 1, and a prefix is how a user tells them apart.
    """
    matches = match_samples(new, trained)
    return {own: other for own, other in matches.items() if loose_key(own) == loose_key(other)}


def _patients(samples: Sequence[str], named: tuple[str, ...] | None) -> list[str]:
    """Empty where a sample's patient is unknown."""
    names = named or [""] * len(samples)
    return [patient_of(sample) or str(name) for sample, name in zip(samples, names, strict=True)]


def _twins(model: Model, expression: pd.DataFrame) -> dict[int, int]:
    """New rows and the training rows that they copy, even if rounded or normalised anew."""
    new = model_genes(model, expression).to_numpy()
    usable = np.flatnonzero(2 * np.isfinite(new).sum(axis=0) >= len(new))
    if len(usable) < _LEAST_GENES or len(model.samples) <= YARDSTICK:
        return {}
    usable = usable[:: -(-len(usable) // _MOST_GENES)]
    new, old = new[:, usable], model.training_expression().to_numpy(float)[:, usable]
    mean, sd = model.gene_summary()[["mean", "sd"]].to_numpy()[usable].T
    views = [(new - mean) / sd]
    if len(new) >= _SAMPLES_FOR_OWN_SCALE:
        views.append(np.where(np.isfinite(new), standardised(pd.DataFrame(new)), np.nan))
    anchors = profiles((old - mean) / sd)
    usual = float(np.median(neighbours(anchors, anchors, 2)[1][:, 1]))
    twins: dict[int, int] = {}
    for view in reversed(views):
        nearest, distances = neighbours(profiles(view), anchors, YARDSTICK)
        is_twin = are_copies(distances, len(usable), usual)
        is_twin &= 2 * np.isfinite(view).sum(axis=1) >= len(usable)
        twins |= {int(row): int(nearest[row, 0]) for row in np.flatnonzero(is_twin)}
    return twins

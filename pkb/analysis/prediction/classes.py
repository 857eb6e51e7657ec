"""Scoring new samples with the models of several classes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pkb.analysis.performance.classes import confusion_table, probability_table
from pkb.analysis.prediction.new_cohort import Prediction, predict_cohort
from pkb.cohort.dataset import Note
from pkb.io import Cohort, ReadOptions, read_cohort
from pkb.io.files.memory import Input, Inputs
from pkb.io.outcomes.values import level
from pkb.model.classes import ClassModel
from pkb.model.trained import Model
from pkb.text import count_of, short_repr


@dataclass(frozen=True, eq=False)
class ClassPrediction:
    """New samples' probabilities, from a `ClassModel`. `predictions` are each comparison's own."""

    model: ClassModel
    predictions: Mapping[str, Prediction]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each sample's probabilities; and its `class`, where that is known and is a test."""
        parts = self.predictions
        scores = pd.DataFrame({name: own.table["score"] for name, own in parts.items()})
        table = next(iter(parts.values())).table[["sample"]]
        table = table.join(probability_table(self.model, scores))
        known = {
            str(sample): own.model.outcome.labels[int(value)]
            for own in parts.values()
            if (test := own.validation)
            for sample, value in zip(test.expression.index, test.outcome.values, strict=True)
            if value or self.model.reference
        }
        if known:
            table["class"] = table["sample"].map(known)
        for mark in ("in_training", "unreliable", "aligned"):
            if marks := [own.table[mark] for own in parts.values() if mark in own.table]:
                table[mark] = np.any(marks, axis=0)
        return table

    @property
    def confusion(self) -> pd.DataFrame | None:
        return confusion_table(self.table, self.model)

    @property
    def most_shifted(self) -> Prediction:
        """The comparison that speaks for all about the genes' scale."""
        return max(self.predictions.values(), key=lambda own: own.is_shifted)

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(dict.fromkeys(x for own in self.predictions.values() for x in own.notes))

    def __repr__(self) -> str:
        return short_repr(self, count_of(len(self.table), "sample"), ", ".join(self.predictions))


def predict_files(
    model: Model | ClassModel,
    expression: Inputs,
    clinical: Inputs = None,
    outcome: Input | None = None,
    options: ReadOptions | None = None,
    *,
    align: bool = False,
) -> Prediction | ClassPrediction:
    """Read new samples as the model's training files were read, and score them.

    Parameters
    ----------
    model : Model or ClassModel
        Trained, or from `load_model`.
    expression, clinical, outcome, options
        Files or tables in memory, as for `read_dataset`. With an outcome, the scores are judged.
    align : bool
        First give each gene its training mean and deviation, for another platform's cohort.

    Returns
    -------
    Prediction or ClassPrediction

    Examples
    --------
    >>> prediction = pkb.predict_files(model, "expression.csv.gz")
    """
    files = expression, clinical, outcome
    if isinstance(model, Model):
        needs = model.reading, model.genes, model.covariates.names
        cohort = read_cohort(*needs, *files, options, model.preparation.within)
        return predict_cohort(model, cohort, align)
    within = next(filter(None, (own.preparation.within for own in model.models.values())), None)
    reading = _reading_of_all(model)
    cohort = read_cohort(reading, model.genes, model.covariate_names, *files, options, within)
    models = model.models.items()
    parts = {
        name: predict_cohort(own, _for_one(model, name, cohort), align) for name, own in models
    }
    return ClassPrediction(model, parts)


def _other_side(model: ClassModel, name: str) -> list[str]:
    """The values that a class was compared with. A reference may pool several."""
    if coding := model.models[name].reading.get("outcome_coding"):
        return list(coding["negative"])
    return [model.reference] if model.reference else [x for x in model.models if x != name]


def _reading_of_all(model: ClassModel) -> Mapping[str, Any]:
    """One that keeps the samples of every class."""
    first, *others = model.models
    negative = list(dict.fromkeys([*_other_side(model, first), *others]))
    coding = {"kind": "binary", "positive": [first], "negative": negative}
    return {**model.first.reading, "outcome_coding": coding}


def _for_one(models: ClassModel, name: str, cohort: Cohort) -> Cohort:
    """With this comparison's outcome, for the samples that belong to either of its sides."""
    if cohort.outcome is None or cohort.classes is None:
        return cohort
    model, is_positive = models.models[name], np.asarray(cohort.classes) == level(name)
    is_negative = pd.Index(cohort.classes).isin(map(level, _other_side(models, name)))
    kept = np.flatnonzero(is_positive | is_negative)
    return replace(
        cohort,
        outcome=replace(model.outcome, values=1.0 * is_positive[kept]) if len(kept) else None,
        outcome_rows=cohort.outcome_rows[kept],
        groups=None if cohort.groups is None else cohort.groups.iloc[kept],
    )

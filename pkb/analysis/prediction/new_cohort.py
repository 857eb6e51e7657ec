"""Scoring new samples. With their outcomes, it is an external validation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.performance.calibration import round_times
from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction.cohort_checks import check_covariates, check_genes, check_outcome
from pkb.analysis.prediction.scores import prediction_table
from pkb.cohort.dataset import Dataset, Note
from pkb.io import Cohort, ReadOptions, read_cohort
from pkb.io.files.source import FileLike
from pkb.io.report import Log
from pkb.model.fitting import Fit
from pkb.model.trained import Model

BASELINE = "Average training sample"
ALL_GENES = "All genes together"
_CURVE_TIMES = 20


@dataclass(frozen=True, eq=False)
class Prediction:
    """`validation` covers the samples that have an outcome and were not trained on."""

    model: Model
    cohort: Cohort
    table: pd.DataFrame
    notes: tuple[Note, ...]
    validation: Validation | None

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """Samples × (kind, name) terms; each row sums to the sample's score."""
        parts = self.model.contributions(self.cohort.expression, self.cohort.clinical)
        samples = self.cohort.expression.index
        terms = {
            "baseline": pd.DataFrame({BASELINE: parts.baseline}, index=samples),
            "covariate": parts.covariates,
            "pathway": parts.pathways,
        }
        if parts.all_genes is not None:
            terms["genes"] = parts.all_genes.to_frame(ALL_GENES)
        return pd.concat(terms, axis=1, names=["kind", "term"])

    def contributions_table(self) -> pd.DataFrame:
        terms = self.contributions
        labels = [f"{kind}: {name}" for kind, name in terms.columns]
        return terms.set_axis(labels, axis=1).rename_axis("sample").reset_index()

    def survival_table(self) -> pd.DataFrame:
        """Each sample's chance of being free of the event, at round times within follow-up."""
        times = round_times(float(self.model.outcome.values.max()), _CURVE_TIMES)
        chances = self.model.survival(self.table["score"].to_numpy(), times)
        labels = [f"survival_at_{time:g}" for time in times]
        return self.table[["sample"]].join(pd.DataFrame(chances, columns=labels))


def predict_files(
    model: Model,
    expression: FileLike,
    clinical: FileLike | None = None,
    outcome: FileLike | None = None,
    options: ReadOptions | None = None,
) -> Prediction:
    """Read the files as the model's training files were read, and score their samples."""
    needs = model.reading, model.genes, model.covariates.names
    return predict_cohort(model, read_cohort(*needs, expression, clinical, outcome, options))


def predict_held_out(dataset: Dataset, fit: Fit) -> Prediction:
    """A run's own held-out samples, for want of new ones."""
    test = dataset.take(fit.test_rows)
    cohort = Cohort(test.expression, test.clinical, None, np.empty(0, dtype=np.intp), ())
    return predict_cohort(fit.model, cohort)


def predict_cohort(model: Model, cohort: Cohort) -> Prediction:
    log = Log("The expression file")
    check_genes(model, cohort.expression, log)
    check_covariates(model, cohort.clinical, log.about("The clinical file"))
    if cohort.outcome is not None:
        check_outcome(model, cohort.outcome, log.about("The outcome file"))
    trained_on = cohort.expression.index.astype(str).isin(model.samples)
    if trained_on.any():
        log.add(
            "warning",
            f"{trained_on.sum():,} of these {len(trained_on):,} samples have the ids of training "
            "samples. The model has seen their outcomes, so their scores are not predictions, and "
            "no validation counts them. If they are other samples, give them other ids.",
            cohort.expression.index[trained_on],
        )
    table = prediction_table(model, cohort.expression, cohort.clinical)
    if trained_on.any():
        table["in_training"] = trained_on
    validation = _validation(model, cohort, trained_on)
    return Prediction(model, cohort, table, (*log.notes, *cohort.notes), validation)


def _validation(model: Model, cohort: Cohort, trained_on: np.ndarray) -> Validation | None:
    if cohort.outcome is None:
        return None
    unseen = np.flatnonzero(~trained_on[cohort.outcome_rows])
    rows = cohort.outcome_rows[unseen]
    x, z = cohort.expression.iloc[rows], cohort.clinical.iloc[rows]
    return Validation(model, x, z, cohort.outcome.take(unseen), "new sample")

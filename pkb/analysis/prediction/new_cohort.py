"""Scoring new samples. With their outcomes, it is an external validation."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pkb.analysis.performance.calibration import round_times
from pkb.analysis.performance.validation import Validation
from pkb.analysis.prediction import cohort_checks as checks
from pkb.analysis.prediction.added_value import AddedValue, added_value
from pkb.analysis.prediction.alignment import Shift, align_genes, can_align, measure_shift
from pkb.analysis.prediction.recognition import recognise_training_samples
from pkb.analysis.prediction.replication import Replication, replicate_pathways
from pkb.analysis.prediction.scores import prediction_table
from pkb.cohort.dataset import Dataset, Note
from pkb.io import Cohort
from pkb.io.report import Log
from pkb.model.fitting import Fit
from pkb.model.trained import Model
from pkb.text import count_of, short_repr

BASELINE = "Average training sample"
ALL_GENES = "All genes together"
_CURVE_TIMES = 20


@dataclass(frozen=True, eq=False)
class Prediction:
    """The scores of new samples.

    Attributes
    ----------
    table : DataFrame
        A row for each sample.
    notes : tuple
        How the files were read, and any doubts.
    validation
        As `HeldOut`, for the samples that have an outcome and were not trained on; or None.
    cohort, expression
        The first is as the files were read and prepared, whether or not the scores are `aligned`,
        and `model` and `shift` take it so. The second is what was scored.

    Members
    -------
    contributions, survival_table

    Examples
    --------
    >>> print(prediction.table.head())
    """

    model: Model
    cohort: Cohort
    table: pd.DataFrame
    notes: tuple[Note, ...]
    validation: Validation | None
    expression: pd.DataFrame
    shift: Shift | None
    aligned: bool

    @property
    def is_shifted(self) -> bool:
        return self.shift is not None and self.shift.is_large

    @property
    def is_unreliable(self) -> bool:
        """The samples' order may hold, but not their values, probabilities or groups."""
        return self.is_shifted and not self.aligned

    @cached_property
    def can_align(self) -> bool:
        return self.shift is not None and can_align(self.cohort.expression.index)

    @cached_property
    def before_and_after(self) -> pd.DataFrame:
        """Each sample's score `as_read` and, if that is possible, `aligned`."""
        model, cohort = self.model, self.cohort
        scores = {"as_read": model.score(cohort.expression, cohort.clinical)}
        if self.can_align:
            scores["aligned"] = model.score(align_genes(model, cohort.expression), cohort.clinical)
        return pd.DataFrame(scores)

    @cached_property
    def replication(self) -> Replication | None:
        return replicate_pathways(self.validation) if self.validation else None

    @cached_property
    def added_value(self) -> AddedValue | None:
        return added_value(self.validation) if self.validation else None

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """Samples × (kind, name) terms; each row sums to the sample's score."""
        parts = self.model.contributions(self.expression, self.cohort.clinical)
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
        return self.marked(self.table[["sample"]].join(pd.DataFrame(chances, columns=labels)))

    def added_value_table(self) -> pd.DataFrame | None:
        if self.added_value is None:
            return None
        figures = asdict(self.added_value)
        effect = dict(zip(("effect", "low", "high"), figures.pop("effect").values(), strict=True))
        return self.marked(pd.DataFrame([effect | figures]))

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a column `unreliable` or `aligned` where that applies: files travel alone."""
        marks = {"unreliable": self.is_unreliable, "aligned": self.aligned}
        return table.assign(**{name: True for name, applies in marks.items() if applies})

    def __repr__(self) -> str:
        return short_repr(self, self.model.outcome.name, count_of(len(self.table), "sample"))


def predict_held_out(dataset: Dataset, fit: Fit) -> Prediction:
    """A run's own held-out samples, for want of new ones."""
    test = dataset.take(fit.test_rows)
    unknown = np.empty(0, dtype=np.intp)
    cohort = Cohort(test.expression, test.clinical, None, unknown, (), blocks=test.groups)
    return predict_cohort(fit.model, cohort)


def predict_cohort(model: Model, cohort: Cohort, align: bool = False) -> Prediction:
    # Another platform's values are no counts, and aligning them does that correction's work.
    preparation = replace(model.preparation, reference=None) if align else model.preparation
    expression, model = preparation.apply(cohort.expression, cohort.blocks), model.for_prepared
    log, cohort = Log("The expression file"), replace(cohort, expression=expression)
    recognised = recognise_training_samples(model, expression, cohort.groups)
    checks.note_training_samples(recognised, expression.index, log)
    shift = measure_shift(model, expression)
    align = align and shift is not None
    if align:
        expression = align_genes(model, expression)
    checks.check_genes(model, expression, log)
    checks.check_covariates(model, cohort.clinical, log.about("The clinical file"))
    outcome = cohort.outcome
    if outcome is not None:
        outcome = checks.check_outcome(model, outcome, log.about("The outcome file"))
    if shift and align:
        checks.note_alignment(model, shift, outcome, log)
    elif shift and shift.is_large:
        checks.note_shift(shift, can_align(expression.index), log)
    table = prediction_table(model, expression, cohort.clinical)
    trained_on = np.isin(np.arange(len(table)), recognised.index)
    if trained_on.any():
        table["in_training"] = trained_on
    scored = replace(cohort, expression=expression, outcome=outcome)
    validation, notes = _validation(model, scored, trained_on), (*log.notes, *cohort.notes)
    prediction = Prediction(model, cohort, table, notes, validation, expression, shift, align)
    return replace(prediction, table=prediction.marked(table))


def _validation(model: Model, cohort: Cohort, trained_on: np.ndarray) -> Validation | None:
    if cohort.outcome is None:
        return None
    unseen = np.flatnonzero(~trained_on[cohort.outcome_rows])
    rows = cohort.outcome_rows[unseen]
    x, z = cohort.expression.iloc[rows], cohort.clinical.iloc[rows]
    patients = None if cohort.groups is None else cohort.groups.iloc[unseen]
    groups = None if patients is None or patients.is_unique else pd.factorize(patients)[0]
    return Validation(model, x, z, cohort.outcome.take(unseen), "new sample", groups)

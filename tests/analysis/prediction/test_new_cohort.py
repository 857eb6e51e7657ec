from dataclasses import replace

import numpy as np
import pytest

from pkb.analysis.performance.validation import held_out
from pkb.analysis.prediction.coefficients import coefficient_table
from pkb.analysis.prediction.new_cohort import predict_cohort, predict_held_out
from pkb.errors import PKBError
from pkb.model.fitting import fit
from pkb.wording.verdict import judge_external
from tests.analysis.prediction.cohorts import as_cohort
from tests.analysis.quick_fits import KINDS, QUICK, quick_fit


def predict_changed(**changes):
    dataset, own = quick_fit("survival")
    cohort = as_cohort(dataset.take(own.test_rows))
    changed = {name: change(getattr(cohort, name)) for name, change in changes.items()}
    return predict_cohort(own.model, replace(cohort, **changed))


def only_note(prediction):
    (note,) = prediction.notes
    return note


@pytest.mark.parametrize("kind", KINDS)
def test_one_sample_alone_scores_as_in_a_batch_and_its_terms_add_up(kind):
    dataset, own = quick_fit(kind)
    batch = predict_held_out(dataset, own)
    assert batch.notes == ()
    assert list(batch.contributions.sum(axis=1)) == pytest.approx(list(batch.table["score"]))
    for position, row in enumerate(own.test_rows[:5]):
        alone = predict_cohort(own.model, as_cohort(dataset.take(np.array([row]))))
        expected = batch.table.iloc[position].to_dict()
        assert alone.table.iloc[0].to_dict() == pytest.approx(expected, nan_ok=True)
        assert alone.notes == ()
        assert "too little" in judge_external(alone.validation).headline


def test_missing_genes_are_named():
    note = only_note(
        predict_changed(expression=lambda x: x.drop(columns="gene1").assign(gene7=np.nan))
    )
    assert (note.level, note.items) == ("warning", ("gene1", "gene7"))


def test_too_few_genes_are_refused():
    with pytest.raises(PKBError, match="has 4 of the model's"):
        predict_changed(expression=lambda x: x.iloc[:, :4])


def test_a_mostly_empty_sample_is_named():
    def empty_first(x):
        return x.mask(np.outer(np.arange(len(x)) == 0, np.arange(x.shape[1]) > 1))

    prediction = predict_changed(expression=empty_first)
    (warning,) = (note for note in prediction.notes if note.level == "warning")
    assert warning.items == (prediction.table["sample"][0],)


@pytest.mark.parametrize("change", [lambda x: x + 1, lambda x: 3 * x, lambda x: x / 3])
def test_a_shifted_scale_is_reported(change):
    assert "scale looks shifted" in only_note(predict_changed(expression=change)).message


def test_a_covariate_in_other_units_is_reported():
    assert (
        "same units"
        in only_note(predict_changed(clinical=lambda z: z.assign(z3=z.z3 + 50))).message
    )


def test_categories_are_read_in_their_own_terms_and_unseen_ones_reported():
    dataset = quick_fit("survival")[0]
    stage = dataset.clinical["z1"].map({0: "I", 1: "II"})
    clinical = dataset.clinical[["z2"]].assign(stage=stage, decades=10 * dataset.clinical["z3"])
    dataset = replace(dataset, clinical=clinical)
    own = fit(dataset, QUICK)
    test = dataset.take(own.test_rows)

    def score(**values):
        return own.model.score(test.expression, test.clinical.assign(**values)).iloc[0]

    table = coefficient_table(own.model).set_index("Covariate")
    level, _, reference = table.at["stage", "Change"].split()
    ratios = np.exp(
        [score(stage=level) - score(stage=reference), score(decades=1) - score(decades=0)]
    )
    assert list(table.loc[["stage", "decades"], "Hazard ratio"]) == pytest.approx(ratios)
    cohort = as_cohort(replace(test, clinical=test.clinical.replace({"stage": {"II": "IV"}})))
    assert only_note(predict_cohort(own.model, cohort)).items == ("IV",)


def test_training_samples_are_flagged_and_left_out_of_a_validation():
    dataset, own = quick_fit("binary")
    prediction = predict_cohort(own.model, as_cohort(dataset))
    assert set(only_note(prediction).items) == set(dataset.samples[own.train_rows])
    assert list(np.flatnonzero(prediction.table["in_training"])) == list(own.train_rows)
    assert prediction.validation.estimate == held_out(dataset, own).estimate
    only_training = predict_cohort(own.model, as_cohort(dataset.take(own.train_rows)))
    assert not judge_external(only_training.validation).predicts


def test_time_in_another_unit_is_reported():
    prediction = predict_changed(outcome=lambda old: replace(old, values=30 * old.values))
    assert "another unit" in only_note(prediction).message


def test_time_is_converted_where_both_units_are_known():
    dataset, own = quick_fit("survival")
    model = replace(own.model, outcome=replace(own.model.outcome, time_unit="months"))
    test = dataset.take(own.test_rows)
    in_years = replace(test.outcome, values=test.outcome.values / 12, time_unit="years")
    prediction = predict_cohort(model, replace(as_cohort(test), outcome=in_years))
    assert prediction.validation.outcome.values == pytest.approx(test.outcome.values)
    assert "from years to months" in only_note(prediction).message


def test_another_kind_of_outcome_is_refused():
    with pytest.raises(PKBError, match="predicts a survival outcome"):
        predict_changed(outcome=lambda outcome: replace(outcome, kind="continuous", event=None))

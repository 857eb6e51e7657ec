from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pkb.analysis.prediction.alignment import align_genes
from pkb.analysis.prediction.new_cohort import predict_cohort
from pkb.errors import PKBError
from tests.analysis.prediction.cohorts import as_cohort, on_another_platform, unseen
from tests.analysis.quick_fits import KINDS, quick_fit


def warnings_of(prediction):
    return " ".join(note.message for note in prediction.notes if note.level == "warning")


def test_aligning_the_training_samples_undoes_a_platform_exactly():
    dataset, own = quick_fit("survival")
    moved = on_another_platform(as_cohort(dataset.take(own.train_rows)))
    scores = predict_cohort(own.model, moved, align=True).table["score"]
    assert list(scores) == pytest.approx(own.model.training_scores, abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_a_shift_is_marked_until_it_is_aligned_and_no_outcome_is_used(kind):
    model, cohort = unseen(kind)
    plain, moved = predict_cohort(model, cohort), on_another_platform(cohort)
    as_read, aligned = (predict_cohort(model, moved, align) for align in (False, True))
    assert list(as_read.table) == [*plain.table, "unreliable"]
    assert list(aligned.table) == [*plain.table, "aligned"]
    assert list(as_read.table["score"]) == list(model.score(moved.expression, moved.clinical))
    assert aligned.table["score"].corr(plain.table["score"]) > 0.95
    assert list(aligned.validation.scores) == pytest.approx(list(aligned.table["score"]))
    assert list(aligned.contributions.sum(axis=1)) == pytest.approx(list(aligned.table["score"]))
    blind = predict_cohort(model, replace(moved, outcome=None), align=True)
    pd.testing.assert_frame_equal(blind.table, aligned.table)
    assert list(as_read.before_and_after["aligned"]) == list(aligned.table["score"])


def test_too_few_samples_cannot_be_aligned():
    model, cohort = unseen("binary")
    with pytest.raises(PKBError, match=r"at least 20 samples .* there are 19"):
        align_genes(model, cohort.expression.head(19))


def test_constant_and_nearly_empty_genes_count_as_missing():
    model, cohort = unseen("binary")
    x = cohort.expression.assign(gene1=0.1)
    x.loc[x.index[3:], "gene2"] = np.inf
    prediction = predict_cohort(model, replace(cohort, expression=x), align=True)
    assert prediction.notes[0].items == ("gene1", "gene2")


def test_normal_tissue_does_not_move_the_tumours():
    model, cohort = unseen("binary")
    tumours = cohort.expression.set_axis([f"TCGA-AA-{i:04}-01" for i in range(70)])
    normal = (tumours + 9).rename(index=lambda barcode: barcode[:-2] + "11")
    together = align_genes(model, pd.concat([tumours, normal]))
    pd.testing.assert_frame_equal(together.head(70), align_genes(model, tumours))


def test_doubtful_aligning_is_said_to_be():
    dataset, own = quick_fit("binary")
    test = dataset.take(own.test_rows)
    assert "no large shift" in warnings_of(predict_cohort(own.model, as_cohort(test), True))
    mixed, one_class = test, test.take(np.flatnonzero(test.outcome.values))
    said = [
        warnings_of(predict_cohort(own.model, on_another_platform(as_cohort(part)), True))
        for part in (mixed, one_class)
    ]
    assert said[0] == ""
    assert "100% are positive here" in said[1]

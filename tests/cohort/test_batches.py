"""Centring genes within batches."""

import json

import numpy as np
import pytest

from pkb.cohort.batches import recentred
from pkb.errors import PKBError
from pkb.io import read_cohort
from tests.io.cohort import noted, source
from tests.io.patients import EXPRESSION, NOISE, N, read_tables, table

STUDY = np.array(["A"] * 50 + ["B"] * 38 + ["C"] * 2)
SHIFTED = EXPRESSION + np.outer(STUDY == "B", NOISE[0, : EXPRESSION.shape[1]])
SHIFTED.iloc[3, 3] = np.nan
TRAINING = np.flatnonzero(np.arange(N) % 3)


def read_centred(expression=SHIFTED):
    return read_tables(clinical=table(study=STUDY), expression=expression, centre_batches=True)


def test_every_batch_gets_the_cohorts_means_and_a_tiny_one_follows_the_largest():
    dataset = read_centred()
    genes = dataset.expression.columns
    for rows in (STUDY == "B", STUDY != "B"):
        np.testing.assert_allclose(dataset.expression[rows].mean(), SHIFTED[genes].mean())
    assert dataset.expression.isna().equals(SHIFTED[genes].isna())
    assert noted(dataset.report, "centred with 'A'") == ["C"]
    assert "--centre-batches" in dataset.reading["arguments"]


def test_held_out_samples_move_the_training_rows_by_one_constant_a_gene():
    changed = SHIFTED.copy()
    changed.iloc[::3] += NOISE[: N // 3, : changed.shape[1]]
    parts = [read_centred(expression).take(TRAINING) for expression in (SHIFTED, changed)]
    assert (parts[0].expression - parts[1].expression).std().max() > 0.01
    first, second = (recentred(part).expression for part in parts)
    assert (first - second).std().max() < 1e-12


def test_nothing_is_centred_unless_asked_or_without_batches():
    plain = read_tables(clinical=table(study=STUDY), expression=SHIFTED)
    assert recentred(plain) is plain
    with pytest.raises(PKBError, match="--batch"):
        read_tables(centre_batches=True)


def test_new_batches_get_the_training_means():
    training = recentred(read_centred().take(TRAINING))
    reading, genes = json.loads(json.dumps(training.reading)), training.expression.columns
    for clinical, rows in ((None, slice(None)), (source(table(study=STUDY)), STUDY == "B")):
        new = read_cohort(reading, genes, [], source(SHIFTED + 2), clinical)
        np.testing.assert_allclose(new.expression[rows].mean(), training.expression.mean())
    with pytest.raises(PKBError, match="at least 5 new samples"):
        read_cohort(reading, genes, [], source(SHIFTED[:4]))

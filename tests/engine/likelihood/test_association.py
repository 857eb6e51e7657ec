import numpy as np
import pytest
from scipy import stats

from pkb.engine.likelihood.association import score_genes
from pkb.engine.likelihood.losses import CoxLoss, LogisticLoss, SquaredLoss
from pkb.engine.likelihood.ridge import fit_linear

N = 200
LOSSES = {
    "survival": lambda rng, age: CoxLoss(rng.exponential(np.exp(-age)), rng.random(len(age)) < 0.5),
    "rare class": lambda rng, age: LogisticLoss(age + rng.logistic(size=len(age)) > 3),
    "outliers": lambda rng, age: SquaredLoss(age + rng.standard_t(2.5, len(age))),
}


def scores(loss, age, genes, groups=None):
    design = np.column_stack([np.ones((len(age), int(loss.has_intercept))), age])
    expansion = loss.expand(design @ fit_linear(loss, design, 1e-9))
    return score_genes(loss, expansion, design, genes - genes.mean(axis=0), groups)


def any_passes(statistic):
    return stats.false_discovery_control(2 * stats.norm.sf(np.abs(statistic))).min() < 0.05


@pytest.mark.parametrize("kind", LOSSES)
def test_sparse_counts_pass_no_fdr_under_a_random_outcome(kind):
    rng = np.random.default_rng(0)
    genes = np.hstack([np.eye(N), np.log1p(rng.poisson(rng.uniform(0.01, 0.2, 300), (N, 300)))])
    safe = classical = 0
    for _ in range(20):
        age = rng.normal(size=N)
        found = scores(LOSSES[kind](rng, age), age, genes)
        safe += any_passes(found.statistic)
        # Normal genes carry the classical variance, whatever the outcome's unit.
        normal = found.score / np.sqrt(found.information)
        classical += any_passes(normal / (normal.std() if kind == "outliers" else 1))
    assert safe <= 2
    assert classical >= 12


def test_a_sparse_gene_with_a_real_effect_is_still_found():
    rng = np.random.default_rng(1)
    age, gene = rng.normal(size=N), 1.0 * (np.arange(N) < 20)
    loss = CoxLoss(rng.exponential(np.exp(-age - 2 * gene)), np.ones(N, dtype=bool))
    assert scores(loss, age, gene[:, None]).statistic[0] > 4


@pytest.mark.parametrize("kind", LOSSES)
def test_single_precision_agrees_and_hopeless_genes_score_zero(kind):
    rng = np.random.default_rng(2)
    age = rng.normal(size=N)
    loss = LOSSES[kind](rng, age)
    genes = np.column_stack([rng.lognormal(size=(N, 50)), np.zeros(N), 3 * age])
    double, single = scores(loss, age, genes), scores(loss, age, genes.astype(np.float32))
    assert single.adjusted.dtype == np.float32
    np.testing.assert_allclose(single.statistic, double.statistic, atol=1e-3)
    assert single.statistic[-2:].tolist() == [0, 0]


@pytest.mark.parametrize("kind", LOSSES)
def test_copies_of_a_patient_add_no_evidence(kind):
    rng = np.random.default_rng(3)
    age, genes = rng.normal(size=N), rng.normal(size=(N, 300))
    loss, patient = LOSSES[kind](rng, age), np.repeat(np.arange(N), 3)
    copies = loss.take(patient), age[patient], genes[patient]
    assert scores(*copies).statistic.std() > 1.5
    assert 0.8 < scores(*copies, patient).statistic.std() < 1.1

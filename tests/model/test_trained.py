from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

from pkb.cohort.simulation import simulate
from pkb.engine.kernels import Kernel
from pkb.engine.paper.booster import Booster
from pkb.engine.paper.score import StepwiseScore
from pkb.errors import PKBError
from pkb.model.covariates import CovariateEncoder
from pkb.model.learning import fit_model
from pkb.settings import Settings
from tests.engine.problems import KINDS, filled_store, make_case

DATA = simulate(kind="survival", n_pathways=6, n_samples=90)
DATA = replace(DATA, clinical=DATA.clinical.assign(site=["north", "south", None] * 30))
X, Z = DATA.expression, DATA.clinical


@pytest.fixture(scope="module", params=["auto", "paper"])
def model(request):
    return fit_model(DATA, Settings(request.param, "rbf", learning_rate=0.2, max_iterations=25))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("budget", [1, 1e9])
def test_fitted_score_repeats_the_run_at_every_iteration(kind, budget):
    problem = make_case(kind, "l1", "poly2").problem
    features, design = problem.store.features, problem.covariates.design[:, :2]
    store = filled_store(features, Kernel("poly2"), budget)
    booster = Booster(replace(problem, store=store), np.arange(60))
    seen = [booster.score]
    for _ in range(8):
        booster.step()
        seen.append(booster.score)
    fitted = StepwiseScore.from_booster(booster, 8, 2)
    np.testing.assert_allclose(fitted.staged(features.values, design), seen, atol=1e-4)
    betas, chosen = np.array(booster.path.betas), np.array(booster.path.pathways)
    norms = [np.linalg.norm(betas[chosen == m].sum(axis=0)) for m in range(6)]
    np.testing.assert_allclose(fitted.weights, norms)


def test_contributions_are_centred_and_sum_to_the_score(model):
    parts = model.contributions(X, Z)
    terms = pd.concat([parts.pathways, parts.all_genes, parts.covariates], axis=1)
    np.testing.assert_allclose(parts.baseline + terms.sum(axis=1), model.score(X, Z))
    np.testing.assert_allclose(terms.mean(), 0, atol=1e-4)
    np.testing.assert_allclose(model.training_scores, model.score(X, Z))


def test_paths_end_at_the_final_values(model):
    paths = model.weight_paths()
    assert len(paths) == model.iterations + 1
    changes = (paths.diff().fillna(0) != 0).sum()[model.selected]
    assert model.times_selected()[lambda times: times > 0].to_dict() == changes.to_dict()
    assert not paths.iloc[0].any()
    assert paths.iloc[-1].to_dict() == model.weights()[lambda weights: weights > 0].to_dict()
    np.testing.assert_allclose(model.staged_scores(X, Z)[-1], model.score(X, Z))


def test_one_sample_scores_as_in_a_batch_whatever_the_column_order(model):
    alone = model.score(X.iloc[[4], ::-1], Z.iloc[[4], ::-1])
    assert alone.iloc[0] == pytest.approx(model.score(X, Z).iloc[4], abs=1e-10)


def test_absent_gene_counts_as_its_training_mean(model):
    at_mean = model.score(X.assign(gene1=X.gene1.mean()), Z)
    np.testing.assert_allclose(model.score(X.drop(columns="gene1"), Z), at_mean)


def test_coefficients_are_in_the_covariates_own_units(model):
    table, base = model.coefficients(), Z.assign(site="north")
    per_unit = table.loc[table.covariate == "z3", "coefficient"].item()
    np.testing.assert_allclose(model.score(X, Z.assign(z3=Z.z3 + 1)) - model.score(X, Z), per_unit)
    by_level = table.set_index("level").coefficient
    change = model.score(X, base.assign(site="south")) - model.score(X, base)
    np.testing.assert_allclose(change, by_level["south"] - by_level["north"])


def test_pathway_gradient_matches_finite_differences(model):
    name = model.weights().index[0]
    gene = model.pathways[name][1]
    nudged = (X.assign(**{gene: X[gene] + h}) for h in (1e-5, -1e-5))
    up, down = (model.contributions(x, Z).pathways[name] for x in nudged)
    np.testing.assert_allclose(model.pathway_gradient(name, X)[gene], (up - down) / 2e-5, atol=1e-6)


def test_survival_curves_match_statsmodels(model):
    outcome, scores = model.outcome, model.training_scores
    reference = PHReg(outcome.values, scores[:, None], outcome.event)
    times, hazard_before, _ = reference.baseline_cumulative_hazard(np.ones(1))[0]
    expected = np.exp(-np.outer(np.exp(scores), hazard_before))
    np.testing.assert_allclose(model.survival(scores, times - 1e-9), expected, atol=1e-9)
    median = model.median_survival(scores[:1])[0]
    just_before, at = model.survival(scores[:1], [median - 1e-9, median])[0]
    assert just_before > 0.5 >= at
    assert np.isnan(model.median_survival([-1e3])[0])


@pytest.mark.parametrize(
    ("clinical", "cause"),
    [
        (None, "lack: z1"),
        (Z.iloc[::-1], "another order"),
        (Z.assign(z3="old"), "'z3' was a number"),
    ],
)
def test_unusable_covariates_are_explained(model, clinical, cause):
    with pytest.raises(PKBError, match=cause):
        model.score(X, clinical)


def test_encoder_pools_rare_levels_and_averages_unseen_ones():
    training = pd.DataFrame({"stage": ["I"] * 5 + ["II"] * 3 + ["III"] + [None] * 3, "flat": 1.0})
    encoder = CovariateEncoder.fit(training)
    assert encoder.columns == ("stage: (missing)", "stage: II")
    new = pd.DataFrame({"stage": ["I", "III", "IV"]})
    common, rare, unseen = encoder.transform(new)
    np.testing.assert_array_equal(common, rare)
    np.testing.assert_array_equal(unseen, 0)
    assert encoder.unseen(new) == {"stage": ["IV"]}

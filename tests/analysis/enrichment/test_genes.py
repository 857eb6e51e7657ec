from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from lifelines.statistics import logrank_test
from scipy import stats
from statsmodels.stats.multitest import multipletests

from pkb.analysis.enrichment import null_model
from pkb.analysis.enrichment.genes import gene_associations
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError, StoppedError
from pkb.progress import Monitor
from tests.analysis.enrichment.cohorts import KINDS, cohort

# lifelines calls pandas in ways that pandas 3 deprecates.
pytestmark = pytest.mark.filterwarnings("ignore:Starting with pandas version")


def associations(dataset):
    return gene_associations(dataset)["genes"].set_index("gene")


def test_continuous_matches_least_squares():
    data = cohort("continuous", n=25)
    for gene, row in associations(data).iterrows():
        design = sm.add_constant(data.clinical.assign(gene=data.expression[gene]))
        exact = sm.OLS(data.outcome.values, design).fit()
        assert row["p"] == pytest.approx(exact.pvalues["gene"], rel=1e-6)
        assert row["effect"] == pytest.approx(exact.params["gene"] * design["gene"].std())


def test_binary_matches_the_logistic_score_test():
    data = cohort("binary")
    null = sm.GLM(data.outcome.values, sm.add_constant(data.clinical), sm.families.Binomial()).fit()
    for gene, row in associations(data).iterrows():
        p = null.score_test(exog_extra=data.expression[[gene]].to_numpy())[1]
        assert row["p"] == pytest.approx(p.item(), rel=1e-4)


def test_survival_matches_the_cox_score_test_with_tied_times():
    data = cohort("survival")
    time, event = np.ceil(5 * data.outcome.values), data.outcome.event
    data = replace(data, outcome=Outcome("survival", time, event))
    null = np.append(sm.PHReg(time, data.clinical, event).fit().params, 0)
    for gene, row in associations(data).iterrows():
        full = sm.PHReg(time, data.clinical.assign(gene=data.expression[gene]), event)
        score = full.score(null)
        chi2 = score @ np.linalg.solve(-full.hessian(null), score)
        assert row["p"] == pytest.approx(stats.chi2.sf(chi2, 1), rel=1e-4)


def test_survival_is_close_to_a_full_cox_fit_per_gene():
    data = cohort("survival")
    frame = data.clinical.assign(time=data.outcome.values, event=data.outcome.event)
    for gene, row in associations(data).iterrows():
        full = CoxPHFitter().fit(frame.assign(gene=data.expression[gene]), "time", "event")
        assert row["statistic"] == pytest.approx(full.summary.loc["gene", "z"], rel=0.03)


def test_survival_without_covariates_is_the_log_rank_test():
    data = cohort("survival")
    high = (data.expression["g0"] > 8).to_numpy()
    data = replace(data, expression=pd.DataFrame({"g": 1.0 * high}), clinical=data.clinical[[]])
    time, event = data.outcome.values, data.outcome.event
    expected = logrank_test(time[high], time[~high], event[high], event[~high]).p_value
    assert associations(data).loc["g", "p"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_genes_that_only_follow_a_covariate_get_uniform_p_values(kind):
    genes = associations(cohort(kind, n_genes=2000, effect=0))
    assert stats.kstest(genes["p"], "uniform").pvalue > 0.01
    np.testing.assert_allclose(genes["fdr"], multipletests(genes["p"], method="fdr_bh")[1])


@pytest.mark.parametrize("kind", KINDS)
def test_collinear_covariates_and_block_size_change_nothing(kind, monkeypatch):
    data = cohort(kind)
    expected = associations(data)
    monkeypatch.setattr(null_model, "_BLOCK_CELLS", 800)
    clinical = data.clinical.assign(sum=lambda z: z["age"] + z["dose"], constant=1.0)
    pd.testing.assert_frame_equal(associations(replace(data, clinical=clinical)), expected)
    assert expected.loc["g0", "effect"] > 0 > expected.loc["g1", "effect"]


@pytest.mark.parametrize("kind", KINDS)
def test_gaps_get_the_mean_and_hopeless_genes_get_no_p(kind):
    data = cohort(kind)
    gappy = data.expression["g0"].mask(data.samples < 20)
    expression = data.expression.assign(
        constant=0.1,
        empty=np.nan,
        sparse=data.expression["g0"].mask(data.samples < 150),
        covariate=data.clinical["age"],
        gappy=gappy,
        filled=gappy.fillna(gappy.mean()),
    )
    genes = associations(replace(data, expression=expression))
    assert list(genes.index[genes["p"].isna()]) == ["constant", "empty", "sparse", "covariate"]
    assert genes.loc["gappy", "p"] == pytest.approx(genes.loc["filled", "p"])
    assert genes.loc["gappy", "samples"] == 180


def test_a_covariate_level_that_separates_the_classes_is_harmless():
    data = cohort("binary")
    rare = (data.outcome.values == 1) & (data.samples < 30)
    with_level = replace(data, clinical=data.clinical.assign(rare=1.0 * rare))
    without_them = data.take(np.flatnonzero(~rare))
    np.testing.assert_allclose(
        associations(with_level)["p"], associations(without_them)["p"], rtol=0.01
    )


def test_nothing_left_to_explain_is_refused():
    data = cohort("continuous")
    with pytest.raises(PKBError, match="fewer covariates"):
        gene_associations(replace(data, clinical=data.clinical.assign(y=data.outcome.values)))


def test_stop_is_obeyed():
    with pytest.raises(StoppedError):
        gene_associations(cohort("binary"), monitor=Monitor(should_stop=lambda: True))


def test_a_gene_seen_only_in_the_first_death_is_no_finding():
    data = cohort("survival")
    first = np.where(data.outcome.event, data.outcome.values, np.inf).argmin()
    genes = associations(
        replace(data, expression=data.expression.assign(one=1.0 * (data.samples == first)))
    )
    assert genes.loc["one", "p"] > 1 / len(data.samples)


def test_the_change_between_classes_is_the_adjusted_difference_of_means():
    data = cohort("binary")
    design = sm.add_constant(data.clinical.assign(case=data.outcome.values))
    for gene, row in associations(data).iterrows():
        exact = sm.OLS(data.expression[gene], design).fit()
        assert row["change"] == pytest.approx(exact.params["case"])

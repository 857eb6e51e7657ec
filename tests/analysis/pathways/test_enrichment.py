from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from lifelines.statistics import logrank_test
from scipy import stats
from statsmodels.stats.multitest import multipletests

from pkb.analysis.pathways import enrichment
from pkb.analysis.pathways.enrichment import gene_associations, hit_genes, pathway_enrichment
from pkb.cohort.dataset import Dataset
from pkb.cohort.outcome import Outcome
from pkb.errors import PKBError, StoppedError
from pkb.progress import Monitor

# lifelines calls pandas in ways that pandas 3 deprecates.
pytestmark = pytest.mark.filterwarnings("ignore:Starting with pandas version")

KINDS = ["continuous", "binary", "survival"]


def cohort(kind, n=200, n_genes=6, effect=0.4):
    """Age drives the outcome and every gene; g0 raises the outcome and g1 lowers it."""
    rng = np.random.default_rng(3)
    age = rng.normal(size=n)
    genes = rng.normal(size=(n, n_genes))
    signal = age + effect * (genes[:, 0] - genes[:, 1])
    expression = pd.DataFrame(8 + 2 * genes + age[:, None]).add_prefix("g")
    clinical = pd.DataFrame({"age": 60 + 10 * age, "dose": rng.normal(size=n)})
    outcome = {
        "continuous": Outcome("continuous", signal + rng.normal(size=n)),
        "binary": Outcome("binary", 1.0 * (signal + rng.logistic(size=n) > 0)),
        "survival": Outcome("survival", rng.exponential(np.exp(-signal)), rng.random(n) < 0.7),
    }[kind]
    return Dataset(expression, clinical, outcome, {})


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
    monkeypatch.setattr(enrichment, "_BLOCK_CELLS", 800)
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


@pytest.mark.parametrize("fraction", [0.05, 0.2, 0.5])
def test_enrichment_matches_fisher_on_the_tested_genes(fraction):
    data = cohort("continuous", n=40, n_genes=300)
    genes = gene_associations(replace(data, expression=data.expression.assign(flat=1.0)))["genes"]
    rng = np.random.default_rng(0)
    pathways = {f"set{i}": [*rng.choice(data.expression.columns, 5 + i, False)] for i in range(20)}
    pathways |= {"best": [*genes["gene"][:12], "flat"], "untested": ["flat"]}
    hits = set(genes.nsmallest(round(300 * fraction), "p")["gene"])
    assert set(hit_genes(genes, fraction)) == hits

    table = pathway_enrichment(genes, pathways, fraction)
    for row in table.itertuples():
        members = set(pathways[row.pathway]) - {"flat"}
        counts = [len(members & hits), len(members - hits), len(hits - members)]
        square = np.reshape([*counts, 300 - sum(counts)], (2, 2))
        assert row.p == pytest.approx(stats.fisher_exact(square, "greater").pvalue)
    np.testing.assert_allclose(table["fdr"], multipletests(table["p"], method="fdr_bh")[1])
    assert table.loc[0, "pathway"] == "best"
    assert table.loc[0, "fold_enrichment"] == pytest.approx(1 / fraction)


@pytest.mark.parametrize("fraction", [0, 1, 20, float("nan")])
def test_an_impossible_hit_fraction_is_refused(fraction):
    with pytest.raises(PKBError, match="above 0 and below 1"):
        hit_genes(gene_associations(cohort("binary"))["genes"], fraction)

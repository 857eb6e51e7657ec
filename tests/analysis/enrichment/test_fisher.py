from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from pkb.analysis.enrichment.fisher import hit_genes, pathway_enrichment
from pkb.errors import PKBError
from tests.analysis.enrichment.cohorts import cohort, genes_of


@pytest.mark.parametrize("fraction", [0.05, 0.2, 0.5])
def test_enrichment_matches_fisher_on_the_tested_genes(fraction):
    data = cohort("continuous", n=40, n_genes=300)
    genes = genes_of(replace(data, expression=data.expression.assign(flat=1.0)))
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
        hit_genes(genes_of(cohort("binary")), fraction)


@pytest.mark.parametrize("hit_fraction", [0.01, 0.5, 0.95])
def test_extreme_tails_and_sizes_match_scipy(hit_fraction):
    genes = pd.DataFrame({"gene": [f"g{i}" for i in range(20_000)], "p": 0.5})
    spans = [(0, 0), (0, 1), (0, 150), (100, 3000), (9000, 11_000), (19_990, 20_000), (0, 20_000)]
    pathways = {str(span): list(genes["gene"][slice(*span)]) for span in spans}
    table = pathway_enrichment(genes, pathways, hit_fraction)
    tails = stats.hypergeom.sf(
        table["hits"] - 1, 20_000, round(20_000 * hit_fraction), table["tested_genes"]
    )
    assert list(table["p"]) == pytest.approx(list(tails), rel=1e-8, abs=1e-300)

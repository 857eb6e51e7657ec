"""Gene ids, the scale, missing values, gene sets and gene weights."""

import numpy as np
import pandas as pd
import pytest

from pkb.errors import PKBError
from pkb.io import read_cohort, with_pathways
from pkb.io.expression.gene_ids import name_genes
from pkb.io.expression.scale import recognise_scale
from pkb.io.report import Log
from tests.io.cohort import COUNTS, CPM, GENES, IDS, LOG, SETS, gmt, noted, read, source

RNG = np.random.default_rng(0)


def names(*labels):
    log = Log("file")
    return name_genes([("", labels)], None, log).names, log.notes


def test_two_genes_are_never_merged_by_an_alias():
    assert names("EVI1", "TP53")[0] == ["MECOM", "TP53"]
    assert names("EVI1", "MDS1")[0] == ["EVI1", "MDS1"]
    found, notes = names("IL8", "CXCL8")
    assert found == ["IL8", "CXCL8"]
    assert noted(notes, "kept as written") == ["IL8"]


def test_an_ambiguous_alias_is_listed_unless_the_other_meaning_is_taken():
    found, notes = names("CDC2", "TP53")
    assert found == ["CDC2", "TP53"]
    assert noted(notes, "Ambiguous") == ["CDC2: CDK1 or POLD1"]
    assert names("CDC2", "POLD1")[0] == ["CDK1", "POLD1"]
    assert names("GBA", "SEPT2", "ND1")[0] == ["GBA1", "SEPTIN2", "MT-ND1"]


def test_ambiguous_dates_are_listed_and_stay_apart():
    found, notes = names("1-Mar", "3-Mar", "1-Mar", "15-Sep", "TP53")
    assert found == ["1-Mar", "MARCHF3", "1-Mar (2)", "SELENOF", "TP53"]
    assert noted(notes, "dates are ambiguous") == ["1-Mar: MARCHF1 or MTARC1"] * 2


def test_the_users_own_ids_stay_as_they_are():
    own = [f"gene{number}" for number in range(100)]
    assert names(*own)[0] == own


def test_mouse_symbols_read_as_plain_symbols_are_called_matched_by_case():
    dataset = read(LOG.rename(columns=str.capitalize), gene_ids="symbol")
    assert "Cdk1 → CDK1" in noted(dataset.report, "not orthology")


def test_mapping_can_be_turned_off():
    dataset = read(LOG.rename(columns={"CXCL8": "IL8"}), gene_ids="as-written")
    assert "IL8" in dataset.expression
    assert len(dataset.pathways["Immune réponse"]) == 6


@pytest.mark.parametrize(
    ("pattern", "advice"),
    [
        ("2000{}_s_at", "probe ids .* Add a column of gene symbols"),
        ("78925{:02}", "probe ids"),
        ("ENSRNOG000000000{:02}", "another species"),
        ("ENST000000000{:02}.2", "transcript ids"),
        ("thing{}", "sets have 'CCNB1'.* has 'thing0'"),
    ],
)
def test_ids_that_match_no_set_get_advice_and_match_their_own_sets(pattern, advice):
    own = {gene: pattern.format(number) for number, gene in enumerate(GENES)}
    with pytest.raises(PKBError, match=advice):
        read(LOG.rename(columns=own))
    assert len(read(LOG.rename(columns=own), pathways=gmt(member=own.get)).pathways) == 3


@pytest.mark.parametrize(
    ("scale", "values"),
    [
        ("counts", RNG.negative_binomial(1, 0.02, (30, 200))),
        ("counts", RNG.poisson(90, (30, 200)) + (RNG.random((30, 200)) < 0.2) * 0.37),
        ("linear", RNG.lognormal(2, 2, (30, 200))),
        ("linear", RNG.lognormal(0, 1.2, (90, 30))),
        ("linear", RNG.lognormal(5, 1.5, (30, 200)) - 100),
        ("log", np.log2(RNG.lognormal(0, 3, (30, 200)) + 1)),
        ("log", RNG.normal(27, 3, (30, 200))),
        ("log", RNG.normal(0, 3, (30, 200))),
        ("log", RNG.normal(8, 2, (30, 200)) * np.repeat([1, 10], [20, 10])[:, None]),
        ("zscore", RNG.normal(0, 1, (30, 200))),
    ],
)
def test_scales_are_recognised(scale, values):
    assert recognise_scale(values.astype(float)).scale == scale


@pytest.mark.parametrize("table", [COUNTS, CPM, LOG])
def test_no_sample_is_changed_by_another(table):
    changed = table.copy()
    changed.iloc[:14] = changed.iloc[:14, ::-1].to_numpy()
    pd.testing.assert_frame_equal(read(table).expression[14:], read(changed).expression[14:])


def test_the_scale_can_be_overridden_and_is_then_repeated_as_set():
    dataset = read(CPM, scale="log")
    np.testing.assert_allclose(dataset.expression[GENES], CPM)
    assert any("looks like linear" in note.message for note in dataset.report)
    new = read_cohort(dataset.reading, GENES, [], source(CPM[:1]))
    np.testing.assert_allclose(new.expression[GENES], CPM[:1])


def test_missing_values_stay_missing_and_are_reported():
    table = LOG.assign(MYC=7.0)
    table.loc["P-2", "CA9"], table.loc["P-3", "IL6"] = np.nan, -np.inf
    table.loc[table.index[:22], "TNF"] = table.loc["P-42"] = np.nan
    dataset = read(table)
    assert dataset.expression.isna().sum().sum() == 24
    assert noted(dataset.report, "Infinite") == ["P-3 / IL6"]
    assert noted(dataset.report, "mean in the training") == ["CA9", "IL6"]
    assert noted(dataset.report, "more than half of the training") == ["TNF"]
    assert noted(dataset.report, "same value") == ["MYC"]
    assert noted(dataset.report, "without any expression") == ["P-42"]


def test_identical_sets_are_merged_and_namesakes_kept_apart():
    sets = gmt() + gmt({"Low oxygen": [*SETS["Hypoxia"], "UNMEASURED"], "Cell cycle": GENES[-5:]})
    dataset = read(pathways=sets)
    assert list(dataset.pathways) == [
        "Cell cycle",
        "Cell cycle (2)",
        "Hypoxia | Low oxygen",
        "Immune réponse",
    ]
    assert read(pathways="\n".join(sets.splitlines()[::-1])).pathways == dataset.pathways


def test_sets_are_filtered_by_measured_size_and_thinned():
    dataset = read(min_genes=6, max_genes=6)
    assert list(dataset.pathways) == ["Cell cycle"]
    assert noted(dataset.report, "fewer than 6") == ["Hypoxia"]
    sets = {"a": GENES[:6], "b": GENES[:10], "c": GENES[1:11]}
    assert list(read(pathways=gmt(sets), max_overlap=0.6).pathways) == ["a", "c"]
    with pytest.raises(PKBError, match=r"the best has 7.*--min-genes"):
        read(min_genes=8)


def test_a_named_list_is_one_set_and_a_matrix_is_none():
    listed = "Mine\n" + "".join(f"{gene} ({IDS.entrez[gene]})\n" for gene in GENES)
    assert read(pathways=listed).pathways == {"Mine": tuple(sorted(GENES))}
    for matrix in (LOG, COUNTS.T):
        with pytest.raises(PKBError, match="table of values"):
            read(pathways=matrix)


def test_other_sets_can_be_put_on_a_dataset():
    dataset = with_pathways(read(min_genes=6), ["hallmark", source(gmt({"Mine": GENES}), "my.gmt")])
    assert {"Mine", "HALLMARK_ALLOGRAFT_REJECTION"} <= set(dataset.pathways)
    assert min(map(len, dataset.pathways.values())) == 6
    assert "sets.txt" not in dataset.reading["arguments"] + [n.source for n in dataset.report]


def test_gene_weights():
    dataset = read(weights="gene;weight\nIL8;2,5\ncdk1;1\nCDK1;2\nOTHER;3\n")
    assert dataset.gene_weights == {"CDK1": 1.5, "CXCL8": 2.5}
    with pytest.raises(PKBError, match=r"weights\.txt, line 2: the weight of 'CA9' is '-1'"):
        read(weights="CDK1,1\nCA9,-1\n")

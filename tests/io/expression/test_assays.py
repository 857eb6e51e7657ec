"""qPCR, protein panels, GEO's DataSets, and ids with an affix or of another species."""

from string import ascii_uppercase

import numpy as np
import pandas as pd
import pytest

from pkb.errors import PKBError
from pkb.io import read_cohort
from tests.io.cohort import (
    CLASSES,
    GENES,
    IDS,
    LOG,
    SAMPLES,
    SETS,
    cells,
    gmt,
    noted,
    read,
    source,
    text,
    workbook,
)
from tests.io.expression.test_sample_files import ENSEMBL, lines
from tests.io.samples.test_lab_sheets import warnings

CT = 42 - LOG


def assert_values(dataset, expected=LOG):
    assert np.allclose(dataset.expression[GENES], expected)


def long(table, heading):
    stacked = table.rename_axis(columns="Target Name").stack().rename(heading)
    return text(stacked.reset_index(), index=False)


@pytest.mark.parametrize("heading", ["Ct", "CT", "Cq Mean", "ΔCt", "delta_Ct", "ddCt", "dCq"])
def test_cycles_are_turned_by_their_heading(heading):
    dataset = read(long(CT - 20, heading))
    assert_values(dataset, 20 - CT)
    assert "sign was turned" in warnings(dataset)


@pytest.mark.parametrize("heading", ["-ΔCt", "2^-ddCt", "40-Ct", "neg_dCt"])
def test_cycles_that_were_turned_already_stay(heading):
    assert_values(read(long(LOG, heading)))


def test_a_wide_table_of_cycles_needs_a_word_and_the_values():
    assert_values(read("Raw Ct values\n" + text(CT.T)), -CT)
    assert_values(read(workbook(Cq=cells(CT))), -CT)
    assert_values(read("Biopsies guided by CT\n" + text(LOG.T)))
    unnamed = read(CT)
    assert_values(unnamed, CT)
    assert "could be qPCR" in warnings(unnamed)
    assert_values(read(CT, scale="ct"), -CT)
    assert_values(read(long(CT, "Ct"), scale="log"), CT)


def test_an_undetermined_well_has_the_least_rna():
    table = CT.astype(object)
    table.loc["P-2", "IL6"] = "Undetermined"
    assert read(table).expression.loc["P-2", "IL6"] == -40
    with pytest.raises(PKBError, match="'Undetermined' is not a number"):
        read(LOG.astype(object).mask(table == "Undetermined", table))


def test_new_cycles_are_read_as_the_models_were():
    def again(reading, content):
        return read_cohort(reading, GENES, [], source(content)).expression[GENES]

    assert np.allclose(again(read(long(CT, "Ct")).reading, CT[:1]), -CT[:1])
    older = read(CT).reading | {"expression_version": 2}
    assert np.allclose(again(older, long(CT, "Ct")), CT)
    assert np.allclose(again(read(CT).reading, long(CT, "Ct")), CT)


@pytest.mark.parametrize("form", ["gene-{}", "{}-mRNA", "GRCh38___{}", "rna.{}_log2", "{} (RNA)"])
@pytest.mark.parametrize("turn", [lambda table: table, lambda table: table.T])
def test_an_affix_on_every_gene_is_removed(form, turn):
    assert_values(read(turn(LOG.rename(columns=form.format))))


def test_an_affix_goes_from_any_sort_of_id_unless_the_gene_sets_have_it():
    entrez = IDS.filter(like="ntrez").iloc[:, 0]
    assert_values(read(LOG.rename(columns=lambda gene: f"gene:{ENSEMBL[gene]}")))
    assert_values(read(LOG.rename(columns=lambda gene: f"GeneID:{entrez[gene]}")))
    assert_values(read(LOG.add_prefix("gene-").T.assign(Start=range(5000, 5020))))
    own = read(LOG.add_prefix("gene-"), pathways=gmt(member="gene-{}".format))
    assert "gene-TP53" in own.expression
    with pytest.raises(PKBError, match="No gene set"):
        read(LOG.rename(columns=lambda gene: f"spot_{entrez[gene]}"))


@pytest.mark.parametrize(
    ("spell", "own", "words"),
    [
        (str.lower, ["actb1", "hbba1", "myhz2"], "lower case"),
        (str.lower, ["zgc:153", "si:ch211-1a", "si:dkey-2b"], "zebrafish"),
        (str.capitalize, ["CG1234", "CG10000", "CR40190"], "fly"),
        (str.capitalize, ["RT1-A1", "RT1-Bb", "RGD1304567"], "rat"),
        (str, ["YAL001C", "YBR020W", "YPL248C"], "yeast"),
        (str, [f"ENSSSCG0000000000{n}" for n in range(3)], "another species"),
    ],
)
def test_another_species_is_not_matched_by_spelling_in_silence(spell, own, words):
    table = LOG.rename(columns=spell).assign(**dict.fromkeys(own, LOG["MYC"]))
    assert words in warnings(read(table))
    assert "by spelling" not in warnings(
        read(table, pathways=gmt(SETS | {"own": own}, member=lambda x: x if x in own else spell(x)))
    )


def test_symbols_that_are_mostly_unknown_are_another_species():
    own = [f"ZQ{a}{b}1" for a in ascii_uppercase for b in "ABCDE"]
    others = pd.DataFrame(dict.fromkeys(own, LOG["MYC"]))
    assert "not human" in warnings(read(LOG.join(others)))


def test_human_and_mouse_genes_get_no_such_warning():
    assert "by spelling" not in warnings(read()) + warnings(read(LOG.rename(columns=str.title)))


def test_a_geo_dataset_gives_values_and_subsets():
    names = [f"GSM{number}" for number in range(100, 142)]
    classes = np.where(CLASSES["response"], "tumor", "normal")
    subsets = [("disease state", x, np.compress(classes == x, names)) for x in set(classes)]
    subsets += [("individual", f"person {name}", [name]) for name in names]
    top = "^DATABASE = Geo\n^DATASET = GDS1\n!dataset_title = A, B; C\n" + "".join(
        f"^SUBSET = GDS1_{n}\n!subset_description = {value}\n"
        f"!subset_sample_id = {','.join(members)}\n!subset_type = {kind}\n"
        for n, (kind, value, members) in enumerate(subsets)
    )
    rows = [(f"p{n}", gene, *LOG[gene], "a gene", 4500 + n) for n, gene in enumerate(GENES)]
    table = lines(["ID_REF", "IDENTIFIER", *names, "Gene title", "GI"], *rows)
    content = f"{top}#ID_REF = probe\n!dataset_table_begin\n{table}!dataset_table_end\n"
    dataset = read(content, content, clinical=None, response="disease state")
    assert_values(dataset)
    assert dataset.outcome.values.tolist() == CLASSES["response"].tolist()
    with pytest.raises(PKBError, match="series matrix"):
        read(top)


@pytest.mark.parametrize(
    ("field", "form"),
    [("description", "{}"), ("description", "Library name: {}"), ("title", "Blood [{}]")],
)
def test_a_geo_series_is_joined_by_whichever_field_names_the_samples(field, form):
    series = lines(
        ["!Sample_geo_accession", *(f"GSM{number}" for number in range(42))],
        ["!Sample_description", *["polyA RNA"] * 42],
        [f"!Sample_{field}", *map(form.format, SAMPLES)],
        ["!Sample_characteristics_ch1", *(f"response: {x}" for x in CLASSES["response"])],
    )
    assert (
        read(outcome=series, clinical=None).outcome.values.tolist() == CLASSES["response"].tolist()
    )


@pytest.mark.parametrize("write", [lambda rows: workbook(NPX=rows), lambda rows: lines(*rows)])
def test_olinks_wide_sheet_is_named_by_its_accessions(write):
    proteins = {"IL-8": "P10145", "VEGF-A": "P15692", "CAIX": "Q16790", "TF": "P13726"}
    proteins |= {"IL6": "P05231", "TNF": "P01375", "Inc Ctrl 1": "-"}
    values = LOG.iloc[:, :7].astype(object)
    values.iloc[0, 1] = "No Data"
    rows = [
        ["Project", "Olink NPX Signature"],
        ["NPX data"],
        ["Panel", *["Olink Target 96"] * 10],
        ["Assay", *proteins, "Plate ID", "QC Warning", "QC Deviation from median"],
        ["Uniprot ID", *proteins.values(), "", "", "Inc Ctrl"],
        ["OlinkID", *(f"OID0047{n}" for n in range(7))],
        [],
        *([*row, "plate 1", "Pass", 0.02] for row in cells(values)[1:]),
        [],
        ["LOD", *[1.5] * 7],
        ["Missing Data freq.", *["4%"] * 7],
        ["Normalization", *["Intensity"] * 7],
    ]
    dataset = read(write(rows), min_genes=2)
    assert list(dataset.expression) == ["CA9", "CXCL8", "F3", "IL6", "TNF", "VEGFA"]
    assert np.allclose(dataset.expression["CXCL8"], LOG.iloc[:, 0])
    assert noted(dataset.report, "not measured") == ["No Data"]


def test_somascans_adat_loses_its_controls():
    def about(name, values):
        return ["", "", "", "", name, *values]

    top = "^HEADER\n!Version\t1.2\n^COL_DATA\n!Name\tSeqId\tType\n^ROW_DATA\n^TABLE_BEGIN\n"
    samples = [[1, x, "Sample", "PASS", "", *2 ** LOG.loc[x] - 1, 5, 6] for x in SAMPLES]
    samples[2][3] = "FLAG"
    rows = [
        about("SeqId", (f"{1000 + n}-1" for n in range(22))),
        about("EntrezGeneSymbol", [f"{GENES[0]} CDK1", *GENES[1:], "IL6", ""]),
        about("Organism", [*["Human"] * 20, "Mouse", ""]),
        about("Type", [*["Protein"] * 21, "Spuriomer"]),
        ["PlateId", "SampleId", "SampleType", "RowCheck", *[""] * 23],
        *samples,
        *[[1, "170261", "Calibrator", "PASS", "", *[100] * 22]] * 2,
    ]
    dataset = read(top + lines(*rows))
    assert_values(dataset)
    assert noted(dataset.report, "flagged") == ["P-3"]
    with pytest.raises(PKBError, match=r"ADAT.*Export"):
        read(top + lines(rows[0], *rows[2:]))

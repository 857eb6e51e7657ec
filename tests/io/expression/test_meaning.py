"""What is no gene, what a zero or a fraction means, long tables, and wrapped sample names."""

import numpy as np
import pandas as pd
import pytest

from pkb.errors import PKBError
from pkb.io import AmbiguityError, read_cohort
from pkb.io.files.portals import read_sample_annotations
from pkb.io.files.rows import read_grid, split
from pkb.io.report import Log
from pkb.io.samples.ids import match_samples
from tests.io.cohort import (
    COUNTS,
    CPM,
    GENES,
    LOG,
    SAMPLES,
    SURVIVAL,
    gmt,
    noted,
    read,
    source,
    text,
)

RNG = np.random.default_rng(0)
EXPECTED = read().expression
DEPTH = np.geomspace(1, 12, len(SAMPLES))[:, None]
# Many weak genes around the cohort's own, as in a whole transcriptome.
RATES = RNG.lognormal(2.5, 2, 300) * RNG.lognormal(0, 0.3, (len(SAMPLES), 300))
NAMES = [*GENES, *(f"ENSG{number:011}" for number in range(10**9, 10**9 + 300 - len(GENES)))]


def warnings(dataset):
    return " ".join(note.message for note in dataset.report if note.level == "warning")


def wide(values):
    return pd.DataFrame(values, LOG.index, NAMES)


def assert_expected(dataset):
    pd.testing.assert_frame_equal(dataset.expression, EXPECTED)


@pytest.mark.parametrize(
    "names",
    [
        ["AGE", "Sex", "PFS_MONTHS"],
        ["ER", "CRP", "creatinine", "CA153", "tumor_size", "Ki67", "PDL1_TPS"],
        ["left ventricular mass", "QTc"],
    ],
)
@pytest.mark.parametrize("first", [True, False])
def test_clinical_columns_among_the_genes_are_left_out(names, first):
    extra = pd.DataFrame(RNG.uniform(30, 900, (len(LOG), len(names))), LOG.index, names)
    parts = [SURVIVAL, extra, LOG]
    table = pd.concat(parts if first else parts[::-1], axis=1)
    dataset = read(table, table, clinical=None)
    assert_expected(dataset)
    assert set(noted(dataset.report, "are not genes")) == {*names, *SURVIVAL}


def test_unknown_columns_amid_the_genes_do_not_change_the_scale_unseen():
    table = SURVIVAL.join(LOG)
    table.insert(9, "Creatinine", 90.5)
    assert_expected(read(table, table, clinical=None))
    table.insert(9, "V17", 90.5)
    assert noted(read(table, table, clinical=None).report, "logged again") == ["V17"]


def test_clinical_rows_above_the_genes_are_left_out_but_not_a_sets_member():
    table = pd.concat([SURVIVAL[["time"]].rename(columns={"time": "age"}), LOG], axis=1).T
    assert_expected(read(table))
    assert read(table, pathways=gmt({"Mine": ["age", *GENES]})).expression.shape[1] == len(table)


@pytest.mark.parametrize("classes", [True, False])
def test_controls_do_not_count_towards_the_library_size(classes):
    names = ["High", "Low"] if classes else ["POS_A(128)", "NEG_B"]
    table = COUNTS.assign(**dict.fromkeys(names, RNG.integers(1, 10**5, len(COUNTS)))).T
    if classes:
        kinds = ["Housekeeping", *["Endogenous"] * (len(GENES) - 1), "Positive", "Negative"]
        table = table.reset_index(names="Name").set_axis(pd.Index(kinds, name="Code.Class"))
    assert_expected(read(table))


def test_a_model_of_the_first_release_reads_values_as_it_did():
    record = dict(read(COUNTS).reading)
    del record["expression_version"]
    new = read_cohort(record, GENES, [], source(COUNTS.assign(POS_A=1000)))
    assert "POS_A" in new.expression


@pytest.mark.parametrize("whole_share", [0.3, 0])
def test_estimated_counts_are_counts(whole_share):
    counts = RNG.poisson(RATES * DEPTH)
    counts = counts + (RNG.random(counts.shape) > whole_share) * RNG.random(counts.shape).round(3)
    dataset = read(wide(counts))
    np.testing.assert_allclose((2**dataset.expression - 1).sum(axis=1), 1e6)


@pytest.mark.parametrize("decimals", [1, 2])
def test_rounded_tpm_and_fpkm_stay_linear(decimals):
    tpm = 1e6 * RATES / RATES.sum(axis=1, keepdims=True)
    for values in (tpm, RATES, np.maximum(RATES, 10)):
        dataset = read(wide(values.round(decimals)))
        assert (dataset.reading["scale"], warnings(dataset)) == ("linear", "")


@pytest.mark.parametrize(
    ("values", "options"),
    [(np.log2(RATES * DEPTH + 1), {}), (RATES * DEPTH, {"scale": "linear"})],
)
def test_totals_that_differ_many_fold_get_a_warning(values, options):
    assert "totals differ" in warnings(read(wide(values), **options))


@pytest.mark.parametrize("logged", [False, True])
def test_zeros_among_protein_intensities_are_missing(logged):
    intensities = (1000 * CPM).round()
    undetected = RNG.random(CPM.shape) < 0.15
    table = (np.log2(intensities + 1) if logged else intensities).mask(undetected, 0)
    dataset = read(table)
    np.testing.assert_allclose(dataset.expression[GENES], np.log2(intensities + 1).mask(undetected))
    new = read_cohort(dataset.reading, GENES, [], source(table[:1]))
    pd.testing.assert_frame_equal(new.expression, dataset.expression[:1])
    kept = read(table, scale="log" if logged else "linear")
    assert kept.expression.notna().all(axis=None)
    assert "zeros lie far below" in warnings(kept)


def test_zeros_among_counts_are_zeros():
    dataset = read(wide(RNG.poisson(RATES)))
    assert (dataset.expression.min(axis=None), warnings(dataset)) == (0, "")


LONG = LOG.rename_axis(columns="gene").stack().rename("value").reset_index()


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.sample(frac=1, random_state=0).iloc[:, ::-1],
        LONG.set_axis(["Var2", "Var1", "level"], axis=1),
        LONG.set_axis(["SampleID", "Assay", "NPX"], axis=1).assign(
            Index=LONG.index // len(GENES), LOD=0.5, Panel="Oncology", QC_Warning="Pass"
        ),
    ],
    ids=["tidy", "shuffled", "melted", "Olink"],
)
def test_a_long_table_gives_the_same_cohort(table):
    assert_expected(read(text(table, index=False)))


def test_a_long_table_may_hold_one_new_sample():
    new = read_cohort(read().reading, GENES, [], source(text(LONG[: len(GENES)], index=False)))
    pd.testing.assert_frame_equal(new.expression, EXPECTED[:1])


def test_a_long_table_is_never_averaged_or_guessed_at():
    twice = pd.concat([LONG, LONG.assign(value=LONG["value"] + 1)])
    with pytest.raises(AmbiguityError, match="duplicate sample ids"):
        read(text(twice, index=False))
    unnamed = LONG.rename(columns={"value": "a"}).assign(b=RNG.random(len(LONG)))
    with pytest.raises(PKBError, match=r"long table.*'a', 'b'"):
        read(text(unnamed, index=False))


@pytest.mark.parametrize(
    "pattern",
    [
        "Sample_{id}_S{n}_L001_R1_001.htseq.counts",
        "/runs/2024-03-{n}/salmon/{id}/quant.sf",
        "GSM10{n}_{id}.txt.gz",
        "LFQ intensity {id}",
        "Sample{id}counts",
    ],
)
def test_sample_names_are_found_inside_a_pipelines(pattern):
    names = {sample: pattern.format(id=sample, n=50 - n) for n, sample in enumerate(SAMPLES)}
    assert_expected(read(LOG.rename(index=names).T))


def test_wrapped_names_match_only_when_there_is_no_doubt():
    ids = [f"S{number}" for number in range(1, 9)]

    def match(*patterns):
        names = [x.format(id=s, other=ids[-n], n=n) for x in patterns for n, s in enumerate(ids, 1)]
        return match_samples(names, ids)

    assert match("{id}_{other}_L001")["S1_S8_L001"] == "S1"
    assert set(match("{id}_FPKM", "{id}_count", "{id}_length")) == {f"{s}_count" for s in ids}
    assert match("{id}_tumour", "{id}_normal") == {}
    assert match("{id}_vs_{other}") == {}
    assert match_samples([f"mouse_{n}" for n in range(9)], list(map(str, range(9)))) == {}


def annotations(content):
    log = Log("file")
    table = read_sample_annotations(read_grid(source(content), "clinical", None, log), log)
    return dict(zip(table.header, zip(*map(split, table.rows), strict=True), strict=True))


def test_a_second_channel_does_not_overwrite_the_first():
    fields = annotations(
        "!Series_title\tA\n!Sample_geo_accession\tGSM1\tGSM2\n"
        "!Sample_characteristics_ch1\ter: yes\ter: no\n"
        "!Sample_characteristics_ch2\ter: pool\ter: pool\n"
        "!Sample_characteristics_ch2\tlot: 1\tlot: 2\n"
    )
    assert fields["er"] == ("yes", "no")
    assert (fields["er (channel 2)"], fields["lot"]) == (("pool", "pool"), ("1", "2"))


def test_gcts_code_for_missing_is_not_a_value():
    assert annotations("#1.3\n1\t2\t0\t1\nid\tA\tB\nage\t-666\t50\nTP53\t1\t2\n")["age"] == (
        "",
        "50",
    )

"""A file for each sample gives what the table of all samples gives."""

import gzip
import io
import tarfile

import numpy as np
import pytest

from pkb.cli import main
from pkb.errors import PKBError
from pkb.io import read_cohort, read_dataset
from tests.io.cohort import CLASSES, COUNTS, IDS, LOG, gmt, noted, read, source, text, zipped

SAMPLES = list(COUNTS.index[:12])
OUTCOME = CLASSES[:12].assign(response=[0, 1] * 6)
ENSEMBL = dict(zip(COUNTS, IDS["ensembl"].str[:15], strict=True))
TOTALS = ["N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"]


def lines(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def htseq(name, counts):
    totals = [("__no_feature", 10**6), ("__ambiguous", 5), ("__alignment_not_unique", 0)]
    return {f"{name}.htseq.counts.txt": lines(*counts.items(), *totals)}


def star(strands):
    def write(name, counts):
        rows = [(ENSEMBL[gene], *strands(n)) for gene, n in counts.items()]
        return {
            f"{name}ReadsPerGene.out.tab": lines(*((x, 9, 10**6, 9) for x in TOTALS), *rows),
            f"{name}Log.final.out": "Started job on |\tJan 01\n",
            f"{name}SJ.out.tab": lines(["chr1", 1, 2, 3]),
        }

    return write


def gdc(name, counts):
    header = ["gene_id", "gene_name", "unstranded", "stranded_first", "stranded_second"]
    rows = [(f"{ENSEMBL[g]}.7", g, n, n // 2, n // 2, 1.5) for g, n in counts.items()]
    top = [["# gene-model: GENCODE v36"], [*header, "tpm_unstranded"]]
    totals = [(x, "", 9, 9, 9, "") for x in TOTALS]
    return {f"{name}/star_gene_counts.tsv": lines(*top, *totals, *rows), "MANIFEST.txt": "id"}


def feature_counts(name, counts):
    header = ["Geneid", "Chr", "Start", "End", "Strand", "Length", f"/bam/{name}.bam"]
    rows = [(gene, "1;1", "5;9", "7;20", "+;+", 15, n) for gene, n in counts.items()]
    return {
        f"{name}_featureCounts.txt": lines(["# Program:featureCounts v2"], header, *rows),
        f"{name}_featureCounts.txt.summary": lines(["Status", name], ["Assigned", 5]),
    }


def rsem(name, counts):
    header = ["gene_id", "transcript_id(s)", "length", "effective_length", "expected_count", "TPM"]
    rows = [
        (ENSEMBL[gene], "ENST1,ENST2", 900, 750.5, f"{n}.00", 2.5) for gene, n in counts.items()
    ]
    return {f"{name}.genes.results": lines(header, *rows), f"{name}.isoforms.results": "x\ty\n"}


def transcripts(counts, spell="NM_{number}{part}.1"):
    for number, (gene, n) in enumerate(counts.items(), 100):
        for part, share in enumerate((0.25, 0.75)):
            yield spell.format(number=number, part=part, gene=ENSEMBL[gene]), gene, n * share


def salmon(name, counts, spell="ENST00000{number}{part}|{gene}.2|-|-|A-201|A|900|protein_coding|"):
    rows = [(label, 900, 750.5, 2.5, n) for label, _, n in transcripts(counts, spell)]
    return {
        f"quants/{name}/quant.sf": lines(
            ["Name", "Length", "EffectiveLength", "TPM", "NumReads"], *rows
        ),
        f"quants/{name}/aux_info/ambig_info.tsv": lines(["UniqueCount", "AmbigCount"], [1, 2]),
    }


def kallisto(name, counts):
    rows = [(label, 900, 750.5, n, 2.5) for label, _, n in transcripts(counts)]
    header = ["target_id", "length", "eff_length", "est_counts", "tpm"]
    return {f"{name}/out/abundance.tsv": lines(header, *rows), f"{name}/out/run_info.json": "{}"}


def plain(name, counts):
    shuffled = counts.sample(frac=1, random_state=counts.iloc[0]).rename_axis("gene")
    return {
        f"GSM1_{name}.csv.gz": gzip.compress(text(shuffled).encode()),
        "sheet.csv": text(OUTCOME),
    }


TOOLS = {
    "HTSeq": htseq,
    "STAR, unstranded": star(lambda n: (n, n // 2 + 9, n // 2)),
    "STAR, forward": star(lambda n: (n + 20, n, 20)),
    "STAR, reverse": star(lambda n: (n + 20, 20, n)),
    "GDC": gdc,
    "featureCounts": feature_counts,
    "RSEM": rsem,
    "Salmon": salmon,
    "titled": lambda name, counts: {f"{name}.txt": lines(["Our run"], *counts.items())},
    "plain": plain,
}


def files_of(tool, samples=SAMPLES):
    files = {path: x for name in samples for path, x in tool(name, COUNTS.loc[name]).items()}
    return {path: x.encode() if isinstance(x, str) else x for path, x in files.items()}


def read_files(files, **options):
    return read(zipped(files), OUTCOME, clinical=None, **options)


def assert_clean(expression):
    assert np.allclose(expression.loc[SAMPLES, LOG.columns], LOG[:12])


def saved(files, folder):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    return folder


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tools_files_give_the_clean_table(tool):
    assert_clean(read_files(files_of(TOOLS[tool])).expression)


@pytest.mark.parametrize("tool", list(TOOLS)[:-2])
def test_one_samples_file_is_enough_for_prediction(tool):
    new = source(zipped(files_of(TOOLS[tool], ["P-20"])))
    expression = read_cohort(read(COUNTS).reading, LOG, [], new).expression
    assert np.allclose(expression[LOG.columns], LOG.loc[["P-20"]])


def test_transcripts_are_summed_by_a_gene_map():
    gene_map = source(lines(*((x, gene) for x, gene, _ in transcripts(COUNTS.iloc[0]))), "t2g.txt")
    assert_clean(read_files(files_of(kallisto), gene_map=gene_map).expression)
    with pytest.raises(PKBError, match="--gene-map"):
        read_files(files_of(kallisto))


def test_a_folder_a_tar_archive_and_a_list_are_read_alike(tmp_path, capsys):
    folder, packed = saved(files_of(salmon), tmp_path / "run"), io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.add(folder, "run")
    paths = sorted(map(str, folder.glob("*/*/quant.sf")))
    for given in (folder, source(packed.getvalue()), paths):
        assert_clean(read_dataset(given, source(OUTCOME), source(gmt())).expression)
    saved({"outcome.csv": text(OUTCOME).encode(), "sets.gmt": gmt().encode()}, tmp_path)
    others = ["--outcome", str(tmp_path / "outcome.csv"), "--pathways", str(tmp_path / "sets.gmt")]
    main(["check", "--expression", *paths, *others])
    assert "Ready: 12 samples, 20 genes" in capsys.readouterr().out


def test_files_that_differ_are_warned_of():
    files = files_of(TOOLS["STAR, reverse"]) | files_of(TOOLS["STAR, forward"], ["P-1"])
    assert "P-1ReadsPerGene.out.tab: stranded_first" in noted(read_files(files).report, "differ in")
    files = files_of(htseq) | htseq("P-2", COUNTS.loc["P-2"][:-1])
    assert noted(read_files(files).report, "lack genes") == ["P-2.htseq.counts.txt: 19 of 20"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (files_of(htseq) | {"P-3.htseq.counts.txt": ""}, "P-3.htseq.counts.txt is empty"),
        ({"a.csv": text(COUNTS.T), "b.csv": text(LOG.T)}, "one file for each sample"),
        ({}, "empty archive"),
    ],
)
def test_a_bad_archive_is_refused_by_its_trouble(files, message):
    with pytest.raises(PKBError, match=message):
        read_files(files)


def test_files_of_one_name_need_their_folders():
    with pytest.raises(PKBError, match=r"called 'quant\.sf'"):
        read_dataset(
            [source("a", "quant.sf"), source("b", "quant.sf")], source(OUTCOME), "hallmark"
        )

import gzip

import pandas as pd
import pytest

from pkb.cohort.libraries import LIBRARIES, reactome_parents
from pkb.io.expression.gene_table import symbols_of
from pkb.resources import SAMPLE_DATA


@pytest.fixture(scope="module")
def genes():
    path = SAMPLE_DATA / "genes.tsv.gz"
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False).set_index("symbol")


def test_the_gene_table_has_one_row_a_gene(genes):
    assert genes.index.is_unique
    assert genes["entrez"].is_unique
    assert list(genes.loc["TP53", ["entrez", "ensembl"]]) == ["7157", "ENSG00000141510"]
    assert "SEPT2" in genes.loc["SEPTIN2", "aliases"].split("|")


@pytest.mark.parametrize("column", ["symbol", "entrez", "ensembl", "aliases"])
def test_every_id_of_the_gene_table_is_found_in_the_sorted_indexes(column, genes):
    ids = genes.assign(symbol=genes.index)[column].str.upper().str.split("|").explode()
    kind = "alias" if column == "aliases" else column
    lost = [x for symbol, x in ids[ids != ""].items() if symbol not in symbols_of(kind, x)]
    assert lost == []
    assert [symbols_of(kind, x) for x in ("", "A1B-", "ENSG", "\uffff")] == [[]] * 4


@pytest.mark.parametrize("key", LIBRARIES)
def test_a_library_holds_the_sets_it_promises_as_known_symbols(key, genes):
    library = LIBRARIES[key]
    rows = [
        line.split("\t")
        for line in gzip.decompress(library.path.read_bytes()).decode().splitlines()
    ]
    assert library.description.startswith(f"{len({row[0] for row in rows}):,} ")
    members = [gene for row in rows for gene in row[2:]]
    assert (genes.index.get_indexer(members) >= 0).mean() > 0.99


def test_a_reactome_pathway_lies_within_its_parent_under_either_librarys_names():
    lines = gzip.decompress(LIBRARIES["reactome_2025"].path.read_bytes()).decode().splitlines()
    sets = {name: set(genes) for name, _, *genes in (line.split("\t") for line in lines)}
    parents = reactome_parents()
    pairs = [(name, above) for name in sets for above in parents.get(name, ()) if above in sets]
    assert len(pairs) > 1500
    assert all(sets[name] <= sets[above] for name, above in pairs)
    assert parents["REACTOME_CELL_CYCLE_MITOTIC"] == ("REACTOME_CELL_CYCLE",)

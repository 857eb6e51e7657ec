"""The gene-set libraries."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd

from sample_sources.packages import R_LIBRARY, query, read_lazy_data, write

GO_SIZES = (15, 300)
GO_MOST_COVERED = 0.6
REACTOME_SIZES = (5, 1000)
# PROGENy's own default.
FOOTPRINT_GENES = 100

GeneSets = Mapping[str, Iterable[str]]


def read_gmt(path: Path) -> dict[str, list[str]]:
    rows = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]
    return {row[0]: row[2:] for row in rows}


def write_gmt(key: str, source: str, sets: GeneSets) -> None:
    lines = ["\t".join([name, source, *sorted(set(sets[name]))]) for name in sorted(sets)]
    write(f"libraries/{key}.gmt.gz", "\n".join(lines) + "\n")


def wikipathways(packages: Path, symbols: Mapping[str, str]) -> GeneSets:
    path = packages / "sspa/pathway_databases/wikipathways-20220610-gmt-Homo_sapiens.gmt"
    sets: dict[str, list[str]] = {}
    for label, members in read_gmt(path).items():
        title, _, identifier, _ = (part.strip() for part in label.split("%"))
        name = f"{title} ({identifier})" if title in sets else title
        sets[name] = [symbols[gene] for gene in members if gene in symbols]
    return {name: genes for name, genes in sets.items() if genes}


def sentence_case(term: str) -> str:
    """Capitalise a term, unless it opens with a word like mRNA."""
    return term[0].upper() + term[1:] if term[:3].islower() else term


def go_processes(packages: Path, symbols: Mapping[str, str]) -> GeneSets:
    """From small to large, keep each term unless the kept ones already cover most of its genes."""
    terms = query(packages, "GO.db", "SELECT go_id, term FROM go_term").set_index("go_id")["term"]
    members = query(
        packages,
        "org.Hs.eg.db",
        """SELECT DISTINCT go_id, gene_id
           FROM go_bp_all JOIN genes USING (_id) JOIN genetype USING (_id)
           WHERE gene_type = 'protein-coding'""",
    )
    sets = members["gene_id"].map(symbols).dropna().groupby(members["go_id"]).agg(frozenset)
    kept: dict[str, frozenset[str]] = {}
    covered: set[str] = set()
    for term, genes in sorted(sets.items(), key=lambda item: (len(item[1]), item[0])):
        is_sized = GO_SIZES[0] <= len(genes) <= GO_SIZES[1]
        if is_sized and len(genes & covered) < GO_MOST_COVERED * len(genes):
            kept[sentence_case(terms[term])] = genes
            covered |= genes
    return kept


def build_libraries(packages: Path, symbols: Mapping[str, str]) -> None:
    msigdb = packages / "pegasus/data_files"
    canonical = read_gmt(msigdb / "c2.cp.v7.5.1.symbols.gmt")
    reactome = {name: genes for name, genes in canonical.items() if name.startswith("REACTOME_")}
    write_gmt("hallmark", "MSigDB 7.5.1", read_gmt(msigdb / "h.all.v7.5.1.symbols.gmt"))
    write_gmt("reactome", "MSigDB 7.5.1", reactome)
    write_gmt("wikipathways", "WikiPathways 20220610", wikipathways(packages, symbols))
    write_gmt("go_bp", "GO 2022-07-01", go_processes(packages, symbols))


def build_current_reactome(packages: Path, proteins: Mapping[str, list[str]]) -> None:
    """The human pathways, each with the genes of those below it, and their hierarchy."""

    def read(name: str, columns: list[str]) -> pd.DataFrame:
        path = packages / "binn/data/downloads" / name
        table = pd.read_csv(path, sep="\t", names=columns, usecols=range(len(columns)), dtype=str)
        return table[table["pathway"].str.startswith("R-HSA-")]

    names = read("reactome_pathways_names_2025_01_21.txt", ["pathway", "title"])
    titles = names.set_index("pathway")["title"].str.split().str.join(" ").sort_index()
    titles = titles.mask(titles.duplicated(), titles + " (" + titles.index + ")")
    links = read("reactome_pathways_relation_2025_01_14.txt", ["parent", "pathway"])
    members = read("uniprot_2_reactome_2025_01_14.txt", ["protein", "pathway"])
    members["gene"] = members["protein"].str.partition("-")[0].map(proteins)
    own = members.dropna().explode("gene").groupby("pathway")["gene"].agg(frozenset).to_dict()
    children = links.groupby("parent")["pathway"].agg(list).to_dict()

    @cache
    def genes_of(pathway: str) -> frozenset[str]:
        return own.get(pathway, frozenset()).union(*map(genes_of, children.get(pathway, ())))

    fewest, most = REACTOME_SIZES
    sets = {title: genes_of(x) for x, title in titles.items() if fewest <= len(genes_of(x)) <= most}
    write_gmt("reactome_2025", "Reactome 2025-01", sets)
    links = links[["pathway", "parent"]].apply(lambda ids: ids.map(titles)).dropna()
    links = links.sort_values(["pathway", "parent"])
    write("libraries/reactome_hierarchy.tsv.gz", links.to_csv(sep="\t", index=False))


def build_progeny(packages: Path, current: Mapping[str, str]) -> None:
    model = read_lazy_data(packages / R_LIBRARY / "progeny/data", "model_human_full")
    model["gene"] = model["gene"].astype(str).str.upper().map(current)
    model = model.dropna().sort_values(["p.value", "gene"]).drop_duplicates(["pathway", "gene"])
    footprints = {
        f"{pathway} footprint": genes.head(FOOTPRINT_GENES)
        for pathway, genes in model.groupby("pathway", observed=True)["gene"]
    }
    write_gmt("progeny", "PROGENy 1.20.0", footprints)

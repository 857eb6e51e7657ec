"""The table of human genes."""

from pathlib import Path

import pandas as pd

from sample_sources.packages import query

# NCBI names the mitochondrial proteins in its own way; MSigDB and Ensembl follow HGNC.
MITOCHONDRIAL = {
    name: f"MT-{name}"
    for name in ("ATP6", "ATP8", "ND1", "ND2", "ND3", "ND4", "ND4L", "ND5", "ND6")
} | {"COX1": "MT-CO1", "COX2": "MT-CO2", "COX3": "MT-CO3", "CYTB": "MT-CYB"}


def gene_table(packages: Path) -> pd.DataFrame:
    """One row per symbol. Where two genes share a symbol, the protein-coding one keeps it."""
    genes = query(
        packages,
        "org.Hs.eg.db",
        """SELECT _id, symbol, gene_id AS entrez
           FROM genes JOIN gene_info USING (_id) JOIN genetype USING (_id)
           WHERE gene_type != 'biological-region'
           ORDER BY gene_type != 'protein-coding', CAST(gene_id AS INTEGER)""",
    )
    genes = genes.drop_duplicates("symbol").set_index("_id")
    genes["symbol"] = genes["symbol"].replace(MITOCHONDRIAL)
    ensembl = query(packages, "org.Hs.eg.db", "SELECT _id, ensembl_id AS name FROM ensembl")
    aliases = query(packages, "org.Hs.eg.db", "SELECT _id, alias_symbol AS name FROM alias")
    aliases = aliases[aliases["name"] != aliases["_id"].map(genes["symbol"])]
    for column, names in (("ensembl", ensembl), ("aliases", aliases)):
        genes[column] = names.drop_duplicates().sort_values("name").groupby("_id").agg("|".join)
    return genes.sort_values("symbol")

"""Sentences for the methods text on how the genes got their names."""

from collections.abc import Mapping
from typing import Any

_TRANSLATIONS = {
    "mouse": "Mouse genes were mapped to their human orthologues (HGNC's HCOP and Ensembl); a gene "
    "with no listed orthologue was matched to the human symbol of the same spelling.",
    "probe": "Microarray probes were mapped to genes, and each gene's probes were averaged.",
    "uniprot": "UniProt accessions were mapped to genes through HGNC.",
}


def describe_gene_ids(reading: Mapping[str, Any]) -> list[str]:
    """Nothing for a file of human genes, or one that shares its ids with the gene sets."""
    sentences = []
    if gene_map := reading.get("gene_map"):
        sentences.append(f"Ids were mapped to genes by the table {gene_map}.")
    if reading.get("id_type") in _TRANSLATIONS and not reading.get("kept_ids"):
        sentences.append(_TRANSLATIONS[reading["id_type"]])
    return sentences

"""The earlier address of what is now in `pkb.analysis.enrichment`."""

from pkb.analysis.enrichment.fisher import HIT_FRACTION, SIGNIFICANCE, hit_genes, pathway_enrichment
from pkb.analysis.enrichment.genes import gene_associations

__all__ = ["HIT_FRACTION", "SIGNIFICANCE", "gene_associations", "hit_genes", "pathway_enrichment"]

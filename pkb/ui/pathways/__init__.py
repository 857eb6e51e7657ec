"""Parts of the Pathways and Enrichment pages."""

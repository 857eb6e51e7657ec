"""Plain effect sizes of pathways and genes, and whether they differ between groups."""

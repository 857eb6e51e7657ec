"""Ids that are not those of human genes: mouse genes, probes, proteins, and any in a gene map."""

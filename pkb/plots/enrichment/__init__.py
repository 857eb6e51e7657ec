"""Figures of the tests of genes and pathways."""

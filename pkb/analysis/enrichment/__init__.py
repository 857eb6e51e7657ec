"""Tests of genes and pathways. They describe the whole cohort and never feed a model."""

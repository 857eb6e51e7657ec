"""Figures of effect sizes, in all samples or by group."""

"""Figures of pathways and their genes."""

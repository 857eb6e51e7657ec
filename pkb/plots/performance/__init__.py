"""Figures of how well a model predicts."""

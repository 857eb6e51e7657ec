"""A table to samples × named genes."""

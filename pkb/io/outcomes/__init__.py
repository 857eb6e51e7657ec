"""Finding and coding the outcome."""

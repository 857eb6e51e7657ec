"""Which pathways and genes matter."""

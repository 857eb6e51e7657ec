"""The three losses, and the fits and gene tests that need nothing but a loss."""

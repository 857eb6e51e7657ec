"""Gene-set files to the sets that compete."""

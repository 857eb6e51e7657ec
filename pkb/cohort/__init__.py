"""A cohort and its outcome, the simulations and the bundled libraries."""

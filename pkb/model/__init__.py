"""From a cohort and settings to a trained model."""

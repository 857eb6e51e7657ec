"""What a model says about samples."""

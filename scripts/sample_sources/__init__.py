"""One module for each kind of file in sample_data/."""

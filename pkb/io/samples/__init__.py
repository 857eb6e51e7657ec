"""Sample ids, and joining files by them."""

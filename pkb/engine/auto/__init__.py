"""The automatic preset: pathways share each step by their evidence."""

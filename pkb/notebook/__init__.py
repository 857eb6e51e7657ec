"""PKB from a notebook or a script: one call, and a result that shows itself."""

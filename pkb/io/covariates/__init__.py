"""Clinical columns, and which of them are safe to use."""

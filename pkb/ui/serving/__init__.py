"""The server around the pages: its start, its job queue, and whom it lets in."""

"""Compiled code and threads: what makes the engine fast, without any statistics."""

"""A policy's table, as `[optimize]` writes it or a board has amended it."""

"""Exact statistics over all paths."""

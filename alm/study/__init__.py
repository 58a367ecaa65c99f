"""The study: its sections, its file, and the overrides that make variants of it."""

BASE = "base"

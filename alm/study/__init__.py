"""The study: its sections, its file, and the overrides that make variants of it."""

BASE = "base"
# Sections that ask something further of the base, and change none of its own results.
BASE_ONLY = (
    *("variants", "grid", "solve", "optimize", "stresses", "frontier"),
    *("replay", "precision", "alerts", "report"),
)

"""From a study with `[optimize]` to its best policy."""

"""An endowment's donor funds."""

"""Charts of a run, as matplotlib figures."""

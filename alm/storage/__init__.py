"""Where results are kept: the run folder, on a disk or at an fsspec URL."""

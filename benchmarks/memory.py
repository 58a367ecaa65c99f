"""Peak memory of the commands that a benchmark has run."""

import resource
import sys


def peak_of_children() -> int:
    """In bytes. Linux reports kibibytes, and macOS bytes."""
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak

"""Time and memory of whole commands."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run_seconds(study: Path, paths: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "alm", "run", str(study), "--out", out]
        start = time.perf_counter()
        subprocess.run([*command, "--paths", str(paths)], check=True, capture_output=True)
        return time.perf_counter() - start


def peak_of_children() -> int:
    """In bytes. Linux reports kibibytes, and macOS bytes."""
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak

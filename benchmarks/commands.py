"""Time and memory of whole commands."""

import resource
import statistics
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


def slower_by(one: Path, many: Path, paths: int, target: float) -> float:
    """The median of three side-by-side ratios, printed with the target."""
    pairs = [(run_seconds(one, paths), run_seconds(many, paths)) for _ in range(3)]
    for first, second in pairs:
        print(f"one case {first:.1f} s, all of them {second:.1f} s")
    ratio = statistics.median(second / first for first, second in pairs)
    print(f"median {ratio:.1f} times (target under {target})")
    return ratio


def peak_of_children() -> int:
    """In bytes. Linux reports kibibytes, and macOS bytes."""
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak

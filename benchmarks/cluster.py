"""A local cluster: two workers against one, peak memory, and the scheduler's cost for a task.

    python benchmarks/cluster.py

Needs 14 GB of disk. Exits with 1 if a target is missed.
"""

import operator
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import alm
from alm.running.execution import Execution
from scenarios.streams import BLOCK_PATHS

PATHS, TASKS = 5_000_000, 3000
LEAST_SPEED_UP, MOST_BYTES = 1.6, 2e9


def run(study: Path, workers: int) -> tuple[float, int]:
    """Seconds, and the peak of the memory of the command and its workers together."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "alm", "run", str(study), "--out", out, "--no-report"]
        command += ["--paths", str(PATHS), "--scheduler", "local", "--workers", str(workers)]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.7)
        if process.returncode:
            raise SystemExit(f"alm exited with {process.returncode}")
        return time.perf_counter() - start, peak


def overhead() -> float:
    """The processor time of the scheduler and the client, which share this process, for a task."""
    with Execution("local", 2) as execution:
        execution.map(operator.add, 1, range(20))
        start = time.process_time()
        execution.map(operator.add, 1, range(TASKS))
        return (time.process_time() - start) / TASKS


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        study = alm.init("pension", folder)
        (one, _), (two, peak) = run(study, 1), run(study, 2)
    print(f"{PATHS:,} paths: one worker {one:.0f} s, two {two:.0f} s")
    print(f"speed-up {one / two:.2f} (target {LEAST_SPEED_UP})")
    print(f"peak memory with two workers {peak / 1e9:.2f} GB (target under {MOST_BYTES / 1e9:g})")
    each, block = overhead(), one * BLOCK_PATHS / PATHS
    print(f"overhead {1000 * each:.1f} ms a task, beside {1000 * block:.0f} ms of work for a block")
    print(f"the scheduler would be the limit at about {block / each:.0f} workers")
    return int(one / two < LEAST_SPEED_UP or peak >= MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main())

"""The whole `alm run` command on 1,000,000 paths, against numpy drawing 150 million normals.

    python benchmarks/million_paths.py

The study is the `pension` example: 30 years, three assets and indexed benefits, with its report.
Needs a Unix system, and 3 GB free in the temporary folder. Exits with 1 if a target is missed.
"""

import argparse
import statistics
import sys
import tempfile
import time

import numpy as np
from commands import peak_of_children, run_seconds

import alm

MOST_TIMES_THE_FLOOR = 8
MOST_BYTES = 1.5e9


def floor_seconds() -> float:
    """Into one reused buffer, so that the floor holds no time spent allocating memory."""
    generator, buffer = np.random.default_rng(1), np.empty(1_000_000)
    start = time.perf_counter()
    for _ in range(150):
        generator.standard_normal(out=buffer)
    return time.perf_counter() - start


def command_seconds() -> float:
    with tempfile.TemporaryDirectory() as folder:
        return run_seconds(alm.init("pension", folder), 1_000_000)


def main(repeats: int) -> int:
    ratios = []
    for _ in range(repeats):
        floor, command = floor_seconds(), command_seconds()
        ratios.append(command / floor)
        print(f"command {command:.1f} s, floor {floor:.2f} s: {ratios[-1]:.1f} times")
    peak = peak_of_children()
    ratio = statistics.median(ratios)
    print(f"median {ratio:.1f} times the floor (target {MOST_TIMES_THE_FLOOR})")
    print(f"peak memory {peak / 1e9:.2f} GB (target {MOST_BYTES / 1e9})")
    return int(ratio > MOST_TIMES_THE_FLOOR or peak > MOST_BYTES)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    sys.exit(main(parser.parse_args().repeats))

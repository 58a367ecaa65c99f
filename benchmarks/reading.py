"""Time and memory to read a curve file of 1.2 MB, like Japan's since 1974, and up to ten times it.

    python benchmarks/reading.py

Exits with 1 if either grows much faster than the file.
"""

import datetime as dt
import sys
import tempfile
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import alm

DAYS = 13_000
TENORS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25, 30, 40)
MOST_TIMES_LINEAR = 1.5


def write(file: Path, days: int) -> None:
    lines = ["Date," + ",".join(f"{tenor}Y" for tenor in TENORS)]
    for day in range(days):
        quotes = ",".join(f"{2 + day % 997 / 1000 + tenor / 20:.3f}" for tenor in TENORS)
        lines.append(f"{dt.date(2026, 1, 1) - dt.timedelta(day)},{quotes}")
    file.write_text("\n".join(lines))


def main() -> int:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for multiple in (1, 3, 10):
            write(file := Path(folder, "curve.csv"), multiple * DAYS)
            seconds = min(timeit.repeat(partial(alm.curve, file), number=1, repeat=3))
            tracemalloc.start()
            alm.curve(file)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"{file.stat().st_size / 1e6:4.1f} MB: {seconds:.2f} s, {peak / 1e6:.0f} MB")
            costs.append((seconds / multiple, peak / multiple))
    time, memory = (last / first for first, last in zip(costs[0], costs[-1], strict=True))
    print(f"per byte, ten times the file takes {time:.2f} times the time, {memory:.2f} the memory")
    return int(max(time, memory) > MOST_TIMES_LINEAR)


if __name__ == "__main__":
    sys.exit(main())

"""Reading a curve file of 1.3 MB, as long as Japan's since 1974, and one ten times as long."""

import datetime as dt
import tempfile
import timeit
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measuring import Finding

import alm

DAYS = 13_000
TENORS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25, 30, 40)


def write(file: Path, days: int) -> None:
    lines = ["Date," + ",".join(f"{tenor}Y" for tenor in TENORS)]
    for day in range(days):
        quotes = ",".join(f"{2 + day % 997 / 1000 + tenor / 20:.3f}" for tenor in TENORS)
        lines.append(f"{dt.date(2026, 1, 1) - dt.timedelta(day)},{quotes}")
    file.write_text("\n".join(lines))


def measure() -> Iterator[Finding]:
    times, peaks = [], []
    with tempfile.TemporaryDirectory() as folder:
        for multiple in (1, 10):
            write(file := Path(folder, "curve.csv"), multiple * DAYS)
            times.append(min(timeit.repeat(partial(alm.curve, file), number=1, repeat=3)))
            tracemalloc.start()
            alm.curve(file)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
    for name, unit, (small, large) in ("time", "s", times), ("memory", "MB", peaks):
        detail = f"{large:.3g} {unit} against {small:.3g} {unit}"
        yield Finding(
            f"Reading ten times the file: times the {name}", large / small, detail, most=13
        )

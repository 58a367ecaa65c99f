"""The guarantee's base case at an error of 0.02: our PIDE, the paper's method and Monte Carlo.

    python benchmarks/guarantee.py

Times leave out imports. Needs a Unix system. Exits with 1 if a target is missed.
"""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

from commands import peak_of_children
from full_grid import grids, value_at_100

import alm

ERROR = 0.02
# To the nearest 0.001, by the paper's extrapolation and by independent backward induction.
TRUE_VALUE = 38.881
LEAST_SPEED_UP = 30
MOST_BYTES = 500e6


def timed(job: Callable[[], float], repeats: int) -> tuple[float, float]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = job()
        seconds.append(time.perf_counter() - start)
    return value, statistics.median(seconds)


def main() -> int:
    command = [sys.executable, "-m", "alm", "guarantee", "--tolerance", str(ERROR)]
    subprocess.run(command, check=True, capture_output=True)
    peak = peak_of_children()
    print(f"whole command: peak memory {peak / 1e6:.0f} MB (target {MOST_BYTES / 1e6:.0f})")

    value, ours = timed(lambda: float(alm.guarantee(tolerance=ERROR)["value"][0]), 9)
    accurate = abs(value - TRUE_VALUE) <= ERROR
    print(f"PIDE, with its error estimate: {value:.3f} in {ours:.3f} s")

    # One standard error of 0.02, which is kinder to Monte Carlo than a confidence interval.
    sd = float(alm.guarantee(method="monte-carlo", paths=100_000)["sd"][0])
    paths = math.ceil((sd / ERROR) ** 2)
    simulate = partial(alm.guarantee, method="monte-carlo", paths=paths)
    value, simulated = timed(lambda: float(simulate()["value"][0]), 5)
    print(f"Monte Carlo, {paths:,} paths: {value:.3f} in {simulated:.2f} s", end="")
    print(f", {simulated / ours:.0f} times as long (target above 1)")

    ideal = []
    for level in range(4):
        value, theirs = timed(partial(value_at_100, level), 1)
        nodes = " x ".join(str(len(grid)) for grid in grids(level))
        print(f"paper's method, {nodes} nodes: {value:.3f} in {theirs:.2f} s")
        ideal.append(theirs * (abs(value - TRUE_VALUE) / ERROR) ** 2)
        if abs(value - TRUE_VALUE) <= ERROR:
            break
    # Its grids are a factor of 16 apart in time, so credit it with the ideal one between them:
    # error falls with the square of the spacing, and time rises with the fourth power.
    theirs = min(ideal)
    print(
        f"ideal grid, {theirs:.2f} s: {theirs / ours:.0f} times as long (target {LEAST_SPEED_UP})"
    )
    fast = theirs >= LEAST_SPEED_UP * ours and simulated > ours
    return int(not (accurate and fast and peak <= MOST_BYTES))


if __name__ == "__main__":
    sys.exit(main())

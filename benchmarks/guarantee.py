"""The guarantee's base case at an error of 0.02: our PIDE, the paper's method and Monte Carlo."""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

from full_grid import value_at_100
from measuring import ALM, Finding, against, command

import alm

ERROR = 0.02
# To the nearest 0.001, by the paper's extrapolation and by independent backward induction.
TRUE_VALUE = 38.881


def timed(job: Callable[[], float], repeats: int) -> tuple[float, float]:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = job()
        seconds.append(time.perf_counter() - start)
    return value, statistics.median(seconds)


def measure() -> Iterator[Finding]:
    peak = command(*ALM, "guarantee", "--tolerance", ERROR)[1]
    yield Finding("alm guarantee: peak MB", peak / 1e6, most=500)
    value, ours = timed(lambda: float(alm.guarantee(tolerance=ERROR)["value"][0]), 9)
    yield Finding("The guarantee's error", abs(value - TRUE_VALUE), most=ERROR)

    # One standard error of 0.02, which is kinder to Monte Carlo than a confidence interval.
    sd = float(alm.guarantee(method="monte-carlo", paths=100_000)["sd"][0])
    simulate = partial(alm.guarantee, method="monte-carlo", paths=math.ceil((sd / ERROR) ** 2))
    theirs = timed(lambda: float(simulate()["value"][0]), 5)[1]
    job = "The guarantee: times as fast as"
    yield Finding(f"{job} Monte Carlo", theirs / ours, against(ours, theirs), least=1)

    # The paper's grids are a factor of 16 apart in time, so credit it with the ideal one between
    # them: error falls with the square of the spacing, and time rises with the fourth power.
    ideal = []
    for level in range(4):
        value, theirs = timed(partial(value_at_100, level), 1)
        ideal.append(theirs * (abs(value - TRUE_VALUE) / ERROR) ** 2)
        if abs(value - TRUE_VALUE) <= ERROR:
            break
    yield Finding(
        f"{job} the paper's method", min(ideal) / ours, against(ours, min(ideal)), least=30
    )

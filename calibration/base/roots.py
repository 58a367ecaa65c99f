"""A function's root between two points, by Brent's method.

It takes the steps that scipy's `brentq` takes, and so gives the same number. Loading
`scipy.optimize` takes a tenth of a second, and a usual study needs nothing else of it.
"""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

_RELATIVE = 4 * sys.float_info.epsilon
_MOST_STEPS = 200


class _Point(NamedTuple):
    x: float
    y: float


def root_between(
    function: Callable[[float], float], start: float, end: float, within: float = 2e-12
) -> float:
    """Its signs at `start` and `end` must differ."""

    def at(x: float) -> _Point:
        if math.isnan(y := float(function(x))):
            raise ValueError(f"the function has no value at {x}")
        return _Point(x, y)

    last, best = at(float(start)), at(float(end))
    if not last.y:
        return last.x
    if best.y and (last.y < 0) == (best.y < 0):
        raise ValueError(f"the function has one sign at {start} and at {end}")
    # The root is always between `best` and `beyond`.
    beyond, step, earlier_step = last, 0.0, 0.0
    for _ in range(_MOST_STEPS):
        if best.y and (last.y < 0) != (best.y < 0):
            beyond, step, earlier_step = last, best.x - last.x, best.x - last.x
        if abs(beyond.y) < abs(best.y):
            last, best, beyond = best, beyond, best
        least, half = (within + _RELATIVE * abs(best.x)) / 2, (beyond.x - best.x) / 2
        if not best.y or abs(half) < least:
            return best.x
        closing = abs(earlier_step) > least and abs(best.y) < abs(last.y)
        trial = _interpolated_step(last, best, beyond) if closing else math.inf
        if 2 * abs(trial) < min(abs(earlier_step), 3 * abs(half) - least):
            earlier_step, step = step, trial
        else:
            earlier_step = step = half
        last, best = best, at(best.x + (step if abs(step) > least else math.copysign(least, half)))
    raise RuntimeError(f"no root was found between {start} and {end}")


def _interpolated_step(last: _Point, best: _Point, beyond: _Point) -> float:
    """From `best`, along the line through two points or the inverse parabola through three."""
    try:
        if last.x == beyond.x:
            return -best.y * (best.x - last.x) / (best.y - last.y)
        near, far = ((point.y - best.y) / (point.x - best.x) for point in (last, beyond))
        return -best.y * (beyond.y * far - last.y * near) / (far * near * (beyond.y - last.y))
    except ZeroDivisionError:
        return math.inf

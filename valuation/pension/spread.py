"""The spread over the tree's rates that reproduces the actuary's value."""

from collections.abc import Callable
from functools import cache

from calibration.base.errors import InputError
from calibration.base.roots import root_between
from calibration.base.units import percent

_LOWEST, _HIGHEST = -0.30, 0.45


def solve_spread(value_today: Callable[[float], float], target: float, guess: float) -> float:
    """The spread nearest to `guess` at which `value_today` equals `target`.

    Normal costs can make the value rise and then fall with the spread, so the search widens
    from the guess rather than starting with the whole range.
    """

    @cache
    def gap(spread: float) -> float:
        return value_today(spread) - target

    # A single payment due today is worth the same at any spread.
    if abs(gap(guess)) <= 1e-14 * abs(target):
        return guess
    likely = 1 if gap(guess) > 0 else -1
    for reach in (0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.75):
        for side in (likely, -likely):
            other = min(max(guess + side * reach, _LOWEST), _HIGHEST)
            if gap(other) * gap(guess) <= 0:
                return root_between(gap, guess, other, within=1e-15)
    raise InputError.at(
        "pension.discount_rate",
        f"no spread from {percent(_LOWEST)} to {percent(_HIGHEST)} makes the tree's value equal "
        f"the actuary's, {target:,.0f}. Check the rate and the cash flows, or set pension.spread.",
    )

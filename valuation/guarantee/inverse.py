"""The inverse questions: the capital, or the commitment, at which the guarantee costs so much."""

from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

from calibration.errors import InputError
from valuation.guarantee.solver import default_tolerance, solve
from valuation.guarantee.terms import Guarantee

# Beyond this many years' commitment, more capital no longer changes the value.
_MOST_CAPITAL = 1e5


def _value(terms: Guarantee, capital: float, tolerance: float | None) -> float:
    return float(solve(terms, [capital], tolerance or default_tolerance(terms))[0].value[0])


def _just_within(excess: Callable[[float], float], within: float, beyond: float) -> float:
    """The crossing, moved if need be to the side on which the cost is kept."""
    root = float(brentq(excess, within, beyond, xtol=1e-7 * max(within, beyond)))
    step = 1e-7 * (within - root)
    while excess(root) > 0:
        root, step = sorted([within, root + step, beyond])[1], 4 * step
    return root


def least_capital(terms: Guarantee, cost: float, tolerance: float | None) -> float:
    @cache
    def excess(capital: float) -> float:
        return _value(terms, capital, tolerance) - cost

    if excess(0.0) <= 0:
        return 0.0
    beyond, capital = 0.0, 10 * terms.commitment
    while excess(capital) > 0:
        if capital > _MOST_CAPITAL * terms.commitment:
            raise InputError.at(
                "cost",
                f"no capital brings the guarantee down to {cost:g}: with {capital:.3g} it still "
                f"costs {excess(capital) + cost:.4g}. Allow a higher cost, or change the rule, the "
                "volatility or the commitment.",
            )
        beyond, capital = capital, capital * (2 if capital < 100 * terms.commitment else 8)
    return _just_within(excess, capital, beyond)


def greatest_commitment(
    terms: Guarantee, capital: float, cost: float, tolerance: float | None
) -> float:
    @cache
    def excess(commitment: float) -> float:
        return (
            _value(terms.model_copy(update={"commitment": commitment}), capital, tolerance) - cost
        )

    # The guarantee never costs more than the annuity.
    within = 0.999 * cost / terms.model_copy(update={"commitment": 1.0}).annuity()
    while excess(2 * within) <= 0:
        within *= 2
    return _just_within(excess, within, 2 * within)

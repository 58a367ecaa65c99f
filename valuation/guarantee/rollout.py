"""The rule applied period after period along given returns."""

import math
from collections.abc import Iterable
from itertools import repeat
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from valuation.guarantee.terms import Guarantee
from valuation.spending.reserve import Amount


class Outcome(NamedTuple):
    """The discounted shortfalls, and the two accounts at the end."""

    cost: Floats
    capital: Floats
    reserve: Floats


def roll_out(
    terms: Guarantee,
    capital: Amount,
    reserve: Amount,
    gift: float,
    growths: Iterable[Amount],
    start: int = 0,
) -> Outcome:
    """From just after valuation `start`, with costs discounted to then."""
    cost: Amount = 0.0
    for index, growth in zip(range(start, terms.periods), growths, strict=False):
        period = terms.period(index, gift)
        capital, reserve, payout = terms.settle(capital, reserve, growth, period)
        cost = cost + terms.discount(index + 1 - start) * (period.commitment - payout)
    return Outcome(*(np.asarray(part) for part in np.broadcast_arrays(cost, capital, reserve)))


def riskless_cost(terms: Guarantee, fund: Floats, gift: float, start: int) -> Floats:
    """The cost once the whole fund is capital that earns the riskless rate: the paper's B."""
    growths = repeat(math.exp(terms.rate * terms.step))
    return roll_out(terms, fund, 0.0, gift, growths, start).cost

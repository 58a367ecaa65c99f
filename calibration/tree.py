"""The rate tree: one-year rates on a lattice, fitted so that they reprice a curve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from calibration.base.errors import InputError
from calibration.base.roots import root_between
from calibration.base.units import Floats, percent
from calibration.curve import DiscountCurve
from calibration.lattice import Lattice

# Given a year and its rates for any multiple of x, chooses the multiple.
Spacing = Callable[[int, Callable[[float], Floats]], float]


@dataclass(frozen=True, eq=False)
class RateTree:
    """`rates[t]` holds the annually compounded one-year rate at each node of year t."""

    lattice: Lattice
    rates: list[Floats]

    def zero_prices(self, years: int, longest: int) -> list[Floats]:
        """For years 0 to `years`, [node, m]: the price of 1 due in m = 0 to `longest` years."""
        last = years + longest - 1
        prices = np.ones((self.lattice.width(last + 1) + 1, longest + 1))
        by_year = []
        for year in range(last, -1, -1):
            later = self.lattice.expect(year, prices[:, :-1]) / (1 + self.rates[year][:, None])
            prices = np.column_stack([np.ones(len(later)), later])
            by_year.append(prices)
        return by_year[::-1][: years + 1]

    def discount_factors(self) -> Floats:
        """Today's price of 1 due at the end of each year, from year 1."""
        prices = np.empty((self.lattice.width(len(self.rates)) + 1, 0))
        for year in reversed(range(len(self.rates))):
            later = self.lattice.expect(year, np.column_stack([np.ones(len(prices)), prices]))
            prices = later / (1 + self.rates[year][:, None])
        return np.asarray(prices[0])


def fit_tree(
    curve: DiscountCurve,
    lattice: Lattice,
    shift: float,
    cap: float,
    years: int,
    spacing: Spacing | None = None,
) -> RateTree:
    """Fit rates min(mₜ·eˣ − shift, cap) for years 0 to `years` − 1, by forward induction."""
    forwards = curve.forward(np.arange(years))
    _check_forwards(forwards, shift if lattice.steps else 1.0, cap)
    if not lattice.steps:
        return RateTree(lattice, list(forwards[:, None]))
    state_prices, rates = np.ones(1), []
    for year, price in enumerate(curve.discount(np.arange(1, years + 1))):
        rates_with = partial(_fit_year, state_prices, lattice.x(year), price, shift, cap)
        rates.append(rates_with(spacing(year, rates_with) if spacing else 1.0))
        state_prices = lattice.advance(year, state_prices / (1 + rates[-1]))
    return RateTree(lattice, rates)


def _fit_year(
    state_prices: Floats, x: Floats, price: float, shift: float, cap: float, multiple: float
) -> Floats:
    x = multiple * x

    def rates(log_m: float) -> Floats:
        return np.minimum(np.exp(log_m + x) - shift, cap)

    def error(log_m: float) -> float:
        return float((state_prices / (1 + rates(log_m))).sum() / price - 1)

    # At one end every rate is below the forward rate, and at the other above it.
    centre, reach = np.log(state_prices.sum() / price - 1 + shift), x[-1] + 1
    return rates(root_between(error, centre - reach, centre + reach, within=1e-15))


def _check_forwards(forwards: Floats, shift: float, cap: float) -> None:
    margin = 1e-9
    lowest, highest = int(forwards.argmin()), int(forwards.argmax())
    if forwards[lowest] < -shift + margin:
        raise InputError.at(
            "rates.shift",
            f"the tree cannot fit the curve. Its forward rate for year {lowest + 1} is "
            f"{percent(forwards[lowest])}, and a shift of {percent(shift)} keeps all rates above "
            f"{percent(0 - shift)}. Check the curve's quotes, or raise rates.shift.",
        )
    if forwards[highest] > cap - margin:
        raise InputError.at(
            "rates.cap",
            f"the tree cannot fit the curve. Its forward rate for year {highest + 1} is "
            f"{percent(forwards[highest])}, which is not below the cap of {percent(cap)}. "
            "Check the curve's quotes, or raise rates.cap.",
        )

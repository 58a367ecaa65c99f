"""Market views of rate volatility: a term structure of yield volatilities, and a bond option."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from calibration.base.errors import InputError
from calibration.base.roots import root_between
from calibration.base.section import Section
from calibration.base.units import Floats, percent, positive_up_to, rate_between, whole_between
from calibration.base.words import Key
from calibration.lattice import Lattice
from calibration.tree import RateTree, Spacing

_VOLATILITIES = (1e-4, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0)


def _volatility_giving(target: float, value: Callable[[float], float]) -> float | None:
    """The lowest. Under the cap on rates, more volatility does not always give more."""
    below = None
    for volatility in _VOLATILITIES:
        if value(volatility) >= target:
            if below is None:
                return None
            return root_between(lambda v: value(v) - target, below, volatility, within=1e-12)
        below = volatility
    return None


class BondOption(Section):
    """A quoted option on a bond with annual coupons. It is exercised just after a coupon."""

    price: Annotated[float, positive_up_to(100)] = Key(
        description="Per 100 of the bond.", words="price {name} at {number}"
    )
    kind: Literal["call", "put"] = Key(
        "call", description="The right to buy, or to sell.", words="a {text} as {name}"
    )
    expiry: Annotated[int, whole_between(1, 99)] = Key(
        description="The years until the option expires.", words="{name} expires in {years}"
    )
    first_exercise: Annotated[int, whole_between(1, 99)] | None = Key(
        None,
        description="From this year, it can be exercised each year. Default: `expiry`.",
        words="{name} can be exercised from {years}",
        choices={None: "its expiry"},
    )
    maturity: Annotated[int, whole_between(2, 100)] = Key(
        description="The bond's, in years from today.", words="its bond matures in {years}"
    )
    coupon: Annotated[float, rate_between(0, 0.3)] = Key(
        description="The bond's yearly interest, as a share of its face value.",
        words="its bond pays {rate}",
    )
    strike: Annotated[float, positive_up_to(500)] = Key(
        100.0,
        description="The price at which it can be exercised, per 100 of the bond.",
        words="strike {name} at {number}",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.expiry >= self.maturity:
            raise InputError.at(
                "expiry", "must be before rates.option.maturity. Both count from today."
            )
        if (self.first_exercise or 0) > self.expiry:
            raise InputError.at("first_exercise", "is after rates.option.expiry. Lower it.")
        return self

    def value(self, tree: RateTree) -> float:
        lattice, sign = tree.lattice, 1 if self.kind == "call" else -1
        bond = np.full(lattice.width(self.maturity) + 1, 100.0)
        option = np.zeros_like(bond)
        for year in range(self.maturity - 1, -1, -1):
            bond = lattice.expect(year, bond + 100 * self.coupon) / (1 + tree.rates[year])
            option = lattice.expect(year, option) / (1 + tree.rates[year])
            if (self.first_exercise or self.expiry) <= year <= self.expiry:
                option = np.maximum(option, sign * (bond - self.strike))
        return float(option[0])

    def implied_volatility(self, value: Callable[[float], float]) -> float:
        """Given its value at any volatility."""
        implied = _volatility_giving(self.price, value)
        if implied is None:
            values = list(map(value, _VOLATILITIES))
            raise InputError.at(
                "rates.option.price",
                f"no volatility gives {self.price:g}: on this curve the option is worth from "
                f"{values[0]:.3f} to {max(values):.3f} per 100. Check its terms.",
            )
        return implied


def yield_spacing(volatilities: Mapping[int, float], lattice: Lattice, shift: float) -> Spacing:
    """Black, Derman and Toy's method: each year's nodes are spaced to give one more zero's yield
    its volatility, the sd of ln(yield + shift) a year from now. Call it for each year in turn."""
    terms = sorted(volatilities)
    chances = lattice.distributions(1)[1]
    # [node, node of year 1]: state prices as seen from year 1.
    state_prices, spacing = np.eye(len(chances)), 1.0

    def space(year: int, rates_with: Callable[[float], Floats]) -> float:
        nonlocal state_prices, spacing
        if not 1 <= year < terms[-1]:
            return spacing

        def yield_volatility(volatility: float) -> float:
            prices = (1 / (1 + rates_with(volatility / lattice.volatility))) @ state_prices
            logs = np.log(np.maximum(prices ** (-1 / year) - 1 + shift, 1e-15))
            return float(np.sqrt(chances @ (logs - chances @ logs) ** 2))

        target = float(np.interp(year + 1, terms, [volatilities[term] for term in terms]))
        found = _volatility_giving(target, yield_volatility)
        if found is None:
            raise InputError.at(
                "rates.yield_volatilities",
                f"no tree gives the {year + 1}-year yield a volatility of {percent(target)} after "
                "those before it. Give a flatter term structure, or change rates.mean_reversion.",
            )
        spacing = found / lattice.volatility
        state_prices = lattice.advance(year, state_prices / (1 + rates_with(spacing))[:, None])
        return spacing

    return space

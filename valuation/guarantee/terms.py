"""A guarantee's terms: the commitment, the rule that funds it, and the market."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from calibration.base.errors import InputError
from calibration.base.units import Money, Rate, Share, percent, positive_up_to, rate_between
from valuation.guarantee.market import NO_JUMPS, Jumps, Market
from valuation.spending.reserve import Period, ReserveRule

_MOST_PERIODS = 10_000
_JUMP_RANGES = {"intensity": (0, 20), "mean": (-5, 1), "sd": (0, 1.5)}


def _as_jumps(value: Any) -> Jumps:
    try:
        jumps = Jumps(*map(float, value.split(",") if isinstance(value, str) else value))
    except (TypeError, ValueError):
        raise ValueError(
            f"{value!r} is not three numbers. Give INTENSITY,MEAN,SD, as in 0.1,-0.9,0.45."
        ) from None
    for name, (low, high) in _JUMP_RANGES.items():
        if not low <= getattr(jumps, name) <= high:
            raise ValueError(
                f"the {name} must be from {low} to {high}, not {getattr(jumps, name):g}."
            )
    return jumps


class Guarantee(ReserveRule):
    """A commitment, paid by the reserve rule, whose shortfalls someone else must meet.

    The defaults are the paper's base case. Rates are continuously compounded.
    """

    commitment: Money = Field(5.0, description="The promised spending a year, in today's money.")
    commitment_growth: Rate = Field(0.02, description="The rate at which the commitment grows.")
    years: Annotated[float, positive_up_to(200)] = Field(20.0, description="The commitment's term.")
    valuations_per_year: Annotated[float, positive_up_to(365)] = Field(
        1.0, description="How often the rule is applied and the commitment is paid."
    )
    reserve: Money = Field(0.0, description="The opening reserve, on top of the capital.")
    gift: Money | None = Field(
        None, description="With `underwater`: the gift, indexed to today. Default: the capital."
    )
    switch: bool = Field(
        False,
        description="Allow one move of both accounts, as capital, to the riskless asset, after "
        "whichever valuation is best.",
    )
    rate: Rate = Field(0.04, description="The riskless rate, which the reserve earns.")
    inflation: Rate = Field(0.02, description="The inflation that capital must keep up with.")
    volatility: Share = Field(0.10, description="σ: the risky asset's volatility between jumps.")
    jumps: Annotated[Jumps, BeforeValidator(_as_jumps)] = Field(
        NO_JUMPS, description="Jumps a year, and the mean and sd of the log of each."
    )
    drift: Annotated[float, rate_between(-0.5, 0.5)] | None = Field(
        None,
        description="The risky asset's expected return, for a real-world expected cost. "
        "Default: the riskless rate, for the no-arbitrage value.",
    )

    discount_rate: Rate | None = Field(
        None,
        description="ρ: the rate at which shortfalls are discounted. Default: the riskless rate. "
        "At any other, the result is an expected cost and not a no-arbitrage value.",
    )

    @property
    def discounting(self) -> float:
        return self.rate if self.discount_rate is None else self.discount_rate

    def discount(self, periods: int) -> float:
        return math.exp(-self.discounting * self.step * periods)

    @property
    def periods(self) -> int:
        return round(self.years * self.valuations_per_year)

    @property
    def step(self) -> float:
        """The years between valuations."""
        return self.years / self.periods

    @property
    def market(self) -> Market:
        return Market(self.rate if self.drift is None else self.drift, self.volatility, self.jumps)

    def period(self, index: int, gift: float, unit: float = 1.0) -> Period:
        """The period that ends at valuation `index` + 1, with amounts in multiples of `unit`."""
        step, end = self.step, (index + 1) * self.step
        return Period(
            years=step,
            interest=math.exp(self.rate * step),
            inflation=math.exp(self.inflation * step),
            commitment=self.commitment * step * math.exp(self.commitment_growth * end) / unit,
            gift=gift * math.exp(self.inflation * end) / unit,
        )

    def gift_of(self, capital: float) -> float:
        """The gift that the rule protects, which is none unless `underwater`."""
        if not self.underwater:
            return 0.0
        return capital if self.gift is None else self.gift

    def annuity(self, start: int = 0) -> float:
        """After valuation `start`, the then value of all later commitments: the greatest cost."""
        growth = (self.commitment_growth - self.discounting) * self.step
        now = self.commitment * self.step * math.exp(self.commitment_growth * start * self.step)
        left = self.periods - start
        return now * (math.expm1(growth * left) / -math.expm1(-growth) if growth else left)

    @property
    def measure(self) -> str:
        if self.drift is not None:
            return "Real-world expected cost"
        return (
            "No-arbitrage value" if self.discounting == self.rate else "Risk-neutral expected cost"
        )

    def sentences(self) -> list[str]:
        caps = [
            f"no {name} cap" if cap is None else f"{name} cap {percent(cap)}"
            for name, cap in (("spending", self.spending_cap), ("reserve", self.reserve_cap))
        ]
        rule = [self.priority, *caps, *["risky reserve"] * self.risky_reserve]
        if self.reserve:
            rule.append(f"opening reserve {self.reserve:,.10g}")
        if self.underwater:
            rule.append("underwater rule" + (f" on {self.gift:,.10g}" if self.gift else ""))
        if self.switch:
            rule.append("one optimal switch")
        market = [f"{k} {percent(getattr(self, k))}" for k in ("rate", "inflation", "volatility")]
        if self.jumps[0]:
            market.append("{:g} jumps a year of log size {:g} with sd {:g}".format(*self.jumps))
        if self.drift is not None:
            market.append(f"drift {percent(self.drift)}")
        if self.discount_rate is not None:
            market.append(f"shortfalls discounted at {percent(self.discount_rate)}")
        often = self.valuations_per_year
        return [
            f"Commitment: {self.commitment:,.10g} a year for {self.years:g} years, growing "
            f"{percent(self.commitment_growth)}"
            + ("." if often == 1 else f", with {often:g} valuations a year."),
            f"Rule: {', '.join(rule)}.",
            f"Market: {', '.join(market)}.",
        ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = self.years * self.valuations_per_year
        if abs(count - self.periods) > 1e-6 * count or self.periods > _MOST_PERIODS:
            raise InputError.at(
                "years",
                f"{self.years:g} years at {self.valuations_per_year:g} a year make {count:g} "
                f"valuations. Make that a whole number up to {_MOST_PERIODS:,}.",
            )
        if self.step > 10:
            message = f"must be at least 0.1, not {self.valuations_per_year:g}."
            raise InputError.at("valuations_per_year", message)
        if self.gift is not None and not self.underwater:
            raise InputError.at(
                "gift", "only the underwater rule uses it. Add that, or remove this."
            )
        return self

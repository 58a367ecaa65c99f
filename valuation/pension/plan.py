"""A pension plan's terms, and the actuary's projected cash flows."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from calibration.errors import InputError
from calibration.section import Section
from calibration.units import Fee, Floats, Money, Rate, Share, percent

_PAYMENT_TIME = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Nominal amounts as the actuary projects them; element 0 is the first plan year."""

    benefits: Floats
    normal_cost: Floats
    contributions: Floats

    @property
    def years(self) -> int:
        return len(self.benefits)

    def over(self, years: int) -> "CashFlows":
        """Cut short, or continued with zeros."""
        columns = self.benefits, self.normal_cost, self.contributions
        return CashFlows(*(np.pad(column, (0, years))[:years] for column in columns))


class Plan(Section):
    """Everything about a plan but its cash flows."""

    assets: Money = Field(description="The market value of the fund on the valuation date.")
    discount_rate: Rate | None = Field(
        None,
        description="The actuary's discount rate, annually compounded. Required, unless the basis "
        "is `treasury` or `spread` is given.",
    )
    assumed_inflation: Rate | None = Field(
        None,
        description="The inflation that the cash flows already assume. Required with `indexation`.",
    )
    indexation: Share = Field(
        0.0, description="The share of each year's inflation that is passed on to benefits."
    )
    indexation_floor: Rate | None = Field(
        None, description="The least yearly increase. Default: none, so deflation cuts benefits."
    )
    indexation_cap: Rate | None = Field(
        None, description="The greatest yearly increase. Default: none."
    )
    timing: Literal["start", "middle", "end"] = Field(
        "middle", description="When in each year benefits, normal cost and contributions fall."
    )
    basis: Literal["tree", "path", "treasury", "actuarial"] = Field(
        "tree", description="How later payments are discounted."
    )
    spread: Rate | None = Field(
        None,
        description="Added to every one-year rate on the `tree` and `path` bases. Default: solved "
        "so that year 0 equals the actuary's value.",
    )
    when_depleted: Literal["sponsor", "borrow"] = Field(
        "sponsor",
        description="`sponsor` pays what the fund cannot. With `borrow`, assets go negative and "
        "the debt grows at the portfolio's return.",
    )
    fee: Fee = Field(0.0, description="The share of the fund's value that costs take each year.")

    @property
    def payment_time(self) -> float:
        """The share of the year that has passed when flows fall."""
        return _PAYMENT_TIME[self.timing]

    @property
    def takes_spread(self) -> bool:
        return self.basis in ("tree", "path")

    @property
    def solves_spread(self) -> bool:
        return self.takes_spread and self.spread is None

    @property
    def assumed_increase(self) -> float:
        """The yearly increase that the cash flows already include."""
        return float(self.increase(self.assumed_inflation or 0.0))

    def increase(self, inflation: ArrayLike) -> Floats:
        increase = self.indexation * np.asarray(inflation, dtype=float)
        floor = -np.inf if self.indexation_floor is None else self.indexation_floor
        cap = np.inf if self.indexation_cap is None else self.indexation_cap
        return np.asarray(np.clip(increase, floor, cap))

    def experience(self, inflation: ArrayLike) -> Floats:
        """(1 + actual increase)/(1 + assumed increase): what a year does to projected benefits."""
        return (1 + self.increase(inflation)) / (1 + self.assumed_increase)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.discount_rate is None and (self.solves_spread or self.basis == "actuarial"):
            raise InputError.at(
                "discount_rate",
                f"missing; the {self.basis} basis needs the actuary's rate. Add it, as in "
                'discount_rate = "7%".',
            )
        if self.indexation and self.assumed_inflation is None:
            raise InputError.at(
                "assumed_inflation",
                "missing; indexation needs the inflation that the cash flows already assume. "
                "Add it, with 0 if they are in today's money.",
            )
        floor, cap = self.indexation_floor, self.indexation_cap
        if floor is not None and cap is not None and floor > cap:
            raise InputError.at(
                "indexation_floor",
                f"{percent(floor)} is above indexation_cap, {percent(cap)}. Lower the floor, or "
                "raise the cap.",
            )
        return self

"""The `[pension.funding]` section, and the employer's contribution that it sets each year."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from calibration.base.errors import InputError
from calibration.base.formatting import count, money, share
from calibration.base.units import Floats
from valuation.pension.basis import ACTUARIAL
from valuation.pension.funding_terms import FundingTerms
from valuation.pension.recovery import RecoveryPlan
from valuation.pension.shortfall import PERIOD, ShortfallBases


class Funding(FundingTerms):
    """What the employer pays. Without this section, it is the cash flows' `contributions`."""

    @property
    def rule(self) -> type["Policy"]:
        return POLICIES[self.kind]

    def said(self, currency: str = "") -> str:
        parts = [self.rule.said(self, currency)]
        parts += [f"{share(self.share_paid)} of it is paid"] * (self.share_paid < 1)
        for key, bound in ("floor", self.floor), ("cap", self.cap):
            parts += [] if bound is None else [f"{key} {share(bound)} of pay"]
        for key, bound in ("minimum", self.minimum), ("maximum", self.maximum):
            parts += [] if bound is None else [f"{key} {money(bound, currency)}"]
        return "; ".join(parts)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for low, high in ("floor", "cap"), ("minimum", "maximum"):
            least, most = getattr(self, low), getattr(self, high)
            if least is not None and most is not None and least > most:
                message = (
                    f"{least:g} is above pension.funding.{high}, {most:g}. Lower it, or raise that."
                )
                raise InputError.at(low, message)
        if self.policy is None and self.rate is not None and self.amortization:
            raise InputError.at(
                "rate",
                "contradicts pension.funding.amortization. Remove one, or choose between them "
                "with pension.funding.policy.",
            )
        for key in self.rule.needs:
            if getattr(self, key) is None:
                message = f'missing; pension.funding.policy = "{self.kind}" needs it.'
                if key == "segment_rates":
                    message += ' Give those that the IRS publishes, as in ["4.75%", "5%", "5.7%"].'
                raise InputError.at(key, message)
        return self


class Year(NamedTuple):
    """What a policy knows as a year starts, by path. `assets` are smoothed, if the plan smooths.

    On a basis that moves, `rates` are [segment, path], and the `accrual` within the normal cost
    is worth `repricing` times the actuary's.
    """

    assets: Floats
    liability: Floats
    normal_cost: Floats
    members: Floats | float
    payroll: Floats
    schedule: Floats
    rates: Floats | None = None
    accrual: Floats | float = 0.0
    repricing: Floats | float = 1.0

    def cost(self, repricing: Floats | float) -> Floats:
        """The employer's part of the normal cost and expenses."""
        return self.normal_cost - self.members + self.accrual * (repricing - 1)


class Policy(ABC):
    """Made for a block of paths, and asked for each year in turn, so it may remember the past.

    `rate` is the actuary's, and flows fall `time` into each of the `years`.
    """

    # The keys that it requires, and those that are shares of pay.
    needs: ClassVar[tuple[str, ...]] = ()
    of_pay: ClassVar[tuple[str, ...]] = ()
    # Whether it reads the year's assets and liability.
    amortizes: ClassVar[bool] = False

    def __init__(self, funding: FundingTerms, rate: float, time: float, years: int) -> None:
        self._funding, self._rate, self._time, self._years = funding, rate, time, years

    @abstractmethod
    def due(self, year: Year) -> Floats:
        """From the employer, before the section's bounds."""

    @staticmethod
    def said(funding: FundingTerms, currency: str) -> str:
        return funding.shown("policy")


class Schedule(Policy):
    def due(self, year: Year) -> Floats:
        return year.schedule


class ShareOfPay(Policy):
    needs = of_pay = ("rate",)

    def due(self, year: Year) -> Floats:
        return (self._funding.rate or 0.0) * year.payroll

    @staticmethod
    def said(funding: FundingTerms, currency: str) -> str:
        return funding.say("rate")


def annuity_factor(years: int, rate: float, growth: float, time: float) -> float:
    """The value of payments that start at 1, fall `time` into each year, and grow."""
    return float((((1 + growth) / (1 + rate)) ** np.arange(years)).sum() * (1 + rate) ** -time)


def _opening(funding: FundingTerms, called: str, currency: str) -> list[str]:
    total = money(sum(layer.balance for layer in funding.layers), currency)
    return [f"{count(len(funding.layers), called)} of {total} in all"] * bool(funding.layers)


class Amortizer(Policy):
    """The normal cost, less what members pay, plus a payment on the year's opening deficit."""

    amortizes = True

    def __init__(self, funding: FundingTerms, rate: float, time: float, years: int) -> None:
        super().__init__(funding, rate, time, years)
        self._year = 0
        self._recovers = funding.recovers
        self._recovery: RecoveryPlan | None = None
        # Layers: the payments that are already set for each later year, and their value.
        self._scheduled: Floats = np.zeros((years, 1))
        self._balance: Floats = np.zeros(1)
        for layer in funding.layers:
            growth = funding.growth if layer.growth is None else layer.growth
            self._add_layer(np.array([layer.balance]), layer.years, growth)

    def due(self, year: Year) -> Floats:
        if year.rates is None and not self._recovers:
            return year.normal_cost - year.members + self.payment(year.liability - year.assets)
        paths = len(year.assets)
        if self._recovery is None:
            self._recovery = RecoveryPlan(self._funding, self._time, self._years, paths)
        rate = np.full(paths, self._rate) if year.rates is None else year.rates[0]
        payment, repricing = self._recovery.payment(
            year.assets, year.liability, rate, year.cost(year.repricing), year.repricing
        )
        return year.cost(repricing) + payment

    @staticmethod
    def said(funding: FundingTerms, currency: str) -> str:
        level = f"growing {share(funding.growth)}" if funding.growth else "in level amounts"
        parts = [
            f"normal cost plus {funding.say('amortization')} over "
            f"{count(funding.period, 'year')}, {level}",
            funding.say("surplus"),
        ]
        if funding.on != ACTUARIAL:
            parts[0] += f", valued at {funding.on.said()}"
        if funding.amortization == "layered":
            parts += _opening(funding, "opening layer", currency)
        if funding.valuation_every > 1:
            parts.append(f"a valuation every {funding.valuation_every} years")
        keys = "next_valuation", "lag", "agreed", "outperformance", "stop_when_funded"
        parts += [funding.say(key, currency) for key in keys if not funding.is_default(key)]
        return "; ".join(parts)

    def _add_layer(self, balance: Floats, years: int, growth: float) -> None:
        first = balance / annuity_factor(years, self._rate, growth, self._time)
        if self._scheduled.shape[1] < len(first):
            self._scheduled = self._scheduled.repeat(len(first), axis=1)
        for later, payments in enumerate(self._scheduled[self._year : self._year + years]):
            payments += first * (1 + growth) ** later
        self._balance = self._balance + balance

    def payment(self, deficit: Floats) -> Floats:
        funding, rate, time = self._funding, self._rate, self._time
        if funding.amortization == "layered":
            self._add_layer(deficit - self._balance, funding.period, funding.growth)
            if funding.surplus != "amortize":
                self._scheduled[self._year :] *= deficit > 0
                self._balance *= deficit > 0
            payment = self._scheduled[self._year]
            # What is set but not paid comes back next year as a loss.
            self._balance = (self._balance - payment * (1 + rate) ** -time) * (1 + rate)
        else:
            remaining = funding.period - self._year * (funding.amortization == "closed")
            payment = deficit / annuity_factor(max(remaining, 1), rate, funding.growth, time)
        self._year += 1
        if funding.surplus == "amortize":
            return np.asarray(payment)
        credit = deficit * (1 + rate) ** time if funding.surplus == "holiday" else 0.0
        return np.where(deficit > 0, np.maximum(payment, 0), credit)


class UsMinimum(Policy):
    """26 USC 430(a): the target normal cost, plus the shortfall's instalments or less a surplus."""

    needs = ("segment_rates",)
    amortizes = True

    def __init__(self, funding: FundingTerms, rate: float, time: float, years: int) -> None:
        super().__init__(funding, rate, time, years)
        self._bases = ShortfallBases(funding.layers)

    def due(self, year: Year) -> Floats:
        assert year.rates is not None
        shortfall = year.liability - year.assets
        charge = self._bases.charge(shortfall, year.rates) + np.minimum(shortfall, 0)
        # The second segment rate stands in for the plan's effective one.
        charge *= (1 + year.rates[1]) ** self._time
        return np.maximum(np.maximum(year.cost(year.repricing), 0) + charge, 0)

    @staticmethod
    def said(funding: FundingTerms, currency: str) -> str:
        rule = (
            f"the US minimum: normal cost and expenses, plus each year's new shortfall over "
            f"{PERIOD} years, at {funding.say('segment_rates')} that then follow corporate yields"
        )
        return "; ".join([rule, *_opening(funding, "opening base", currency)])


POLICIES: dict[str, type[Policy]] = {
    "amortization": Amortizer,
    "rate": ShareOfPay,
    "schedule": Schedule,
    "us-minimum": UsMinimum,
}

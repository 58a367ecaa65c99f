"""A plan projected from a valuation's headline figures, without its cash flows."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from calibration.base.errors import InputError
from calibration.base.formatting import rate
from calibration.base.section import Section
from calibration.base.units import Floats, Rate, Share, as_money, positive_up_to
from calibration.base.words import Key
from calibration.payments import Experience, Indexation
from valuation.pension.funding import annuity_factor

# Pensions in payment are worth about as much as this many years of them.
_YEARS_IN_PAYMENT = 15
_MOST_YEARS_OF_PAY = 5
# A list goes on at the growth of this many last years, if that is this near to the growth of pay.
_LAST_YEARS, _NEAR = 3, 0.02


def _by_year(value: Any) -> float | list[float]:
    listed = isinstance(value, list | tuple) and value
    return [as_money(amount) for amount in value] if listed else as_money(value)


ByYear = Annotated[float | list[float], BeforeValidator(_by_year)]


def _first(amounts: float | list[float]) -> float:
    return amounts[0] if isinstance(amounts, list) else amounts


def _continued(amounts: float | list[float], growth: float, years: int) -> Floats:
    listed = np.atleast_1d(amounts).astype(float)
    later = listed[-1] * (1 + growth) ** np.arange(1, years, dtype=float)
    return np.append(listed, later)[:years]


class Headline(Section):
    """A valuation's headline figures, in place of `cash_flows`. The basis is `actuarial`."""

    liability: Annotated[float, positive_up_to(1e20)] = Key(
        description="The accrued liability today.", words="an accrued liability of {money}"
    )
    benefits: ByYear = Key(
        description="To be paid in year 1, or a list by year.",
        words="first-year benefits of {money}",
    )
    normal_cost: ByYear = Key(
        0.0,
        description="For year 1, members' part included, on its payment date. Or a list.",
        words="the normal cost is {money}",
    )
    payroll: ByYear = Key(0.0, description="For year 1, or a list.", words="a payroll of {money}")
    expenses: ByYear = Key(
        0.0, description="Paid from the fund in year 1, or a list.", words="expenses of {money}"
    )
    growth: Rate = Key(
        description="The yearly growth of the payroll, normal cost and expenses, with assumed "
        "inflation.",
        words="pay grows {rate} a year",
    )
    benefit_growth: Rate | None = Key(
        None,
        description="The yearly growth of the benefits. Default: `growth`, or after a list its "
        "own last pace.",
        words="benefits grow at {rate}",
        choices={None: "the pace of pay"},
    )
    duration: Annotated[float, positive_up_to(50)] | None = Key(
        None,
        description="The liability's, in years: needed only to value it at other rates.",
        words="a liability duration of {years}",
    )

    active_share: Share | None = Key(
        None,
        description="Active members' share of the liability, which moves with pay. Default: what "
        "is left after 15 years of today's benefits, up to five times the payroll.",
        words="active members hold {rate} of the liability",
        choices={None: "the usual share"},
    )

    def actives(self, rate: float) -> float:
        """The share as stated, or as the figures suggest at this discount rate."""
        if self.active_share is not None:
            return self.active_share
        in_payment = _first(self.benefits) * annuity_factor(_YEARS_IN_PAYMENT, rate, 0.0, 0.5)
        held = min(self.liability - in_payment, _MOST_YEARS_OF_PAY * _first(self.payroll))
        return max(held, 0) / self.liability

    def _pace(self, amounts: float | list[float]) -> float:
        """The growth after the last amount."""
        last = amounts[-_LAST_YEARS - 1 :] if isinstance(amounts, list) else []
        if len(last) < 2 or not all(last):
            return self.growth
        own = (last[-1] / last[0]) ** (1 / (len(last) - 1)) - 1
        return float(np.clip(own, self.growth - _NEAR, self.growth + _NEAR))

    @property
    def _benefits_pace(self) -> float:
        return self._pace(self.benefits) if self.benefit_growth is None else self.benefit_growth

    def projected(self, years: int) -> tuple[Floats, Floats, Floats]:
        """Benefits, normal cost and payroll."""
        return (
            _continued(self.benefits, self._benefits_pace, years),
            _continued(self.normal_cost, self._pace(self.normal_cost), years),
            _continued(self.payroll, self.growth, years),
        )

    def projected_expenses(self, years: int) -> Floats:
        return _continued(self.expenses, self.growth, years)

    def said(self, currency: str = "") -> str:
        growth = f"pay grows {rate(self.growth)} a year and benefits {rate(self._benefits_pace)}"
        if isinstance(self.normal_cost, list):
            growth += f" and the normal cost {rate(self._pace(self.normal_cost))}"
        if any(isinstance(own, list) for own in (self.benefits, self.normal_cost, self.payroll)):
            growth = f"after the years that are given, {growth}"
        expenses = [self.say("expenses", currency)] * bool(self.expenses)
        return "; ".join([self.say("normal_cost", currency), *expenses, growth])


@dataclass(frozen=True, eq=False)
class RolledLiability:
    """Interest and normal cost go in, and benefits come out.

    The actives' part moves with pay, and the rest with the benefits' indexation. Retirements keep
    their projected shares level. Benefits move with the retired part, so pay reaches them slowly.
    """

    headline: Headline
    rate: float
    time: float
    years: int
    indexation: Indexation
    wages: Indexation

    def projected(self) -> Floats:
        """The liability if every assumption is met."""
        benefits, normal_cost, _ = self.headline.projected(self.years)
        values = [self.headline.liability]
        for year, flow in enumerate(normal_cost - benefits, start=1):
            values.append(values[-1] * (1 + self.rate) + flow * (1 + self.rate) ** (1 - self.time))
            if values[-1] <= 0:
                raise InputError.at(
                    "pension.valuation",
                    f"at this growth the benefits use up the liability in year {year}. Lower "
                    "benefit_growth, shorten study.years, or give cash flows.",
                )
        return np.array(values)

    def roll(self, experience: Experience, paths: int) -> tuple[Floats, Floats]:
        """The liability from year 0, and the benefits from year 1, [year, path]."""
        benefits, normal_cost, _ = self.headline.projected(self.years)
        scale, wages = experience.scale(self.indexation), experience.scale(self.wages)
        values, paid = np.empty((self.years + 1, paths)), np.empty((self.years, paths))
        share, interest = self.headline.actives(self.rate), 1 + self.rate
        values[0], carried = self.headline.liability, interest ** (1 - self.time)
        # The whole liability as if it all moved with pay: the actives hold `share` of it.
        with_pay, retired = values[0], (1 - share) * values[0]
        for year, projected in enumerate(self.projected()[:-1]):
            indexed, raised = scale[year + 1] / scale[year], wages[year + 1] / wages[year]
            earned, new = normal_cost[year] * wages[year], benefits[year] * with_pay / projected
            turnover = benefits[year] / max((1 - share) * projected, benefits[year], 1e-300)
            due = new + turnover * (retired - (1 - share) * with_pay)
            retiring = share * new + (1 - share) * earned
            retired = indexed * (retired * interest + (retiring - due) * carried)
            with_pay = raised * (with_pay * interest + (earned - new) * carried)
            values[year + 1], paid[year] = share * with_pay + retired, due * indexed**self.time
        return values, paid

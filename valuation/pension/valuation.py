"""A plan's obligations in one economy: what is paid, and what the rest is worth, on each path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from calibration.curve import CurveRatio
from calibration.economy import Economy
from calibration.payments import Experience, Leg, merged
from scenarios.dataset import by_year
from valuation.pension.basis import Basis
from valuation.pension.cash_flows import Legs
from valuation.pension.headline import RolledLiability
from valuation.pension.liability import (
    ActuarialLiability,
    Liability,
    MarketLiability,
    PathLiability,
)
from valuation.pension.overlay import Exposures
from valuation.pension.passage import growth_between
from valuation.pension.pbgc import Premiums
from valuation.pension.plan import Plan
from valuation.private.terms import PrivateAssets

# The keys of a plan on which a valuation does not depend.
POLICY_KEYS = frozenset(
    {
        "assets",
        "fee",
        "expense_rate",
        "expenses",
        "pbgc",
        "discount_rule",
        "target_period",
        "when_depleted",
        "member_rate",
        "funding",
        "smoothing",
        "investment",
        "hedge",
        "thresholds",
        "buyout",
        "transfer",
    }
)


class Obligations(NamedTuple):
    """All [year, path]: liabilities from year 0, and the rest from year 1."""

    liability: Floats
    funding_liability: Floats
    benefits: Floats
    normal_cost: Floats
    payroll: Floats
    schedule: Floats
    matching_return: Floats | None
    expenses: Floats | None = None
    exposures: Exposures | None = None
    # The liability on each of the plan's `bases`.
    on: Mapping[Basis, Floats] = {}
    # Where the funding basis moves: its rates, [segment, year, path] from year 0, the normal cost
    # as a multiple of the actuary's, and the return that smoothing expects.
    rates: Floats | None = None
    repricing: Floats | None = None
    expected_return: Floats | None = None
    # The participants as each year starts, and the PBGC's charges for them.
    heads: Floats | None = None
    premiums: Premiums | None = None
    # What is committed to private funds.
    private: PrivateAssets | None = None


@dataclass(frozen=True, eq=False)
class Valuation:
    """`today` is the liability in year 0; on the `path` basis, its expectation.

    Without `liability` the plan has only headline figures, which are rolled forward.
    """

    economy: Economy
    plan: Plan
    legs: Legs
    years: int
    liability: Liability | None
    spread: float | None
    today: float
    # The benefits alone, which the matching asset replicates.
    benefit_values: Liability | None = None
    # On a path without randomness, what stands in for the tree's. Matching Treasuries earn it too.
    convexity: float = 0.0
    # On such a path, or at the rates that a rule sets, what values any legs.
    pricing: Callable[[Sequence[Leg]], Liability] | None = None
    # A corporate curve whose spreads move. `spread` is then the level one that is worth the same.
    credit: CurveRatio | None = None
    # What is added to that curve's rates.
    margin: float = 0.0
    # The same legs on the plan's other `bases`. None stands for this one.
    others: Mapping[Basis, "Valuation | None"] = field(default_factory=dict)

    @property
    def scenario_years(self) -> int:
        last = len(self.legs.payroll.amounts)
        return max(self.years, last) if self.plan.basis == "path" else self.years

    def actuarial(self, rate: float) -> ActuarialLiability:
        return ActuarialLiability(self.legs.net, rate, self.plan.payment_time, self.years)

    def liability_of(self, legs: Sequence[Leg]) -> Liability:
        """On the plan's basis, at its spread."""
        plan, time, spread = self.plan, self.plan.payment_time, self.spread or 0.0
        if self.pricing:
            return self.pricing(legs)
        if plan.basis == "actuarial":
            return ActuarialLiability(legs, plan.discount_rate or 0.0, time, self.years)
        if plan.basis == "path":
            return PathLiability(legs, spread, self.years)
        if self.credit and (
            prices := self.economy.corporate_prices(legs, time, self.years, self.credit)
        ):
            return MarketLiability(prices.later(self.margin))
        return MarketLiability(self.economy.prices(legs, time, self.years).later(spread))

    @cached_property
    def _funding(self) -> Liability:
        assert self.plan.discount_rate is not None
        members = self.legs.members
        return members.liability(None) if members else self.actuarial(self.plan.discount_rate)

    def on(self, basis: Basis) -> "Valuation":
        """For one of the plan's `bases`."""
        return self.others[basis] or self

    def with_matching_asset(self) -> "Valuation":
        prices = self.economy.prices(merged(self.legs.benefits), self.plan.payment_time, self.years)
        return replace(self, benefit_values=MarketLiability(prices.later(self.spread or 0.0)))

    def obligations(self, scenarios: xr.Dataset, on_funding_basis: bool) -> Obligations:
        """`funding_liability` is the liability itself unless it is asked for."""
        plan, legs, years = self.plan, self.legs, self.years
        experience = Experience(by_year(scenarios, "inflation"), plan.payment_time)
        if self.liability is None:
            rolled = rolled_liability(plan, legs, years)
            liability, benefits = rolled.roll(experience, scenarios.sizes["path"])
        else:
            liability = self.liability(scenarios, experience)
            benefits = experience.paid(merged(legs.benefits))[:years]
        separate = on_funding_basis and plan.basis != "actuarial" and plan.discount_rate is not None
        normal_cost, payroll = (
            experience.paid([leg])[:years] if leg.amounts.any() else np.zeros((years, 1))
            for leg in (legs.normal_cost, legs.payroll)
        )
        return Obligations(
            liability=liability,
            funding_liability=self._funding(scenarios, experience) if separate else liability,
            benefits=legs.members.paid(experience) if legs.members else benefits,
            normal_cost=normal_cost,
            payroll=payroll,
            expenses=experience.paid([legs.expenses])[:years] if legs.expenses else None,
            schedule=legs.contributions.over(years)[:, None],
            matching_return=self._matching_return(scenarios, experience, benefits),
            on={
                basis: other.liability(scenarios, experience)
                if other and other.liability
                else liability
                for basis, other in self.others.items()
            },
        )

    def _matching_return(
        self, scenarios: xr.Dataset, experience: Experience, paid: Floats
    ) -> Floats | None:
        """Treasuries that move with the benefits' value, and so do not earn its spread."""
        if self.benefit_values is None:
            return None
        values, time = self.benefit_values(scenarios, experience), self.plan.payment_time
        opening, closing = values[:-1], values[1:]
        cash = 1 + by_year(scenarios, "rate")[: self.years] + self.convexity
        # The growth G at which opening·G − paid·G^(1 − τ) = closing, as the fund rolls forward.
        with np.errstate(all="ignore"):
            if time == 0.5:
                growth = ((paid + np.sqrt(paid**2 + 4 * opening * closing)) / (2 * opening)) ** 2
            elif 0 < time < 1:
                growth = growth_between(opening, paid, closing, time)
            else:
                growth = (closing + paid) / opening if time else closing / (opening - paid)
        # With nothing left to match, it is cash.
        left = (opening if time else closing) > 0
        return np.where(left, growth * cash / (cash + (self.spread or 0.0)), cash) - 1

    @cached_property
    def figures(self) -> dict[str, float | None]:
        """Today's liability on other assumptions; None where the plan's inputs do not give it."""
        rate, headline = self.plan.discount_rate, self.plan.valuation
        names = (
            "actuarial_value",
            "one_point_lower",
            "one_point_higher",
            "duration",
            "treasury_value",
        )
        found: dict[str, float | None] = dict.fromkeys(names)
        if headline is None:
            prices = self.economy.prices(self.legs.net, self.plan.payment_time, 1)
            found["treasury_value"] = prices.today(0.0)
        if rate is None:
            return found
        rates = dict(zip(names, (rate, rate - 0.01, rate + 0.01), strict=False))
        if headline is None:
            found |= {name: self.actuarial(other).today for name, other in rates.items()}
            dates = np.arange(years := len(self.legs.payroll.amounts)) + self.plan.payment_time
            timed = [
                leg._replace(amounts=leg.amounts * (dates + leg.waits(years)))
                for leg in self.legs.net
            ]
            weighted = ActuarialLiability(timed, rate, self.plan.payment_time, 1).today
            return found | {
                "duration": weighted / value if (value := found["actuarial_value"]) else None
            }
        if duration := headline.duration:
            rates["treasury_value"] = float(self.economy.curve.zero(duration))
            found |= {
                n: headline.liability * ((1 + rate) / (1 + r)) ** duration for n, r in rates.items()
            }
        return found | {"actuarial_value": headline.liability, "duration": duration}


def rolled_liability(plan: Plan, legs: Legs, years: int) -> RolledLiability:
    assert plan.valuation
    assert plan.discount_rate is not None
    indexations = legs.benefits[0].indexation, legs.payroll.indexation
    return RolledLiability(
        plan.valuation, plan.discount_rate, plan.payment_time, years, *indexations
    )

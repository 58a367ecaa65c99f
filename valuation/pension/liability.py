"""Step 4 of diBartolomeo's algorithm: the then value of all later payments, on each basis.

Each basis is a callable from scenarios and their indexed benefits to values, [year, path].
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from calibration.economy import Economy
from calibration.units import Floats
from scenarios.dataset import by_year
from scenarios.walk import along
from valuation.pension.benefits import Benefits, index_benefits
from valuation.pension.induction import IndexedInduction, IndexedValues, fixed_values
from valuation.pension.plan import CashFlows, Plan

Liability = Callable[[xr.Dataset, Benefits], Floats]


def discount_back(payments: Floats, rates: Floats, time: float) -> Floats:
    """From year 0, the value of later payments. `rates[t]` holds over the year of `payments[t]`."""
    values = np.zeros((len(payments) + 1, *payments.shape[1:]))
    for year in reversed(range(len(payments))):
        discount = 1 / (1 + rates[year])
        values[year] = payments[year] * discount**time + discount * values[year + 1]
    return values


def actuarial_value(plan: Plan, flows: CashFlows, rate: float) -> float:
    """The actuary's value: projected benefits less normal costs, at a fixed rate."""
    net = flows.benefits - flows.normal_cost
    return float((net * (1 + rate) ** -(np.arange(flows.years) + plan.payment_time)).sum())


class ActuarialLiability:
    """At a fixed rate. Past indexation is the path's own; future indexation is as assumed."""

    def __init__(self, plan: Plan, flows: CashFlows, rate: float, years: int) -> None:
        flows = flows.over(max(years, flows.years))
        self._benefits, self._normal_cost = (
            discount_back(column, np.full(flows.years, rate), plan.payment_time)[: years + 1, None]
            for column in (flows.benefits, flows.normal_cost)
        )

    def __call__(self, scenarios: xr.Dataset, benefits: Benefits) -> Floats:
        return benefits.scale * self._benefits - self._normal_cost


@dataclass(frozen=True, eq=False)
class PathLiability:
    """With hindsight, along scenarios that must run to the last payment."""

    plan: Plan
    flows: CashFlows
    spread: float
    years: int

    def __call__(self, scenarios: xr.Dataset, benefits: Benefits) -> Floats:
        net = benefits.paid - self.flows.over(len(benefits.paid)).normal_cost[:, None]
        rates = by_year(scenarios, "rate") + self.spread
        return discount_back(net, rates, self.plan.payment_time)[: self.years + 1].copy()


@dataclass(frozen=True, eq=False)
class TreeLiability:
    """A look-up from the path's node and inflation, which uses nothing later."""

    fixed: list[Floats]
    indexed: IndexedValues | None

    def __call__(self, scenarios: xr.Dataset, benefits: Benefits) -> Floats:
        nodes, inflation = by_year(scenarios, "node"), by_year(scenarios, "inflation")
        values = along(self.fixed, nodes)
        if self.indexed:
            for year in range(len(values)):
                per_unit = self.indexed.at(year, nodes[year], inflation[year])
                values[year] += benefits.scale[year] * per_unit
        return values


class TreeValuer:
    """Values a plan on the tree at any spread.

    Under real-world probabilities its value today is the mean of the `path` basis.
    """

    def __init__(
        self, economy: Economy, plan: Plan, flows: CashFlows, years: int, real_world: bool = False
    ) -> None:
        self._economy, self._years, self._time = economy, years, plan.payment_time
        self._lattice = economy.rates.real_world if real_world else economy.rates.tree.lattice
        flows = flows.over(max(years, flows.years))
        self._induction = None
        # Below this, inflation's noise is lost in rounding and a grid over it would collapse.
        if plan.indexation and economy.inflation.noise > 1e-10:
            self._induction = IndexedInduction(economy, self._lattice, plan, flows.benefits)
            self._fixed = -flows.normal_cost
        else:
            inflation = economy.inflation.expected(flows.years)[:, None]
            self._fixed = index_benefits(plan, flows, inflation).paid[:, 0] - flows.normal_cost

    def _values(self, spread: float, years: int) -> TreeLiability:
        fixed = fixed_values(self._economy, self._lattice, self._fixed, self._time, spread)
        indexed = self._induction.values(spread, years) if self._induction else None
        return TreeLiability(fixed[: years + 1], indexed)

    def liability(self, spread: float) -> TreeLiability:
        return self._values(spread, self._years)

    def value_today(self, spread: float) -> float:
        values = self._values(spread, 0)
        value = values.fixed[0]
        if values.indexed:
            initial = np.array([self._economy.inflation.initial])
            value = value + values.indexed.at(0, np.zeros(1, dtype=np.intp), initial)
        return float(value[0])

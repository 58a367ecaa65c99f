"""A plan made ready for one economy, and its projection through blocks of scenarios."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from calibration.economy import Economy
from calibration.units import Floats, Indices
from scenarios.dataset import by_year, labelled
from scenarios.streams import Block
from valuation.measures import SCENARIO_MEASURES, Measures
from valuation.pension.benefits import index_benefits
from valuation.pension.fund import roll_forward
from valuation.pension.liability import (
    ActuarialLiability,
    Liability,
    PathLiability,
    TreeValuer,
    actuarial_value,
)
from valuation.pension.measures import MEASURES, events
from valuation.pension.plan import CashFlows, Plan
from valuation.pension.spread import solve_spread


@dataclass(frozen=True, eq=False)
class Projection:
    """`value_today` is the liability in year 0; on the `path` basis, its expectation."""

    plan: Plan
    flows: CashFlows
    years: int
    liability: Liability
    spread: float | None
    value_today: float
    measures: Measures = MEASURES

    @property
    def scenario_years(self) -> int:
        return max(self.years, self.flows.years) if self.plan.basis == "path" else self.years

    def project(self, scenarios: xr.Dataset, block: Block) -> xr.Dataset:
        """Steps 3 to 6 of the paper, on scenarios of `scenario_years` with a portfolio return."""
        years = self.years
        benefits = index_benefits(self.plan, self.flows, by_year(scenarios, "inflation"))
        liability = self.liability(scenarios, benefits)
        paid, scheduled = benefits.paid[:years], self.flows.over(years).contributions[:, None]
        returns = by_year(scenarios, "portfolio_return")[1 : years + 1]
        assets, top_ups = roll_forward(self.plan, returns, scheduled - paid)
        fund = {
            "assets": assets,
            "liability": liability,
            "surplus": assets - liability,
            "benefits": _from_year_0(paid),
            "contributions": _from_year_0(scheduled + top_ups),
            "top_ups": _from_year_0(top_ups),
        }
        economy = scenarios[list(SCENARIO_MEASURES)].isel(year=slice(years + 1))
        return economy.assign(labelled(fund, MEASURES.fund))

    def count_risks(self, paths: xr.Dataset) -> dict[str, Indices]:
        return MEASURES.count(events(paths))


def _from_year_0(flows: Floats) -> Floats:
    return np.concatenate([np.full((1, flows.shape[1]), np.nan), flows])


def plan_projection(
    economy: Economy, plan: Plan, flows: CashFlows, years: int, held_spread: float | None = None
) -> Projection:
    """Solve the spread, unless the plan states one or `held_spread` is given, and value."""
    liability: Liability
    if plan.basis == "actuarial":
        assert plan.discount_rate is not None
        liability = ActuarialLiability(plan, flows, plan.discount_rate, years)
        value = actuarial_value(plan, flows, plan.discount_rate)
        return Projection(plan, flows, years, liability, None, value)

    valuer = TreeValuer(economy, plan, flows, years, real_world=plan.basis == "path")
    if plan.basis == "treasury":
        spread = 0.0
    elif plan.spread is not None:
        spread = plan.spread
    elif held_spread is not None:
        spread = held_spread
    else:
        assert plan.discount_rate is not None
        target = actuarial_value(plan, flows, plan.discount_rate)
        guess = plan.discount_rate - float(economy.curve.zero(15))
        spread = solve_spread(valuer.value_today, target, guess)
    if plan.basis == "path":
        liability = PathLiability(plan, flows, spread, years)
    else:
        liability = valuer.liability(spread)
    return Projection(plan, flows, years, liability, spread, valuer.value_today(spread))

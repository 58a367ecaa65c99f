"""A plan's projection through blocks of scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from scenarios.dataset import by_year, labelled, yearly_returns
from scenarios.streams import Block
from valuation.measures import ECONOMY_MEASURES, Events, Measures, net_of_outside_money
from valuation.pension.fund import Accounts, roll_forward
from valuation.pension.funder import Funder, funding_rate
from valuation.pension.hedge_exposure import Hedging
from valuation.pension.measures import events
from valuation.pension.overlay import SERIES
from valuation.pension.path_rates import keeping_rates
from valuation.pension.plan import Plan
from valuation.pension.valuation import Obligations, Valuation
from valuation.private.measures import private_events
from valuation.private.terms import PrivateAssets

# Moves what is owed by the death rates of a block's paths. A single given path has no block.
Longevity = Callable[[Obligations, xr.Dataset, Block | None], Obligations]


@dataclass(frozen=True, eq=False)
class Projection:
    """`valuation` may have been made for a plan with other policies."""

    plan: Plan
    weights: Mapping[str, float]
    valuation: Valuation
    measures: Measures
    longevity: Longevity | None = None
    hedging: Hedging | None = None
    funder: Funder | None = None
    private: PrivateAssets | None = None

    @property
    def scenario_years(self) -> int:
        return self.valuation.scenario_years

    def obligations(self, scenarios: xr.Dataset, block: Block | None) -> Obligations:
        scenarios = keeping_rates(scenarios) if self.funder else scenarios
        fixed = "funding_liability" in self.measures.fund and not self.plan.funds_on_paths
        owed = self.valuation.obligations(scenarios, fixed)
        if self.hedging:
            owed = owed._replace(exposures=self.hedging.exposures(scenarios, owed.liability, block))
        owed = self.longevity(owed, scenarios, block) if self.longevity else owed
        owed = self.funder(owed, scenarios) if self.funder else owed
        return owed._replace(private=self.private)

    def returns(self, scenarios: xr.Dataset, owed: Obligations) -> dict[str, Floats]:
        """From year 1. An asset that the economy does not know is the one that matches the plan."""
        returns = yearly_returns(scenarios)
        if owed.matching_return is not None:
            # On the path basis, scenarios run on to the last payment.
            returns = {name: own[: len(owed.matching_return)] for name, own in returns.items()}
            returns |= dict.fromkeys(
                sorted(self.weights.keys() - returns.keys()), owed.matching_return
            )
        return returns

    def project(self, scenarios: xr.Dataset, block: Block | None) -> xr.Dataset:
        """Steps 3 to 6 of the paper, on scenarios of `scenario_years`."""
        owed = self.obligations(scenarios, block)
        accounts = roll_forward(self.plan, self.weights, self.returns(scenarios, owed), owed)
        return self.paths(scenarios, owed, accounts)

    def paths(self, scenarios: xr.Dataset, owed: Obligations, accounts: Accounts) -> xr.Dataset:
        def from_year_0(flows: Floats | float) -> Floats:
            whole = np.empty_like(accounts.assets)
            whole[0], whole[1:] = np.nan, flows
            return whole

        contributions = employer = accounts.employer + accounts.top_ups
        if self.plan.member_rate:
            contributions = employer + from_year_0(self.plan.member_rate * owed.payroll)
        surplus, rate = accounts.assets - owed.liability, by_year(scenarios, "rate")
        series = {
            "surplus": surplus,
            "net_surplus": net_of_outside_money(
                surplus, accounts.top_ups, rate, self.plan.payment_time
            ),
            "assets": accounts.assets,
            "liability": owed.liability,
            "benefits": from_year_0(owed.benefits),
            "contributions": contributions,
            "top_ups": accounts.top_ups,
            "portfolio_return": accounts.portfolio_return,
            "smoothed_assets": accounts.smoothed_assets,
            "funding_liability": owed.funding_liability,
            "employer_contributions": employer,
            **(accounts.private or {}),
        }
        if "real_cost_to_date" in self.measures.fund:
            prices, cost = by_year(scenarios, "price_index"), np.zeros_like(employer)
            for year in range(1, len(cost)):
                cost[year] = cost[year - 1] + employer[year] / prices[year]
            series["real_cost_to_date"] = cost
        if "pbgc_premiums" in self.measures.fund:
            series["pbgc_premiums"] = from_year_0(
                0.0 if accounts.premiums is None else accounts.premiums
            )
        if "funding_rate" in self.measures.fund:
            series["funding_rate"] = funding_rate(self.plan, owed)
        if self.plan.buyout:
            series["buyout_liability"] = self.plan.buyout.price(owed.liability, owed.on)
        if "payroll" in self.measures.fund:
            series["payroll"] = from_year_0(owed.payroll)
        if "hedge_ratio" in self.measures.fund:
            series |= accounts.hedge or dict.fromkeys(SERIES, np.zeros_like(surplus))
        stored = {name: values for name, values in series.items() if name in self.measures.stored}
        economy = scenarios[list(ECONOMY_MEASURES)].isel(year=slice(self.valuation.years + 1))
        return economy.assign(labelled(stored, self.measures.stored))

    def events(self, paths: xr.Dataset) -> Events:
        return {**events(paths, self.plan.thresholds), **private_events(paths)}

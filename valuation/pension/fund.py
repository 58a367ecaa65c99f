"""Step 5 of diBartolomeo's algorithm: the fund's assets, rolled forward under its policies."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from valuation.pension.basis import SPOT
from valuation.pension.funding import Year
from valuation.pension.investment import Investor
from valuation.pension.overlay import Hedger
from valuation.pension.plan import Plan
from valuation.pension.smoothing import Smoother
from valuation.pension.valuation import Obligations
from valuation.private.holdings import Holdings


class Accounts(NamedTuple):
    """All [year, path]. Flows and returns are missing in year 0. `employer` is before top-ups."""

    assets: Floats
    smoothed_assets: Floats
    portfolio_return: Floats
    employer: Floats
    top_ups: Floats
    hedge: Mapping[str, Floats] | None = None
    # From year 1.
    premiums: Floats | None = None
    private: Mapping[str, Floats] | None = None


def roll_forward(
    plan: Plan, weights: Mapping[str, float], returns: Mapping[str, Floats], owed: Obligations
) -> Accounts:
    """With flows τ into the year, Aₜ = Aₜ₋₁·(1 + R) + (net flow + top-up)·(1 + R)^(1 − τ).

    A hedge's gain is added at the year end, and then the loss on any forced sale is taken off.
    Contributions are set on private assets' reported values.
    """
    time, rate, years = plan.payment_time, plan.discount_rate or 0.0, len(owed.benefits)
    assets, earned, employer, top_ups = (np.empty_like(owed.liability) for _ in range(4))
    assets[0], earned[0], employer[0], top_ups[0] = plan.assets, np.nan, np.nan, np.nan
    holdings = owed.private and Holdings(owed.private, years, assets.shape[1])
    investor = Investor(plan.investment, weights, returns, plan.fee, holdings)
    hedger = owed.exposures and Hedger(owed.exposures, assets.shape)
    funding = plan.funding
    policy = funding and funding.rule(funding, rate, time, years)
    smoother = (
        Smoother(plan.smoothing, assets[0], rate, time) if plan.smoothing and plan.smooths else None
    )
    reported = holdings.series["reported_assets"] if holdings else assets
    reported[0] = plan.assets
    smoothed = np.empty_like(assets) if smoother else reported
    premiums = np.zeros_like(assets[1:]) if owed.premiums else None
    for year in range(years):
        if smoother:
            smoothed[year] = smoother.value
        payroll, due = owed.payroll[year], owed.schedule[year]
        members = plan.member_rate * payroll if plan.member_rate else 0.0
        expenses = plan.expense_rate * payroll if plan.expense_rate else 0.0
        if owed.expenses is not None:
            expenses = expenses + owed.expenses[year]
        if owed.premiums and owed.heads is not None and premiums is not None:
            unfunded = owed.on[SPOT][year] - reported[year]
            premiums[year] = owed.premiums.due(year, owed.heads[year], unfunded)
            expenses = expenses + premiums[year]
        if funding and policy:
            known = Year(
                assets=smoothed[year],
                liability=owed.funding_liability[year],
                normal_cost=owed.normal_cost[year] + expenses,
                members=members,
                payroll=payroll,
                schedule=due,
                rates=None if owed.rates is None else owed.rates[:, year],
                accrual=owed.normal_cost[year],
                repricing=1.0 if owed.repricing is None else owed.repricing[year],
            )
            due = funding.bounded(policy.due(known), payroll)
        employer[year + 1] = due

        net_flow = due + (members - expenses) - owed.benefits[year]
        if holdings:
            holdings.take_stock(year, assets[year], -net_flow)
        earned[year + 1] = investor.earn(year, assets[year], owed.liability[year])
        growth = 1 + earned[year + 1]
        before = growth**time
        balance = assets[year] * before
        balance += net_flow
        floored = np.maximum(balance, 0) if plan.when_depleted == "sponsor" else balance
        np.subtract(floored, balance, out=top_ups[year + 1])
        np.multiply(floored, before if time == 0.5 else growth / before, out=assets[year + 1])
        if hedger:
            amounts = hedger.positions(year, assets[year], owed.liability[year], investor)
            assets[year + 1] += hedger.gain(year, amounts)
        if holdings:
            assets[year + 1] -= holdings.settle(year + 1, assets[year + 1])
        if (hedger or holdings) and plan.when_depleted == "sponsor":
            top_ups[year + 1] -= np.minimum(assets[year + 1], 0)
            np.maximum(assets[year + 1], 0, out=assets[year + 1])
        if holdings:
            reported[year + 1] = holdings.reported(assets[year + 1])
        if smoother:
            expected = None if owed.expected_return is None else owed.expected_return[year]
            smoother.advance(reported[year + 1], net_flow + top_ups[year + 1], expected)
    if holdings:
        # The last year end has no later flows to go by.
        holdings.take_stock(years, assets[years], -net_flow)
    if smoother:
        smoothed[years] = smoother.value
    if hedger:
        hedger.positions(years, assets[years], owed.liability[years], investor)
    return Accounts(
        assets,
        smoothed,
        earned,
        employer,
        top_ups,
        hedge=hedger.series if hedger else None,
        premiums=premiums,
        private=holdings.series if holdings else None,
    )

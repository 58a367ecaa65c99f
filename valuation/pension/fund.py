"""Step 5 of diBartolomeo's algorithm: the fund's assets, rolled forward."""

import numpy as np

from calibration.units import Floats
from valuation.pension.plan import Plan


def roll_forward(plan: Plan, returns: Floats, net_flows: Floats) -> tuple[Floats, Floats]:
    """Assets from year 0, and the sponsor's top-ups from year 1. All arrays are [year, path].

    With flows a share τ into the year, Aₜ = Aₜ₋₁·(1 + R) + (net flow + top-up)·(1 + R)^(1 − τ).
    """
    growth = 1 + returns
    before, after = growth**plan.payment_time, growth ** (1 - plan.payment_time)
    assets = np.empty((len(returns) + 1, returns.shape[1]))
    assets[0] = plan.assets
    top_ups = np.zeros_like(returns)
    for year in range(len(returns)):
        balance = assets[year] * before[year] + net_flows[year]
        if plan.when_depleted == "sponsor":
            floored = np.maximum(balance, 0)
            top_ups[year] = floored - balance
            balance = floored
        assets[year + 1] = balance * after[year]
    return assets, top_ups

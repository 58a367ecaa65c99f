"""The share of a fund that a rule holds in its asset mix: by the fund's state, and by year."""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from calibration.base.units import Floats
from scenarios.streams import Block
from valuation.spending.fund import Fund, Outlook, Step
from valuation.spending.rules import Dybvig, Replication
from valuation.spending.simulation import Simulation
from valuation.sustainability.efficiency import benefit_value

PERCENTILES = (5, 25, 50, 75, 95)
# Paths this near in rank, as a share of them all, stand for a percentile's state.
_NEAR = 0.025
# In years of spending. A replicating fund that follows a richer one is all in cash.
_RICHEST = 1e9

Prescribing = Dybvig | Replication


class Position(NamedTuple):
    """In real money. An empty fund has no `share`."""

    value: Floats
    spending: Floats
    share: Floats


def _reference(years: float, outlook: Outlook) -> float:
    """The fixed-mix fund whose benefits are worth so many years of them: equation 46, inverted."""

    def gap(log: float) -> float:
        fund = math.exp(log)
        return fund * benefit_value(1 / fund, outlook.volatility, outlook.rate) - years

    if gap(most := math.log(_RICHEST)) <= 0:
        return _RICHEST
    return math.exp(brentq(gap, math.log(years / 2), most, xtol=1e-13))


def by_value(rule: Prescribing, opening: Fund, values: Floats) -> Position:
    """If the `opening` fund, which has a path for each, moved to these values at once."""
    still = Step(*np.ones((4, len(values))))
    rule.risky_share(fund := deepcopy(opening))
    fund.values, fund.steps_taken = [values], 1
    if isinstance(rule, Replication):
        years = values / rule.budget(deepcopy(fund), still)
        fund.memory["reference"] = np.array([_reference(own, fund.outlook) for own in years])
    share = np.asarray(rule.risky_share(fund))
    return Position(values, np.asarray(rule.budget(fund, still)), share)


def by_rank(values: Floats, spending: Floats, shares: Floats) -> Position:
    """From [year, path] to [year, percentile of the value]: the medians of the paths near it."""
    order = np.argsort(values, axis=1, kind="stable")
    ranked = np.take_along_axis(np.array([values, spending, shares]), order[None], axis=2)
    paths, bands = values.shape[1], []
    for middle in np.array(PERCENTILES) / 100:
        near = slice(int((middle - _NEAR) * paths), math.ceil((middle + _NEAR) * paths))
        bands.append(np.quantile(ranked[..., near], 0.5, axis=2, method="lower"))
    value, spent, share = np.stack(bands, axis=-1)
    return Position(value, spent, np.where(value > 0, share, np.nan))


def by_year(simulation: Simulation, opening: Fund, block: Block) -> Position:
    """At the start of each year from 0, with the spending of the year that follows."""
    rule, values, spending = simulation.rule, [opening.value], []
    shares = [np.asarray(rule.risky_share(deepcopy(opening)))]
    for fund, paid in simulation.steps(block, pricing=False):
        values.append(fund.value)
        spending.append(paid.spending)
        shares.append(np.asarray(rule.risky_share(fund)))
    return by_rank(np.array(values[:-1]), np.array(spending), np.array(shares[:-1]))

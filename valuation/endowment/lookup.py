"""The guarantee on each path, looked up on the PIDE's value surfaces.

The PIDE has constant rates and inflation, and its value depends on them almost only through the
real rate. So it is solved in real terms at several real rates. A path takes its accounts at its own
price level, and the constant real rate at which the rest of the commitment has the tree's value.
"""

import math

import numpy as np

from calibration.base.units import Floats
from calibration.economy import Economy
from valuation.endowment.annuity import Annuity
from valuation.endowment.roll import Roll
from valuation.endowment.terms import Endowment
from valuation.guarantee.solver import default_tolerance, solve
from valuation.guarantee.terms import Guarantee
from valuation.spending.fund import Fund
from valuation.spending.reserve import ReserveRule
from valuation.spending.rules import Reserve

# From today's real rate. Far ones occur near the end of the term, when the rate matters little.
_RATE_GAPS = np.array([-12, -6.5, -3.6, -2, -1.1, -0.5, 0, 0.5, 1.1, 2, 3.6, 6.5, 12]) / 100
_CAPITALS = np.array([1, 0.4, 2.5])
# Paths at other rates are approximations anyway, so their surfaces can be coarser.
_COARSER = 10


def covers(endowment: Endowment) -> bool:
    """Whether the capital and the reserve are the whole state."""
    steady = endowment.plain and endowment.investment.fixed
    gifts = any(endowment.gifts) or endowment.gift_rate
    return isinstance(endowment.spending, Reserve) and steady and not gifts


def real_terms(roll: Roll, real_rate: float) -> Guarantee:
    endowment = roll.endowment
    assert endowment.commitment
    rule = {key: getattr(endowment.spending, key) for key in ReserveRule.model_fields}
    # The caps are shares of the year's opening capital, which inflation then wears down.
    for cap in ("spending_cap", "reserve_cap"):
        rule[cap] = rule[cap] and rule[cap] / (1 + roll.economy.inflation.mean)
    terms = {
        "commitment": endowment.commitment.amount,
        "commitment_growth": math.log1p(endowment.excess_inflation),
        "years": float(endowment.commitment.years),
        "reserve": endowment.reserve,
        "gift": endowment.opening_principal if rule["underwater"] else None,
        "rate": real_rate,
        "inflation": 0.0,
        "volatility": roll.outlook.volatility,
        "drift": real_rate + math.log1p(-endowment.fee) if endowment.fee else None,
    }
    return Guarantee().model_copy(update=rule | terms)


def _rates_vary(economy: Economy) -> bool:
    forwards, inflation = economy.curve.forward(np.arange(economy.years + 1)), economy.inflation
    level = np.ptp(forwards) < 1e-12 and not np.ptp(inflation.expected(economy.years))
    return bool(economy.rates_move or economy.inflation_volatility or not level)


class SurfaceLookup:
    def __init__(self, roll: Roll, annuity: Annuity) -> None:
        self._annuity = annuity
        self.real_rate = today = float(annuity.level_rate(0, np.array([annuity.today]))[0])
        self._rates = today + (_RATE_GAPS if _rates_vary(roll.economy) else np.zeros(1))
        self._solves = []
        for rate in self._rates:
            terms = real_terms(roll, rate)
            tolerance = default_tolerance(terms) * (1 if rate == today else _COARSER)
            self._solves += solve(terms, list(roll.endowment.capital * _CAPITALS), tolerance)
        solved = self._solves[len(self._rates) // 2]
        self.today, self.error = float(solved.value[0]), float(solved.error[0])

    def share(self, year: int, fund: Fund, prices: Floats, annuity: Floats) -> Floats:
        """The guarantee over the annuity, which is nearly linear in the rate."""
        rate = self._annuity.level_rate(year, annuity / prices)
        position = np.interp(rate, self._rates, np.arange(len(self._rates)))
        reserve, capital = fund.reserve / prices, np.maximum(fund.value - fund.reserve, 0) / prices
        share = np.zeros_like(rate)
        for node, (solved, most) in enumerate(
            zip(self._solves, self._annuity.at_rate(year, self._rates), strict=True)
        ):
            weight = 1 - np.abs(position - node)
            if (near := np.flatnonzero(weight > 0)).size:
                share[near] += weight[near] * solved.at(year, capital[near], reserve[near]) / most
        return share

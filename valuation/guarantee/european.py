"""European options by the same PIDE, for checking it and for implied volatilities."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from valuation.guarantee.market import Market
from valuation.guarantee.pide import solve_weights


def put(market: Market, spot: float, strike: float, years: float, resolution: float) -> float:
    """The riskless rate is the market's drift."""
    log_growth, weights, spacing = solve_weights(market, years, resolution)
    # Averaged over each cell, so that the error does not depend on where the strike falls.
    low, high = (
        np.minimum(log_growth + side * spacing / 2, math.log(strike / spot)) for side in (-1, 1)
    )
    payoff = (strike * (high - low) - spot * (np.exp(high) - np.exp(low))) / spacing
    return math.exp(-market.drift * years) * float((weights * payoff).sum())


def call(market: Market, spot: float, strike: float, years: float, resolution: float) -> float:
    """By parity, since a call's own payoff would magnify rounding in the far weights."""
    forward_value = spot - strike * math.exp(-market.drift * years)
    return put(market, spot, strike, years, resolution) + forward_value


def implied_volatility(
    price: float, spot: float, strike: float, years: float, rate: float
) -> float:
    """The volatility at which Black and Scholes give this price for a call."""
    discounted = strike * math.exp(-rate * years)

    def gap(volatility: float) -> float:
        sd = volatility * math.sqrt(years)
        d1 = math.log(spot / discounted) / sd + sd / 2
        return float(spot * ndtr(d1) - discounted * ndtr(d1 - sd) - price)

    return float(brentq(gap, 1e-6, 5))

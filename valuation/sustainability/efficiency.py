"""Schumacher's efficiency: how much of the capital a policy's benefits are worth."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import exp1, gammainc, gammaincc, gammaln

from calibration.base.units import Floats
from valuation.sustainability.lifetime import PERPETUAL, Lifetime
from valuation.sustainability.ruin import Ruin


def benefit_value(
    spending: float, volatility: float, rate: float, life: Lifetime = PERPETUAL
) -> float:
    """The market value of constant benefits until ruin or death, as a share of the capital."""
    if life != PERPETUAL:
        if spending == 0:
            return 0.0
        # With the fund as numeraire, the value's slope in wealth is a chance of ruin at r + σ².
        slope = Ruin(rate + volatility**2, volatility, life).by_wealth
        return min(spending * float(slope.integrate(0, min(1 / spending, slope.x[-1]))), 1.0)
    if rate <= -(volatility**2) / 2:
        return float(spending > 0)
    if volatility == 0 or spending == 0:
        return spending and min(1.0, spending / rate)
    # Equation 46, as P(a + 1, b) + b·Γ(a, b)/Γ(a + 1). scipy has no Γ(a, b) for a ≤ 0.
    a, b = 2 * rate / volatility**2, 2 * spending / volatility**2
    if abs(a) < 1e-8:
        tail = float(exp1(b))
    else:
        tail = float(gammaincc(a + 1, b) - math.exp(a * math.log(b) - b - gammaln(a + 1))) / a
    return min(float(gammainc(a + 1, b) + b * tail), 1.0)


def replication_delta(wealth: Floats, volatility: float, rate: float) -> Floats:
    """Equation 51: the slope of a perpetual benefit's value, at `wealth` years of spending."""
    variance = max(volatility**2, 1e-18)
    if rate <= -variance / 2:
        return np.ones_like(wealth)
    return np.asarray(gammainc(2 * rate / variance + 1, 2 / (variance * np.maximum(wealth, 1e-9))))


def safest_mix(risky: Ruin, rate: float, spending: float) -> tuple[float, float]:
    """The share in the risky asset, from 0 to 1, that makes ruin least likely; and that chance."""

    def probability(share: float) -> float:
        mean = rate + share * (risky.mean - rate)
        return Ruin(mean, share * risky.volatility, risky.life, exact=True).probability(spending)

    # Exactly, since the gamma approximation gives some chance of ruin even without any risk.
    # A scan first, because the chance is flat at 1 wherever ruin is certain.
    shares = np.linspace(0, 1, 101 if risky.life == PERPETUAL else 11)
    chances = [probability(share) for share in shares]
    best = int(np.argmin(chances))
    bounds = shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)]
    found = scipy.optimize.minimize_scalar(
        probability, bounds=bounds, method="bounded", options={"xatol": 1e-4}
    )
    return (found.x, found.fun) if found.fun < chances[best] else (shares[best], chances[best])


class RevertingRate(NamedTuple):
    """A spending rate with ds = reversion·(level − s)dt + volatility·dW, from `initial`.

    `correlation` is that of dW with the portfolio's return.
    """

    level: float
    reversion: float
    volatility: float
    correlation: float
    initial: float

    def adjusted_level(self, mean: float, volatility: float, rate: float) -> float:
        """Equation 21's ŝ. The rule is efficient if and only if it is positive."""
        price_of_risk = (mean - rate) / volatility if volatility else 0.0
        reach = self.volatility / self.reversion
        return self.level - self.correlation * (price_of_risk - volatility) * reach - reach**2 / 2

    def benefit_value(self, mean: float, volatility: float, rate: float) -> float:
        """Equation 22, as a share of the capital. It is −∞ where negative spending runs away."""
        level = self.adjusted_level(mean, volatility, rate)
        if abs(level) > 1e-14:
            return 1.0 if level > 0 else -math.inf
        reach = self.volatility / self.reversion
        return -math.expm1(-(self.initial + reach**2 / 4) / self.reversion)

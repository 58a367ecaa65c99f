"""The chance that constant real spending exhausts a fund with lognormal returns."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv

from calibration.base.roots import root_between
from calibration.base.units import Floats
from valuation.sustainability.exact import ruin_by_wealth
from valuation.sustainability.lifetime import PERPETUAL, ConstantHazard, Lifetime

# Rounding must not turn a drift of exactly σ²/2 into a valid shape.
_LEAST_SHAPE = 1e-9


def gamma_parameters(mean: ArrayLike, volatility: float, hazard: float) -> tuple[Floats, float]:
    """The shape and scale of Milevsky and Robinson's equation 8. It needs a positive shape."""
    spread = max(volatility**2 + hazard, 1e-18)
    return (2 * np.asarray(mean, dtype=float) + 4 * hazard) / spread - 1, spread / 2


def gamma_spending(ruin: float, mean: ArrayLike, volatility: float, hazard: float) -> Floats:
    """Equation 8 inverted, and 0 where it has no valid shape."""
    shape, scale = gamma_parameters(mean, volatility, hazard)
    valid = shape > _LEAST_SHAPE
    return np.where(valid, scale * gammaincinv(np.where(valid, shape, 1), ruin), 0.0)


@dataclass(frozen=True)
class Ruin:
    """`mean` is the continuously compounded expected real return.

    The reciprocal gamma formula is exact for a perpetual fund. For a constant hazard it is an
    approximation, which is used if it has valid parameters and `exact` is not asked for.
    """

    mean: float
    volatility: float
    life: Lifetime = PERPETUAL
    exact: bool = False

    @property
    def certain(self) -> bool:
        """A perpetual fund whose typical growth is not positive is ruined by any spending."""
        return self.life == PERPETUAL and not self.gamma_is_valid

    @property
    def gamma_is_valid(self) -> bool:
        if not isinstance(self.life, ConstantHazard):
            return False
        return bool(
            gamma_parameters(self.mean, self.volatility, self.life.hazard)[0] > _LEAST_SHAPE
        )

    @property
    def _gamma_hazard(self) -> float | None:
        if isinstance(self.life, ConstantHazard) and self.gamma_is_valid:
            return self.life.hazard if self.life == PERPETUAL or not self.exact else None
        return None

    @property
    def approximate(self) -> bool:
        return bool(self._gamma_hazard)

    @cached_property
    def by_wealth(self) -> "scipy.interpolate.PchipInterpolator":
        return ruin_by_wealth(self.mean, self.volatility, self.life)

    def probability(self, spending: float) -> float:
        if spending == 0 or self.certain:
            return float(spending > 0)
        if self.volatility == 0 and not self.approximate:
            return float(self.life.survival(self._years_to_ruin(spending)))
        if (hazard := self._gamma_hazard) is not None:
            shape, scale = gamma_parameters(self.mean, self.volatility, hazard)
            return float(gammainc(shape, spending / scale))
        return float(self.by_wealth(min(1 / spending, self.by_wealth.x[-1])).clip(0, 1))

    def _years_to_ruin(self, spending: float) -> float:
        if self.mean >= spending:
            return math.inf
        return -math.log1p(-self.mean / spending) / self.mean if self.mean else 1 / spending

    def spending(self, ruin: float) -> float:
        """The spending at which the chance of ruin is `ruin`; 0 if any is too much."""
        if self.certain:
            return 0.0
        if self.volatility == 0 and self.life == PERPETUAL:
            return self.mean
        if (hazard := self._gamma_hazard) is not None:
            return float(gamma_spending(ruin, self.mean, self.volatility, hazard))

        def gap(log_spending: float) -> float:
            return self.probability(math.exp(log_spending)) - ruin

        return 0.0 if gap(-25) >= 0 else math.exp(root_between(gap, -25, 25))

    def mean_present_value(self) -> float:
        """The mean of the stochastic present value of spending 1 a year. It may be infinite."""
        rate = self.mean - self.volatility**2
        if isinstance(self.life, ConstantHazard):
            return 1 / (rate + self.life.hazard) if rate + self.life.hazard > 1e-12 else math.inf

        def discounted(time: float) -> float:
            return math.exp(-rate * time) * float(self.life.survival(time))

        return sum(
            scipy.integrate.quad(discounted, year, year + 1)[0] for year in range(self.life.years)
        )

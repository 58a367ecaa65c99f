"""Whole curves at past year ends, through history's one-year and ten-year yields."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from scipy.special import ndtr

from calibration.base.units import Floats, Indices
from calibration.economy import Economy
from calibration.payments import Indexation, with_wedge
from calibration.rates import LONG_BOND_YEARS
from scenarios.stress_curves import StressCurves

# It gives the US yields of 3 to 30 years since 1962 best. Fixed, so that no fit moves a replay.
FADING = 0.7


def _forwards(level: Floats, slope: Floats, terms: int) -> Floats:
    """Along a last axis of terms."""
    return np.asarray(level[..., None] + slope[..., None] * FADING ** np.arange(terms))


@dataclass(frozen=True, eq=False)
class PastCurves(StressCurves):
    """The one-year rate k years ahead is level + slope·FADINGᵏ, whatever today's curve is.

    Here `shifts` are those levels, and `breakevens` the whole of the expected inflation.
    Floors and caps are priced on normal inflation with an sd of `inflation_volatility`.
    """

    inflation_volatility: float = 0.0

    @classmethod
    def through(
        cls, economy: Economy, short: Floats, long: Floats, breakevens: Floats, multiples: Floats
    ) -> Self:
        """Both are par yields with yearly coupons, by year end."""

        def mispricing(level: Floats) -> Floats:
            prices = np.cumprod(1 / (1 + _forwards(level, short - level, LONG_BOND_YEARS)), axis=1)
            return np.asarray(long * prices.sum(axis=1) + prices[:, -1] - 1)

        levels = scipy.optimize.newton(mispricing, long, tol=1e-13)
        still, volatility = np.zeros_like(short), economy.inflation_volatility
        return cls(economy, levels, short - levels, breakevens, still, multiples, volatility)

    def at(self, year_ends: Indices) -> Self:
        """With only these year ends, counted from 0."""
        names = "shifts", "slopes", "breakevens", "spreads", "multiples"
        return replace(self, **{name: getattr(self, name)[year_ends] for name in names})

    def rates(self, year: int, terms: int) -> Floats:
        return _forwards(self.shifts[year], self.slopes[year], terms)

    def inflation(self, year: int, terms: int) -> Floats:
        return np.full(terms, self.breakevens[year])

    def option_value(self, year: int, terms: int, indexation: Indexation, time: float) -> Floats:
        """Each year's expected increase over the one at the breakeven, by Bachelier's formula."""
        sd, bounds = indexation.share * self.inflation_volatility, indexation[2:4]
        if not (sd and np.isfinite(bounds).any()):
            return np.ones(terms)
        years = np.arange(year, year + terms)
        free = indexation.share * with_wedge(self.inflation(year, terms), indexation.wedge, years)
        gain = np.zeros(terms)
        for side, bound in zip((1, -1), bounds, strict=True):
            if np.isfinite(bound):
                gap = np.abs(free - bound) / sd
                gain += side * sd * (np.exp(-(gap**2) / 2) / np.sqrt(2 * np.pi) - gap * ndtr(-gap))
        if indexation.revaluation:
            gain[years < indexation.revaluation.years] = 0
        yearly = 1 + gain / (1 + np.clip(free, *bounds))
        return np.asarray(np.cumprod(yearly) * yearly ** (time - 1))

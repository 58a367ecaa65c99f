"""The recombining binomial lattice in x, and its one-year transition probabilities."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csc_array, csr_array

from calibration.base.units import Floats, Indices

# The lattice reflects at this many sds of x after a century. Paths get there with a probability
# near 1e-23, and the bound keeps a weekly tree to a few hundred nodes.
_REACH_SDS = 10
_REACH_YEARS = 100


@dataclass(frozen=True)
class Lattice:
    """x moves by ±σ/√n in each of n steps a year. A node's *level* is its net count of ups.

    The up probability is clip(½ − a·x/(2σ√n), 0, 1). A price of risk λ lowers it by λ/(2√n),
    which takes λσ a year off the drift of x, so that long bonds earn more than cash.
    """

    volatility: float
    mean_reversion: float
    steps_per_year: int
    price_of_risk: float = 0.0
    _transitions: dict[tuple[int, int], csr_array] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )
    _reversed: dict[tuple[int, int], csc_array] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @property
    def steps(self) -> int:
        """Steps a year that move; without volatility there is one node a year."""
        return self.steps_per_year if self.volatility > 0 else 0

    @cached_property
    def reach(self) -> int:
        """The highest level."""
        n, a = self.steps, self.mean_reversion
        if a * _REACH_YEARS < 0.5:
            return math.ceil(_REACH_SDS * math.sqrt(n * _REACH_YEARS))
        return math.ceil(min(n / a, _REACH_SDS * math.sqrt(n / (2 * a))))

    def width(self, year: int) -> int:
        """The highest level at the end of a year; that year has one node more than this."""
        steps = self.steps * year
        return min(steps, self.reach - (self.reach - steps) % 2)

    def levels(self, year: int) -> Indices:
        return np.arange(-self.width(year), self.width(year) + 1, 2)

    def x(self, year: int) -> Floats:
        return self.levels(year) * np.float64(self.volatility / math.sqrt(self.steps_per_year))

    def _up_probability(self) -> Floats:
        n = self.steps_per_year
        levels = np.arange(-self.reach, self.reach + 1)
        up = 0.5 - self.mean_reversion * levels / (2 * n) - self.price_of_risk / (2 * math.sqrt(n))
        up = np.clip(up, 0, 1)
        up[0], up[-1] = 1, 0
        return up

    @cached_property
    def ups(self) -> Floats:
        """[level + reach, k]: the probability of k ups in the year that starts at that level."""
        up = self._up_probability()
        # [steps + move, level]: the up probability once the level has moved by so much.
        moved = sliding_window_view(np.pad(up, self.steps, "edge"), len(up))
        chance = np.ones((1, len(up)))
        for step in range(self.steps):
            here = moved[self.steps - step : self.steps + step + 1 : 2]
            later = np.zeros((step + 2, len(up)))
            later[:-1] = chance * (1 - here)
            later[1:] += chance * here
            chance = later
        return chance.T.copy()

    def transition(self, year: int) -> csr_array:
        """Probabilities from the nodes of `year` (rows) to those of the next (columns)."""
        widths = self.width(year), self.width(year + 1)
        if widths not in self._transitions:
            chance = self.ups[self.levels(year) + self.reach]
            rows, ups = np.nonzero(chance)
            columns = rows + ups + (widths[1] - widths[0] - self.steps) // 2
            shape = widths[0] + 1, widths[1] + 1
            starts = rows.searchsorted(np.arange(shape[0] + 1))
            self._transitions[widths] = csr_array((chance[rows, ups], columns, starts), shape=shape)
        return self._transitions[widths]

    def expect(self, year: int, later: Floats) -> Floats:
        """At each node of `year`, the mean of values held at the next year's nodes."""
        return np.asarray(self.transition(year) @ later)

    def advance(self, year: int, weights: Floats) -> Floats:
        """Carry probabilities or state prices from the nodes of `year` to the next year's."""
        widths = self.width(year), self.width(year + 1)
        if widths not in self._reversed:
            self._reversed[widths] = self.transition(year).T
        return np.asarray(self._reversed[widths] @ weights)

    def distributions(self, years: int) -> list[Floats]:
        """The probability of each node, for years 0 to `years`."""
        chances = [np.ones(1)]
        for year in range(years):
            chances.append(self.advance(year, chances[-1]))
        return chances

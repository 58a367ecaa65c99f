"""Skewed inflation with a trend, in projections and in prices.

    π = min(exp(μₜ + trend + spike) − shift, 30%)

Both factors are held in units of their yearly sd. In projections μₜ gives the forecast. In prices
it is fitted to the breakevens, and inflation is independent of rates, so that an indexed payment is
worth a fixed one times its expected growth.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from calibration.base.errors import InputError
from calibration.base.roots import root_between
from calibration.base.units import Floats, Indices, percent
from calibration.economy import OUTLOOK_YEARS
from calibration.multi_factor.fitting import MOST_INFLATION, Factor
from calibration.payments import Indexation, with_wedge, without_wedge

TREND_FACTOR = "inflation trend"
BREAKEVEN_YEARS = 10
# Grids are spaced in yearly sds, and span so many long-run sds on each side.
_TREND_SPACING, _SPIKE_SPACING, _SPAN = 0.6, 0.45, 5.2
_FORGOTTEN = 0.002
_OUTCOMES = 100


@dataclass(frozen=True)
class Process:
    shift: float
    trend: Factor
    spikes: Factor

    @property
    def random(self) -> bool:
        return bool(self.trend.volatility or self.spikes.volatility)

    def inflation(self, centre: Floats | float, trend: Floats, spikes: Floats) -> Floats:
        logs = centre + self.trend.volatility * trend + self.spikes.volatility * spikes
        return np.minimum(np.exp(logs) - self.shift, MOST_INFLATION)

    def _variances(self, years: int) -> Floats:
        """Of the log, from year 1. Never quite 0, so that they can divide."""
        parts = (f.volatility**2 * f.variances(years)[1:] for f in (self.trend, self.spikes))
        return sum(parts, np.full(1, 1e-300))

    def _moment(self, power: int, centres: Floats) -> tuple[Floats, Floats]:
        """E[(π + shift)^power] from year 1, as its parts below the cap and at it."""
        variances, cap = self._variances(len(centres)), MOST_INFLATION + self.shift
        sds = np.sqrt(variances)
        room = (math.log(cap) - centres) / sds
        below = np.exp(power * centres + power**2 * variances / 2) * ndtr(room - power * sds)
        return below, cap**power * ndtr(-room)

    def centres(self, means: Floats) -> Floats:
        """μₜ for these means, from year 1."""
        centres = np.log(means + self.shift)
        for _ in range(50):
            below, capped = self._moment(1, centres)
            step = np.log((means + self.shift) / (below + capped)) * (below + capped) / below
            centres = centres + np.clip(step, -1, 1)
            if np.abs(step).max() < 1e-15:
                break
        return centres

    def outcomes(self, means: Floats) -> Floats:
        """Equally likely values of each year's inflation, [year from 1, value], for these means."""
        means = means.clip(-0.8 * self.shift, 0.8 * MOST_INFLATION)
        logs = np.outer(
            np.sqrt(self._variances(len(means))), ndtri((np.arange(_OUTCOMES) + 0.5) / _OUTCOMES)
        )
        outcomes = np.exp(self.centres(means)[:, None] + logs) - self.shift
        return np.asarray(np.minimum(outcomes, MOST_INFLATION))

    def volatility(self, means: Floats) -> float:
        """Of a year's inflation, over the first 30 years."""
        if not self.random:
            return 0.0
        means = means[:OUTLOOK_YEARS]
        variances = sum(self._moment(2, self.centres(means))) - (means + self.shift) ** 2
        return math.sqrt(max(float(np.mean(variances)), 0))

    def scaled_to(self, volatility: float, means: Floats) -> "Process":
        """One scale for both factors keeps every correlation."""

        def scaled(scale: float) -> Process:
            trend, spikes = (
                replace(f, volatility=scale * f.volatility) for f in (self.trend, self.spikes)
            )
            return Process(self.shift, trend, spikes)

        if not volatility:
            return scaled(0)
        most = 1.5 / max(self.trend.volatility, self.spikes.volatility, 1e-9)
        if (reached := scaled(most).volatility(means)) < volatility:
            raise InputError.at(
                "inflation.volatility",
                f"cannot be over {reached:.1%} while inflation stays above -{percent(self.shift)}. "
                "Lower it, or raise economy.inflation_shift.",
            )
        return scaled(root_between(lambda k: scaled(k).volatility(means) - volatility, 0, most))


class Axis(NamedTuple):
    """An even grid for one factor, with a year's transitions from its rows to its columns."""

    points: Floats
    moves: Floats

    @classmethod
    def of(cls, factor: Factor, spacing: float) -> "Axis":
        half = math.ceil(_SPAN / math.sqrt(1 - factor.persistence**2) / spacing)
        points = spacing * np.arange(-half, half + 1.0) if factor.volatility else np.zeros(1)
        moves = np.exp(-((points - factor.persistence * points[:, None]) ** 2) / 2)
        return cls(points, moves / moves.sum(axis=1, keepdims=True))

    @property
    def middle(self) -> int:
        return len(self.points) // 2

    def place(self, values: Floats) -> tuple[Indices, Floats, int]:
        """The point below each value, the weight of the next, and the step to that next one."""
        if not self.middle:
            return np.zeros(len(values), dtype=np.intp), np.zeros(1), 0
        position = np.clip(values / self.points[self.middle + 1] + self.middle, 0, 2 * self.middle)
        below = np.minimum(position.astype(np.intp), 2 * self.middle - 1)
        return below, position - below, 1


class Growth(NamedTuple):
    """At one year, an indexed amount's expected growth over each term from 0.

    `trends` is [term, trend], without a spike. `spikes` multiplies it, [term, trend, spike], and
    its last term stands for all longer ones.
    """

    trends: Floats
    spikes: Floats


@dataclass(frozen=True, eq=False)
class PricedInflation:
    """`index` is the market's growth of 1 in consumer prices, from year 0.

    The `process` is of the index that bonds follow, which outgrows them by `wedge`. So the price
    of anything on that index is the same at any wedge.
    """

    process: Process
    index: Floats
    horizon: int
    wedge: tuple[float, ...] = ()
    _growths: dict[Indexation, list[Growth]] = field(default_factory=dict)

    @cached_property
    def trend(self) -> Axis:
        return Axis.of(self.process.trend, _TREND_SPACING)

    @cached_property
    def spikes(self) -> Axis:
        return Axis.of(self.process.spikes, _SPIKE_SPACING)

    @property
    def forwards(self) -> Floats:
        """Each year's breakeven, from year 1."""
        return self.index[1:] / self.index[:-1] - 1

    def consumer_prices(self, year: int, centre: float, trend: Floats, spikes: Floats) -> Floats:
        """Their rise in a year from 0."""
        return without_wedge(self.process.inflation(centre, trend, spikes), self.wedge, year)

    def outcomes(self, year: int, means: Floats) -> Floats:
        """`Process.outcomes` for consumer prices, in the years after `year`."""
        years = year + np.arange(len(means))
        own = self.process.outcomes(with_wedge(means, self.wedge, years))
        return without_wedge(own, self.wedge, years[:, None])

    def _inflation(self, year: int, centre: float) -> Floats:
        return self.consumer_prices(year, centre, self.trend.points[:, None], self.spikes.points)

    def _start(self) -> Floats:
        weights = np.zeros((len(self.trend.points), len(self.spikes.points)))
        weights[self.trend.middle, self.spikes.middle] = 1
        return weights

    @cached_property
    def centres(self) -> Floats:
        """μₜ from year 1, by forward induction, as the tree is fitted."""
        weights, centres = self._start(), []
        for year, forward in enumerate(self.forwards):
            weights = self.trend.moves.T @ weights @ self.spikes.moves
            weights /= weights.sum()

            def gap(year: int, weights: Floats, forward: float, centre: float) -> float:
                return float((weights * self._inflation(year, centre)).sum()) - forward

            centres.append(root_between(partial(gap, year, weights, forward), -60, 30, 1e-14))
            weights = weights * (1 + self._inflation(year, centres[-1]))
        return np.array(centres)

    def factors(self, indexation: Indexation, years: int) -> Iterator[Floats]:
        """By year from 1, the growth in each state."""
        centres = enumerate(self.centres[:years])
        return (1 + indexation.increase_in(year, self._inflation(year, c)) for year, c in centres)

    def growth_today(self, indexation: Indexation, years: int) -> Floats:
        """For terms 0 to `years`."""
        weights, growth = self._start(), [1.0]
        for factor in self.factors(indexation, years):
            weights = (self.trend.moves.T @ weights @ self.spikes.moves) * factor
            growth.append(float(weights.sum()))
        return np.array(growth)

    def growths(self, indexation: Indexation) -> list[Growth]:
        """For years 0 to `horizon`, by backward induction on every payment date at once."""
        indexation = indexation._replace(assumed_inflation=0.0)
        if indexation not in self._growths:
            carried = max(self.process.spikes.persistence, _FORGOTTEN)
            remembered = math.ceil(math.log(_FORGOTTEN) / math.log(carried)) + 1
            factors, growths = list(self.factors(indexation, len(self.centres))), []
            by_date = np.ones((len(factors) + 1, *factors[0].shape))
            for year in reversed(range(len(factors))):
                by_date[year + 1 :] = self.expect(factors[year] * by_date[year + 1 :])
                if year <= self.horizon:
                    trends = by_date[year:, :, self.spikes.middle].copy()
                    spikes = by_date[year : year + remembered] / trends[:remembered, :, None]
                    growths.append(Growth(trends, spikes))
            self._growths[indexation] = growths[::-1]
        return self._growths[indexation]

    def expect(self, later: Floats) -> Floats:
        flat = later.reshape(-1, later.shape[-1]) @ self.spikes.moves.T
        return np.asarray(self.trend.moves @ flat.reshape(later.shape))

    @cached_property
    def breakevens(self) -> Floats:
        """The ten-year breakeven, [year, trend, spike]."""
        years = self.horizon + 1
        factors = np.array(list(self.factors(Indexation(1), years + BREAKEVEN_YEARS)))
        growth = np.ones_like(factors[:years])
        for term in reversed(range(BREAKEVEN_YEARS)):
            growth = self.expect(factors[term : term + years] * growth)
        return np.asarray(growth ** (1 / BREAKEVEN_YEARS) - 1)

    @cached_property
    def trend_means(self) -> Floats:
        """The trend's real-world mean, from year 0, at which breakevens average today's forwards.

        Prices allow for runaway inflation, so at a mean of 0 breakevens would sink year by year.
        """
        years, means = self.horizon + 1, np.zeros(self.horizon)
        if not self.process.trend.volatility:
            return np.zeros(years)
        later = self.index[BREAKEVEN_YEARS + 1 :][: self.horizon] / self.index[1:years]
        wanted = later ** (1 / BREAKEVEN_YEARS) - 1

        def chances(axis: Axis, factor: Factor, means: Floats) -> Floats:
            variances = factor.variances(self.horizon)[1:, None]
            weights = np.exp(-((axis.points - means[:, None]) ** 2) / (2 * variances))
            return np.asarray(weights / weights.sum(axis=1, keepdims=True))

        spikes = chances(self.spikes, self.process.spikes, 0 * means)
        by_trend = (self.breakevens[1:] * spikes[:, None]).sum(axis=2)
        for _ in range(5):
            here, above = (
                (chances(self.trend, self.process.trend, means + step) * by_trend).sum(axis=1)
                for step in (0, 0.1)
            )
            step = 0.1 * (wanted - here) / np.maximum(above - here, 1e-9)
            means = np.clip(means + step, *self.trend.points[[0, -1]] / 2)
        return np.append(0, means)


def on_grid(
    table: Floats, trend: tuple[Indices, Floats, int], spike: tuple[Indices, Floats, int]
) -> Floats:
    """A [trend, spike] table between its points, from each axis's `place`."""
    (row, up, rows), (column, across, columns) = trend, spike
    flat, corner, rows = table.ravel(), row * table.shape[1] + column, rows * table.shape[1]
    low, high = flat.take(corner), flat[rows:].take(corner)
    low += across * (flat[columns:].take(corner) - low)
    high += across * (flat[rows + columns :].take(corner) - high)
    return np.asarray(low + up * (high - low))

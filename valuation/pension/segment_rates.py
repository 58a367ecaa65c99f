"""The segment rates of 26 USC 430(h)(2) on each path.

A spot rate is the mean of the corporate curve's semiannual zero yields over a segment's terms. Its
24-month average is (sₜ + 2sₜ₋₁ + sₜ₋₂)/4, as on straight lines between the years. That is kept
within a corridor about the mean of the 25 averages before it, which counts as at least 5%.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from calibration.curve import CurveRatio
from calibration.economy import Economy
from calibration.zero_yields import ZeroYields, forward_yields
from valuation.pension.path_rates import rates_on, yields_on

# For a study without a date.
USUAL_PLAN_YEAR = 2026
LONG_YEARS, LEAST_LONG_AVERAGE = 25, 0.05
_HALF_YEARS = (range(1, 11), range(11, 41), range(41, 121))
# The terms whose moves stand for each segment's.
_SAMPLES = ((1, 3, 4), (8, 13, 18), (27, 40, 53))
# Published rates are rounded to a basis point.
_ROUNDING = 1e-4
# Spot rates, in percent, from the Treasury's HQM curve of each December. 2023's is November's.
_PAST_YEARS = range(1994, 2024)
_PAST = (
    "8.09 5.86 6.23 6.19 5.47 6.94 6.68 4.41 3.23 2.74 3.60 4.96 5.16 4.93 6.72 "
    "2.35 1.98 2.07 1.00 1.25 1.48 1.82 2.04 2.33 3.38 2.03 0.51 1.16 4.84 5.50",
    "8.62 6.65 7.15 6.69 6.16 7.63 7.44 6.81 5.88 5.58 5.39 5.54 5.60 6.13 7.12 "
    "5.65 5.23 4.45 3.57 4.57 3.77 4.12 4.03 3.55 4.32 3.06 2.26 2.72 5.15 5.76",
    "8.82 7.55 7.88 7.30 7.21 8.08 8.29 7.42 7.22 6.94 6.37 6.24 6.09 6.69 6.36 "
    "6.45 6.52 5.24 4.77 5.60 4.79 5.01 4.82 4.11 4.69 3.59 3.01 3.10 4.85 5.83",
)


def corridor(plan_year: int) -> float:
    """Either side of the long average: 5% to 2030, then 5 points more a year, up to 30%."""
    return 0.05 * min(max(plan_year - 2029, 1), 6)


def _semiannual(continuous: Floats) -> Floats:
    return 2 * np.expm1(continuous / 2)


def _two_years(spots: Floats) -> Floats:
    """Along the second axis, from the third entry."""
    return (spots[:, 2:] + 2 * spots[:, 1:-1] + spots[:, :-2]) / 4


@dataclass(frozen=True, eq=False)
class SpotRates:
    """`offsets` are today's spreads, with what makes the sampled terms give `today`."""

    today: Floats
    yields: list[ZeroYields]
    offsets: Floats

    @classmethod
    def of(cls, economy: Economy, credit: CurveRatio, years: int) -> "SpotRates":
        spans = [np.array(halves) / 2 for halves in _HALF_YEARS]
        logs = [np.log(economy.curve.discount(terms) * credit.at(terms)) / terms for terms in spans]
        today = np.array([_semiannual(-own).mean() for own in logs])
        samples = [np.tile(np.array(terms)[:, None], years + 1) for terms in _SAMPLES]
        government = [forward_yields(economy.curve, terms)[:, 0].mean() for terms in samples]
        yields = [ZeroYields.of(economy, terms, credit) for terms in samples]
        return cls(today, yields, 2 * np.log1p(today / 2) - government)

    def __call__(self, scenarios: xr.Dataset) -> Floats:
        yields = np.array([yields_on(scenarios, own) for own in self.yields])
        return _semiannual(yields + self.offsets[:, None, None])


@dataclass(frozen=True, eq=False)
class SegmentRates:
    """`today` is as published, and so are `averages` and `long_averages` if they are known."""

    spot: SpotRates
    today: Floats
    plan_year: int
    averages: Sequence[float] | None = None
    long_averages: Sequence[float] | None = None
    # The spot rates that the past is taken to have led to. A variant's are the base's.
    last_spot: Floats | None = None

    @property
    def _spot(self) -> Floats:
        return self.spot.today if self.last_spot is None else self.last_spot

    @property
    def past(self) -> Floats:
        """[segment, year]: the 25 earlier 24-month averages, moved alike to fit what is known."""
        # A plan year starts with the December before it.
        years = np.arange(self.plan_year - LONG_YEARS - 3, self.plan_year - 1)
        known = [year for year in _PAST_YEARS if year < self.plan_year - 1]
        spots = [
            np.interp(
                years,
                [*known, self.plan_year - 1],
                [*np.array(row.split()[: len(known)], float) / 100, today],
            )
            for row, today in zip(_PAST, self._spot, strict=True)
        ]
        past, width = _two_years(np.array(spots)), corridor(self.plan_year)
        means = past.mean(axis=1)
        lowest, highest = self.today / (1 + width), self.today / (1 - width)
        wanted = np.minimum(means, highest)
        wanted = np.where(lowest > LEAST_LONG_AVERAGE, np.maximum(wanted, lowest), wanted)
        if self.long_averages:
            wanted = np.array(self.long_averages)
        return np.asarray(past + (wanted - means)[:, None])

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Today's corridor."""
        middle = np.maximum(self.past.mean(axis=1), LEAST_LONG_AVERAGE)
        return middle * (1 - corridor(self.plan_year)), middle * (1 + corridor(self.plan_year))

    @property
    def _average(self) -> Floats:
        """Inside the corridor it is the published rate. At an edge it may be as far as the spot."""
        if self.averages:
            return np.array(self.averages)
        today, (low, high) = self.today, self.bounds
        beyond = np.where(self._spot < today, today <= low + _ROUNDING, today >= high - _ROUNDING)
        return np.where(beyond, self._spot, today)

    def __call__(self, scenarios: xr.Dataset) -> Floats:
        return self.stabilized(rates_on(scenarios, self.spot))

    def stabilized(self, spots: Floats) -> Floats:
        """Both are [segment, year from 0, path]."""
        opening = np.broadcast_to(self._average[:, None, None], spots[:, :1].shape)
        averages = np.concatenate([opening, _two_years(np.concatenate([opening, spots], 1))], 1)
        rates, total = np.empty_like(averages), self.past.sum(axis=1)[:, None]
        rates[:, 0], window = self.today[:, None], list(self.past.T[..., None])
        for year in range(1, rates.shape[1]):
            window.append(averages[:, year - 1])
            total = total + window[-1] - window.pop(0)
            middle = np.maximum(total / LONG_YEARS, LEAST_LONG_AVERAGE)
            room = corridor(self.plan_year + year) * middle
            rates[:, year] = np.clip(averages[:, year], middle - room, middle + room)
        return rates

    def lived_through(self, spots: Floats) -> Floats:
        """Where the past is known: these `spots` start 27 years before year 0."""
        averages = _two_years(spots)
        rates = averages[:, LONG_YEARS:].copy()
        for year in range(rates.shape[1]):
            long_average = averages[:, year : year + LONG_YEARS].mean(axis=1)
            middle = np.maximum(long_average, LEAST_LONG_AVERAGE)
            room = corridor(self.plan_year + year) * middle
            rates[:, year] = np.clip(rates[:, year], middle - room, middle + room)
        return rates

"""Discount rates that a rule sets on each path, and what payments are worth at them.

There is one rate, or three: for the payments of the next 5 years, of the 15 after, and of the rest.
A payment is discounted at its own rate all the way.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from calibration.curve import CurveRatio
from calibration.multi_factor.spreads import ten_year_spread
from calibration.payments import Experience, Leg, last_year
from calibration.zero_yields import ZeroYields
from scenarios.dataset import by_year
from scenarios.stress_curves import StressCurves
from valuation.pension.basis import SEGMENT_STARTS

# Values are tabulated at these continuous rates, and expanded about the nearest.
_LOWEST, _STEP, _POINTS, _ORDER = -0.12, 0.002, 301, 4
_BOOK = "path rates"


class PathRates(Protocol):
    @property
    def today(self) -> Floats:
        """By segment."""

    def __call__(self, scenarios: xr.Dataset) -> Floats:
        """[segment, year from 0, path], annually compounded."""


@dataclass(frozen=True)
class _Book:
    stress: StressCurves | None
    rates: dict[PathRates, Floats] = field(default_factory=dict)


def keeping_rates(
    scenarios: xr.Dataset,
    stress: StressCurves | None = None,
    given: Mapping[PathRates, Floats] | None = None,
) -> xr.Dataset:
    """The same scenarios, on which each rule's rates are set once, unless they are `given`.

    A stress brings its curves.
    """
    book = _Book(stress, dict(given or {}))
    return scenarios if _BOOK in scenarios.attrs else scenarios.assign_attrs({_BOOK: book})


def rates_on(scenarios: xr.Dataset, rule: PathRates) -> Floats:
    kept = scenarios.attrs.get(_BOOK, _Book(None)).rates
    if rule not in kept:
        kept[rule] = rule(scenarios)
    return np.asarray(kept[rule])


def yields_on(scenarios: xr.Dataset, yields: ZeroYields) -> Floats:
    """On random paths, or on a stress's curves."""
    stress: StressCurves | None = scenarios.attrs.get(_BOOK, _Book(None)).stress
    if stress is None:
        return yields(partial(by_year, scenarios))
    means = []
    for year, terms in enumerate(yields.terms.T):
        rates = stress.rates(year, longest := int(terms.max()))
        rates = rates + _widening(stress, year, longest, yields.credit)
        means.append((np.log1p(rates).cumsum()[terms - 1] / terms).mean())
    return np.array(means)[:, None]


def _widening(stress: StressCurves, year: int, terms: int, credit: CurveRatio | None) -> Floats:
    return stress.widening(year, terms, ten_year_spread(credit)) if credit else np.zeros(terms)


def _by_term(leg: Leg, years: int, last: int) -> Floats:
    """[date, whole years to wait]: what is still to be fixed at each date."""
    amounts, due = leg.over(last), np.arange(last) + leg.waits(last)
    return np.array([np.bincount(due[t:] - t, amounts[t:], last) for t in range(years + 1)], float)


class ValueAtRates:
    """A liability. Past indexation is the path's own, and future indexation is as assumed."""

    def __init__(self, legs: Sequence[Leg], rule: PathRates, time: float, years: int) -> None:
        self._rule, last = rule, last_year(legs, years)
        dates, grid = np.arange(last) + time, _LOWEST + _STEP * np.arange(_POINTS)
        powers = np.array([(-dates) ** k / math.factorial(k) for k in range(_ORDER + 1)])
        # [term, order, point]
        prices = powers.T[:, :, None] * np.exp(-np.outer(dates, grid))[:, None]
        spans = [slice(*ends) for ends in pairwise([*SEGMENT_STARTS[: len(rule.today)], last])]
        self._parts = []
        for leg in legs:
            amounts = _by_term(leg, years, last)
            tables = [np.tensordot(amounts[:, span], prices[span], 1) for span in spans]
            self._parts.append((leg.indexation, tables))
        rates = rule.today[:, None, None]
        self.today = sum(_looked_up(tables, rates).item() for _, tables in self._parts)

    def __call__(self, scenarios: xr.Dataset, experience: Experience) -> Floats:
        rates = rates_on(scenarios, self._rule)
        total = np.zeros(rates.shape[1:])
        for indexation, tables in self._parts:
            total += experience.scale(indexation)[: len(total)] * _looked_up(tables, rates)
        return total


def _looked_up(tables: Sequence[Floats], rates: Floats) -> Floats:
    total = np.zeros(rates.shape[1:])
    for by_date, segment in zip(tables, rates, strict=True):
        for table, own, values in zip(by_date, segment, total, strict=False):
            place = np.clip((np.log1p(own) - _LOWEST) / _STEP, 0, _POINTS - 1)
            nearest = np.rint(place).astype(np.intp)
            gap, value = (place - nearest) * _STEP, table[-1].take(nearest)
            for coefficients in table[-2::-1]:
                value *= gap
                value += coefficients.take(nearest)
            values += value
    return total

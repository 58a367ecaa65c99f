"""One private asset's funds, by Takahashi and Alexander's model, on each path's own returns.

In a fund's year t, with return R, it calls a share cₜ of what is unfunded, and

    value ← value·(1 + R)·(1 − dₜ) + call,    dₜ = max(income, (t / life)^bow) · pace.

The pace is 1 while the asset is at its recent peak. What is left after `life` years is held on.
"""

from collections.abc import Iterable
from functools import reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np

from calibration.base.units import Floats
from calibration.private import Private
from valuation.private.terms import Stake

# How fast a mature programme's commitments are taken to have grown, which sets its mix of ages.
_PAST_GROWTH = 0.04
# The fund's growth is held within these for pacing, since one year's outflow may be unusual.
_FUND_GROWTH = 0.85, 1.10
# A fifth of a fall is forgotten each year, or one that lasts would hold up distributions for ever.
_MEMORY, _SETTLING_YEARS = 0.8, 20


def total(rows: Iterable[Floats]) -> Floats:
    """Row by row, so that a path's result does not depend on how many paths there are."""
    return np.asarray(reduce(add, rows))


class Vintages(NamedTuple):
    """[years since the commitment, path]."""

    values: Floats
    unfunded: Floats


class Schedule:
    def __init__(self, terms: Private) -> None:
        ages = np.arange(terms.life)
        self._calls = np.array(terms.calls)[np.minimum(ages, len(terms.calls) - 1)]
        self._payouts = np.maximum(((ages + 1) / terms.life) ** terms.bow, terms.income)

    def advance(
        self, funds: Vintages, growth: Floats | float, pace: Floats | float = 1.0
    ) -> tuple[Floats, Floats]:
        """Age the funds by a year, in place. Returns the year's calls and distributions."""
        values, unfunded = funds
        calls, due, oldest = *np.zeros((2, values.shape[1])), len(values) - 1
        for age in range(oldest, -1, -1):
            called, payable = unfunded[age] * self._calls[age], values[age] * self._payouts[age]
            calls += called
            due += payable
            kept = (values[age] - payable * pace) * growth + called
            if age == oldest:
                # What a fund has not called by the end of its life lapses.
                overdue = kept
            else:
                values[age + 1], unfunded[age + 1] = kept, unfunded[age] - called
        values[oldest] += overdue
        values[0] = unfunded[0] = 0
        return calls, due * pace * growth

    def ahead(self, growth: float, pace: float, years: int) -> tuple[Vintages, Vintages]:
        """For 1 of value, and 1 unfunded, at each age: the value after each year, and the calls.

        Each is [year, age].
        """
        life = len(self._calls)
        funds = Vintages(np.eye(life, 2 * life), np.eye(life, 2 * life, life))
        values, calls = [], []
        for _ in range(years):
            called, _ = self.advance(funds, growth, pace)
            values.append(total(funds.values))
            calls.append(called)
        return Vintages(*np.hsplit(np.array(values), 2)), Vintages(*np.hsplit(np.array(calls), 2))


def _slowed(level: Floats, growth: Floats, slowdown: float) -> tuple[Floats, Floats]:
    """The asset's level a year on, relative to its recent peak, and that year's pace."""
    later = np.minimum(level**_MEMORY * growth, 1)
    # Sales take time, so the year after a fall is slower than the year of it.
    return later, ((level + later) / 2) ** slowdown


def mean_pace(terms: Private, growth: float, volatility: float) -> float:
    """Of an asset with normal log returns, once it has forgotten that it began at a peak."""
    shocks = np.random.default_rng(0).standard_normal((_SETTLING_YEARS, 1000))
    level, paces = np.ones(2000), []
    for shock in np.hstack([shocks, -shocks]):
        level, pace = _slowed(level, (1 + growth) * np.exp(volatility * shock), terms.slowdown)
        paces.append(pace)
    return float(np.mean(paces[_SETTLING_YEARS // 2 :]))


def usual_funds(terms: Private, growth: float) -> Vintages:
    """On one path, after steadily growing commitments, scaled to a value of 1."""
    schedule, funds = Schedule(terms), Vintages(*np.zeros((2, terms.life, 1)))
    for year in range(terms.age or terms.life):
        funds.unfunded[0] = (1 + _PAST_GROWTH) ** year
        schedule.advance(funds, 1 + growth)
    size = funds.values.sum() or 1.0
    return Vintages(funds.values / size, funds.unfunded / size)


def _spread(amount: float, shape: Floats) -> Floats:
    """Over the ages as `shape` is; or, if that is empty, all a year old."""
    if not shape.any():
        shape = np.eye(len(shape), 1, -1)
    return np.asarray(amount * shape / shape.sum())


class Programme:
    """`value` is the market's, and `reported` the managers' own."""

    def __init__(self, terms: Private, stake: Stake, paths: int, needs_years: int) -> None:
        self.terms, self._typical, self._schedule = terms, 1 + stake.growth, Schedule(terms)
        usual = usual_funds(terms, stake.growth)
        self._funds = Vintages(
            np.repeat(_spread(stake.value, usual.values), paths, axis=1),
            np.repeat(_spread(stake.unfunded, usual.unfunded), paths, axis=1),
        )
        self._worth, _ = self._schedule.ahead(self._typical, stake.pace, terms.pacing_years)
        self._soon = self._schedule.ahead(self._typical, stake.pace, needs_years)[1].unfunded.sum(
            axis=0
        )
        self.value = self.reported = np.full(paths, stake.value)
        # The asset's total return index, over its recent peak.
        self._level = np.ones(paths)

    @property
    def unfunded(self) -> Floats:
        return total(self._funds.unfunded)

    @property
    def coming_calls(self) -> Floats:
        """In the next years, on what has been committed so far."""
        return total(map(mul, self._soon, self._funds.unfunded))

    @property
    def markup(self) -> Floats:
        """The reported value over the market's."""
        return np.asarray(self.reported / np.maximum(self.value, 1e-300) + (self.value == 0))

    def commit(self, year: int, target: Floats, fund_growth: Floats) -> Floats:
        """At the end of `year`. `target` is the value that the target weight would be today.

        The paced amount, if it were repeated and grew with the fund, would bring the reported
        value to its target in `pacing_years`.
        """
        terms, funds, worth = self.terms, self._funds, self._worth
        amount = np.zeros_like(self.value)
        if year < len(terms.commitments):
            amount += terms.commitments[year]
        elif terms.pacing == "target":
            growth = fund_growth.clip(*_FUND_GROWTH)
            coming = self.markup * total(map(mul, worth.values[-1], funds.values))
            coming += total(map(mul, worth.unfunded[-1], funds.unfunded))
            # Horner's rule, from the first of those commitments to the last.
            bought = reduce(lambda sum_, own: sum_ * growth + own, worth.unfunded[:, 0], amount)
            gap = np.maximum(target * growth**terms.pacing_years - coming, 0)
            np.divide(gap, bought, out=amount, where=bought > 0)
        funds.unfunded[0] += amount
        return np.asarray(amount, dtype=np.float64)

    def advance(self, growth: Floats) -> tuple[Floats, Floats]:
        """Through a year with this growth factor. Returns its calls and distributions."""
        self._level, pace = _slowed(self._level, growth, self.terms.slowdown)
        markup = (self.markup * self._typical / growth) ** self.terms.lag
        calls, distributions = self._schedule.advance(self._funds, growth, pace)
        self.value = total(self._funds.values)
        # What has just been called is carried at cost.
        self.reported = self.value + (markup - 1) * np.maximum(self.value - calls, 0)
        return calls, distributions

    def sell(self, share: Floats) -> Floats:
        """Of every fund, with what is unfunded in it. Returns the market value that is sold."""
        sold, kept = share * self.value, 1 - share
        if (paths := np.flatnonzero(share)).size:
            for by_age in self._funds:
                by_age[:, paths] *= kept[paths]
        self.value, self.reported = self.value * kept, self.reported * kept
        return np.asarray(sold)

    def buy(self, amount: Floats) -> None:
        """At market value, a fund in the middle of its life with nothing left to call."""
        self._funds.values[self.terms.life // 2] += amount
        self.value, self.reported = self.value + amount, self.reported + amount

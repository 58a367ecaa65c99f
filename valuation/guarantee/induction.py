"""Backward induction over the valuations, at one resolution."""

import math
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from calibration.base.units import Floats
from valuation.guarantee.axis import Axis
from valuation.guarantee.pide import solve_weights
from valuation.guarantee.quadrature import Quadrature
from valuation.guarantee.rollout import riskless_cost, roll_out
from valuation.guarantee.states import Layout, States, covering_reserves
from valuation.guarantee.terms import Guarantee

_BINS = 6
# States are taken a few at a time, so that working arrays stay in the cache.
_OUTCOMES_AT_ONCE = 8000
# The riskless cost is one-dimensional and has many kinks, so its grid is much finer.
_RISKLESS_REFINEMENT = 16


class Solution(Protocol):
    def today(self, capital: Floats, reserve: Floats, shock: float = 1.0) -> Floats:
        """The value now, if the risky asset moves by the factor `shock` at once."""

    def after(self, index: int, capital: Floats, reserve: Floats) -> Floats:
        """The then value just after a valuation that falls on a whole year, before any switch."""


@dataclass(frozen=True)
class CertainSolution:
    """Without risk there is one path, which needs no grid."""

    terms: Guarantee
    gift: float

    def today(self, capital: Floats, reserve: Floats, shock: float = 1.0) -> Floats:
        return self.after(0, capital, reserve, shock)

    def after(self, index: int, capital: Floats, reserve: Floats, shock: float = 1.0) -> Floats:
        terms = self.terms
        growth = math.exp(terms.market.log_drift * terms.step)
        growths = chain([shock * growth], repeat(growth))
        if not terms.switch:
            return roll_out(terms, capital, reserve, self.gift, growths, index).cost
        paid, best = np.zeros_like(capital), np.full_like(capital, np.inf)
        for now, growth in zip(range(index, terms.periods), growths, strict=False):
            cost, capital, reserve = roll_out(terms, capital, reserve, self.gift, [growth], now)
            discount = terms.discount(now - index)
            paid = paid + discount * cost
            rest = riskless_cost(terms, capital + reserve, self.gift, now + 1)
            best = np.minimum(best, paid + discount * terms.discount(1) * rest)
        return best


class _Step(NamedTuple):
    """Values at a period's start are shortfall + carry @ (values at its end)."""

    shortfall: Floats
    carry: csr_array


class GridSolution:
    """Amounts on the grid are in units of the then yearly commitment.

    In those units every period is the same linear map, which is built once, unless the gift of
    the underwater rule grows at another rate than the commitment.
    """

    def __init__(self, terms: Guarantee, gift: float, layout: Layout, resolution: float) -> None:
        self._terms, self._gift, self._layout, self._resolution = terms, gift, layout, resolution
        weights = solve_weights(terms.market, terms.step, resolution)
        self._quadrature = Quadrature(weights, _bins(terms, resolution))
        self._surfaces: dict[int, tuple[States, Floats]] = {}
        self._induct()

    def _unit(self, index: int) -> float:
        terms = self._terms
        return terms.commitment * math.exp(terms.commitment_growth * terms.step * index)

    def _states(self, index: int) -> States:
        period = self._terms.period(index, self._gift, self._unit(index))
        return States(self._terms, self._layout, period, self._resolution)

    def _induct(self) -> None:
        terms, steps = self._terms, list[_Step]()
        states = self._states(terms.periods)
        values = np.zeros(len(states.capital))
        self._surfaces[terms.periods] = states, values
        for index in range(terms.periods - 1, 0, -1):
            if not (steps and repeats(terms)):
                steps.clear()
                later, states = states, states if repeats(terms) else self._states(index)
                size = max(_OUTCOMES_AT_ONCE // points_per_state(terms, self._resolution), 1)
                for first in range(0, len(states.capital), size):
                    part = slice(first, first + size)
                    steps.append(
                        self._step(index, states.capital[part], states.reserve[part], later)
                    )
            values = np.concatenate([step.shortfall + step.carry @ values for step in steps])
            if index == 1 or is_whole_year(terms, index):
                self._surfaces[index] = states, values
            if terms.switch:
                values = np.minimum(values, self._riskless(index, states.capital + states.reserve))

    def _riskless(self, index: int, funds: Floats) -> Floats:
        axis = Axis(self._layout.capital, _RISKLESS_REFINEMENT * self._resolution)
        unit = self._unit(index)
        costs = riskless_cost(self._terms, axis.nodes * unit, self._gift, index) / unit
        return np.interp(funds, axis.nodes, costs)

    def _outcomes(
        self, index: int, capital: Floats, reserve: Floats, shock: float = 1.0
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The expected shortfall; and for each outcome its weight and the next accounts."""
        terms = self._terms
        period = terms.period(index, self._gift, self._unit(index))
        levels = covering_reserves(terms, terms.period(index + 1, self._gift, self._unit(index)))
        kinks = np.column_stack(terms.kinks(capital, reserve, period, levels))
        growth, chances = self._quadrature.points(kinks / shock)
        settled = terms.settle(capital[:, None], reserve[:, None], shock * growth, period)
        weights = chances / math.exp(terms.discounting * terms.step)
        shortfall = (weights * (period.commitment - settled.payout)).sum(axis=1)
        rebase = self._unit(index + 1) / self._unit(index)
        return shortfall, weights * rebase, settled.capital / rebase, settled.reserve / rebase

    def _step(self, index: int, capital: Floats, reserve: Floats, later: States) -> _Step:
        shortfall, weights, capital, reserve = self._outcomes(index, capital, reserve)
        # Kinks that coincide, or lie out in the tails, leave points without any weight.
        used = weights > 0
        starts = np.concatenate([[0], used.sum(axis=1).cumsum()]).astype(np.int32)
        outcomes = np.arange(starts[-1], dtype=np.int32)
        expectation = csr_array((weights[used], outcomes, starts))
        return _Step(shortfall, expectation @ later.interpolation(capital[used], reserve[used]))

    def _look_up(self, index: int, capital: Floats, reserve: Floats) -> Floats:
        states, values = self._surfaces[index]
        found = states.interpolation(capital.ravel(), reserve.ravel()) @ values
        return np.asarray(found).reshape(capital.shape)

    def _in_money(self, index: int, values: Floats) -> Floats:
        # Cubic interpolation can overshoot the true bounds by a little.
        return np.clip(values * self._unit(index), 0, self._terms.annuity(index))

    def today(self, capital: Floats, reserve: Floats, shock: float = 1.0) -> Floats:
        """The first period starts from the given accounts themselves, not from nodes."""
        unit = self._unit(0)
        shortfall, weights, capital, reserve = self._outcomes(
            0, capital / unit, reserve / unit, shock
        )
        later = self._look_up(1, capital, reserve)
        if self._terms.switch:
            later = np.minimum(later, self._riskless(1, capital + reserve))
        return self._in_money(0, shortfall + (weights * later).sum(axis=1))

    def after(self, index: int, capital: Floats, reserve: Floats) -> Floats:
        if index == 0:
            return self.today(capital, reserve)
        unit = self._unit(index)
        return self._in_money(index, self._look_up(index, capital / unit, reserve / unit))


def is_whole_year(terms: Guarantee, index: int) -> bool:
    return abs(index * terms.step - round(index * terms.step)) < 1e-9


def repeats(terms: Guarantee) -> bool:
    """Whether all periods are the same in units of the commitment."""
    return not terms.underwater or terms.inflation == terms.commitment_growth


def _bins(terms: Guarantee, resolution: float) -> int:
    return math.ceil(_BINS * resolution * (2 if terms.jumps.intensity else 1))


def points_per_state(terms: Guarantee, resolution: float) -> int:
    return 2 * (_bins(terms, resolution) + 3)

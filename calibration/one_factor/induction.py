"""Backward induction on the tree: the value of later payments at every node."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from calibration.base.units import Floats, Indices
from calibration.grid import Grid
from calibration.lattice import Lattice
from calibration.one_factor.inflation import InflationModel, inflation_volatility
from calibration.one_factor.rates import RateModel
from calibration.payments import Indexation

# Grid spacing in sds of a year's inflation noise, which smooths the kinks of a floor or cap.
_SPACING = 0.7
_MOST_POINTS = 161
_SPAN_SDS = 7
_NEGLIGIBLE_CHANCE = 1e-9
# Paths look values up linearly, which is quick, on a grid this many times finer.
_REFINEMENT = 4
# Fewer would spend the time passing Python's lock between threads, and more overflow the cache.
_YEARS_AT_ONCE = 4
_MOST_KEPT_WEIGHTS = 8_000_000


def payment_prices(
    rates: RateModel, lattice: Lattice, waits: Indices, time: float, spread: float
) -> list[Floats]:
    """By year and node, the price of 1 that falls `time` into the year, after that year's wait."""
    zeros, prices = np.zeros((lattice.width(len(waits)) + 1, waits.max() + 1)), []
    for year in reversed(range(len(waits))):
        discount = 1 / (1 + rates.tree.rates[year][:, None] + spread)
        later = [discount * lattice.expect(year, zeros[:, :-1])] if waits.any() else []
        zeros = np.hstack([discount**time, *later])
        prices.append(zeros[:, waits[year]])
    return prices[::-1]


def fixed_values(
    rates: RateModel, lattice: Lattice, payments: Sequence[Floats], spread: float
) -> list[Floats]:
    """By year and node, the value of all later `payments`, each given as its value at the node."""
    values = [np.zeros(lattice.width(len(payments)) + 1)]
    if not any(payment.any() for payment in payments):
        return [*payments, *values]
    for year in reversed(range(len(payments))):
        discount = 1 / (1 + rates.tree.rates[year] + spread)
        values.append(payments[year] + discount * lattice.expect(year, values[-1]))
    return values[::-1]


@dataclass(frozen=True, eq=False)
class IndexedValues:
    """Values of indexed benefits by year, node and inflation carry, per unit of past indexation."""

    rates: RateModel
    inflation: InflationModel
    grid: Grid
    tables: list[Floats]

    @cached_property
    def _stacked(self) -> tuple[Floats, Floats, Indices]:
        """All years' rows in one table, with their rates' deviations and each year's first row."""
        gaps = [self.rates.deviations(year) for year in range(len(self.tables))]
        starts = np.cumsum([0, *map(len, gaps[:-1])])
        return np.vstack(self.tables), np.concatenate(gaps), starts[:, None]

    def at(self, nodes: Indices, inflation: Floats) -> Floats:
        """[year, path], from year 0."""
        (table, gaps, starts), values = self._stacked, np.empty(nodes.shape)
        for first in range(0, len(nodes), _YEARS_AT_ONCE):
            years = slice(first, min(first + _YEARS_AT_ONCE, len(nodes)))
            rows = nodes[years] + starts[years]
            carry = self.inflation.carry(inflation[years], gaps.take(rows))
            values[years] = self.grid.linear(table, rows, carry)
        return values


class _Steps:
    """Interpolations at each year's next nodes: of carry at each inflation, and the reverse.

    No spread or benefit moves them, so they are kept for the next, as far as memory allows.
    """

    def __init__(self, rates: RateModel, model: InflationModel, years: int) -> None:
        self._rates, self._model = rates, model
        self.inflation, self.carry = _grids(rates, model, years)
        self._kept: dict[int, tuple[csr_array, csr_array]] = {}

    def __call__(self, year: int) -> tuple[csr_array, csr_array]:
        if year in self._kept:
            return self._kept[year]
        model, gap = self._model, self._rates.deviations(year + 1)[:, None]
        steps = (
            self.carry.interpolator(model.carry(self.inflation.points, gap)),
            self.inflation.interpolator(model.mean + self.carry.points + model.on_rate * gap),
        )
        if (len(self._kept) + 1) * (steps[0].nnz + steps[1].nnz) < _MOST_KEPT_WEIGHTS:
            self._kept[year] = steps
        return steps


# A plan is valued several times over, with a shorter induction for the breakeven in between.
_steps_of = lru_cache(2)(_Steps)


class IndexedInduction:
    """Induction over the node and inflation together.

    Next year's inflation is mean + carry + on_rate·δ′ + noise·ε, where the carry is all that this
    year's state contributes and δ′ belongs to the next node. So a year's step is an integral over
    ε, which is one matrix for all years, then the lattice's own expectation.
    """

    def __init__(
        self,
        rates: RateModel,
        model: InflationModel,
        lattice: Lattice,
        indexation: Indexation,
        benefits: Floats,
        time: float,
    ) -> None:
        self._rates, self._model, self._lattice = rates, model, lattice
        self._benefits, self._time = benefits, time
        self._steps = _steps_of(rates, model, len(benefits))
        self._inflation, self._carry = self._steps.inflation, self._steps.carry

        # A fine trapezoid rule, since Gaussian quadrature converges slowly across a kink.
        draws = np.linspace(-7, 7, 561)
        weights = np.exp(-(draws**2) / 2)
        weights /= weights.sum()
        points = self._inflation.points
        outcomes = points[:, None] + model.noise * draws
        experience = indexation.experience(outcomes)
        self._integral = self._inflation.integrator(outcomes, weights * experience)
        accrued = (weights * experience**self._time).sum(axis=1)
        self._accrued = [
            self._expect(
                year, np.tile(accrued, (lattice.width(year + 1) + 1, 1)), self._steps(year)[1]
            )
            for year in range(len(benefits))
        ]

    def _expect(self, year: int, by_forecast: Floats, to_carry: csr_array) -> Floats:
        """From [next node, mean of next inflation] to [node, carry]."""
        by_carry = (to_carry @ by_forecast.ravel()).reshape(len(by_forecast), -1)
        return self._lattice.expect(year, by_carry)

    def values(self, spread: float, years: int, prices: Sequence[Floats]) -> IndexedValues:
        """Tables for years 0 to `years`, which must not pass the last payment.

        `prices` are those of `payment_prices`.
        """
        rates, last = self._rates, len(self._benefits)
        tables = [np.zeros((self._lattice.width(last) + 1, self._carry.size))]
        for year in reversed(range(last)):
            to_inflation, to_carry = self._steps(year)
            by_inflation = (to_inflation @ tables[-1].ravel()).reshape(len(tables[-1]), -1)
            later = self._expect(year, (self._integral @ by_inflation.T).T, to_carry)
            discount = 1 / (1 + rates.tree.rates[year][:, None] + spread)
            payment = self._benefits[year] * self._accrued[year]
            tables.append(prices[year][:, None] * payment + discount * later)
        fine = self._carry.refined(_REFINEMENT)
        kept = [self._carry.cubic(table, fine.points) for table in tables[::-1][: years + 1]]
        return IndexedValues(self._rates, self._model, fine, kept)


def _grids(rates: RateModel, model: InflationModel, years: int) -> tuple[Grid, Grid]:
    """Grids of inflation and of the carry that cover every state with a real chance."""
    pricing = rates.tree.lattice.distributions(years)
    gaps = np.concatenate(
        [
            rates.deviations(year)[rates.chances[year] + pricing[year] > _NEGLIGIBLE_CHANCE]
            for year in range(years + 1)
        ]
    )
    extremes = np.array([gaps.min(), gaps.max()])
    settled = model.mean + extremes * (model.on_rate + model.on_last_rate) / (1 - model.persistence)
    margin = _SPAN_SDS * inflation_volatility(rates, model) + abs(model.initial - model.mean)
    carry = model.carry(settled, extremes)
    carry_margin = abs(model.persistence) * margin + 3 * model.noise
    spacing = _SPACING * model.noise
    return (
        Grid.covering(settled.min() - margin, settled.max() + margin, spacing, _MOST_POINTS),
        Grid.covering(
            carry.min() - carry_margin, carry.max() + carry_margin, spacing, _MOST_POINTS
        ),
    )

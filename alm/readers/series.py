"""One series of a history, from its column to a decimal for each calendar year."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from alm.readers.conventions import Sizes, in_percent, unit_name
from alm.readers.numbers import Number, is_missing, read_number
from alm.readers.periods import Periods
from alm.readers.table import Column, Table
from calibration.history import FEWEST_YEARS
from calibration.units import percent

Kind = Literal["yield", "return", "level", "year-on-year", "bill"]

# Wide enough for real years, and narrow enough to catch a cell in the wrong unit.
_YIELD_RANGE, _INFLATION_RANGE, _RETURN_RANGE = (-0.05, 0.6), (-0.3, 0.6), (-0.99, 3.0)
_YIELD_SIZES = Sizes(0.2, 0.5)
# By periods in a year. More often than monthly, percent and decimals overlap less.
_RETURN_SIZES = {1: Sizes(0.6, 2), 4: Sizes(0.25, 0.6), 12: Sizes(0.12, 0.25)}
_INFLATION_SIZES = {1: Sizes(0.2, 0.5), 4: Sizes(0.08, 0.2), 12: Sizes(0.06, 0.1)}
_DAILY_SIZES = Sizes(0.05, 0.2)
_HIGHEST_MEDIAN_INFLATION, _HIGHEST_MEDIAN_RETURN = 0.15, 0.5
_HIGH_MEDIAN_INFLATION = 0.06
_BILL_DAYS = 91


class Recipe(NamedTuple):
    """`plus` is a level's yearly dividends, or the riskless return under an excess return.

    A `published` series is in percent, and may write one of `absent` for a missing value.
    """

    name: str
    column: Column
    kind: Kind
    plus: Column | None = None
    published: bool = False
    absent: tuple[float, ...] = ()


@dataclass
class SeriesReader:
    """`beside_percent` says that some of the table's rates are plainly in percent."""

    table: Table
    periods: Periods
    mark: str
    beside_percent: bool

    def yearly(self, recipe: Recipe, beside: tuple[Column, ...] = ()) -> pd.Series:
        """The columns `beside` share this one's unit, as a short yield does a long one's."""
        if recipe.kind == "level":
            found, how = self._from_levels(recipe), "levels"
            how += f" with {recipe.plus.header!r} reinvested" if recipe.plus else ""
        else:
            rates, in_units = self._rates(recipe, beside)
            found = self._from_rates(recipe, rates)
            how = {"bill": "discount rates", "year-on-year": "yearly changes"}.get(
                recipe.kind, f"{recipe.kind}s" if recipe.name != "inflation" else "changes"
            )
            how += f" in {in_units}" + (f" plus {recipe.plus.header!r}" if recipe.plus else "")
        span = f"{found.index.min()}-{found.index.max()}" if len(found) else "no whole year"
        header = f" from {recipe.column.header!r}" * (recipe.column.header != recipe.name)
        self.table.source.state(f"{recipe.name} {span}{header}, {how}")
        return found

    def _numbers(self, column: Column, absent: tuple[float, ...]) -> list[Number | None]:
        numbers = []
        for row in self.periods.rows:
            number = read_number(cell := column.of(row), self.mark)
            if number is None and not is_missing(cell):
                self.table.reject(row, column, "a number. Correct it.")
            numbers.append(None if number and number.value in absent else number)
        return numbers

    def _check_whole(self, column: Column, values: list[float], every_period: bool) -> None:
        given = [i for i, value in enumerate(values) if not math.isnan(value)]
        if not given or not (every_period or self.periods.per_year == 1):
            return
        daily = self.periods.per_year > 12
        self.periods.check_unbroken(self.table, given if daily else range(given[0], given[-1] + 1))
        for i in range(given[0], given[-1]) if not daily else ():
            cell = column.of(self.periods.rows[i])
            if math.isnan(values[i]) and (is_missing(cell) or read_number(cell, self.mark)):
                message = "is missing. Only a series' first and last years may be empty."
                self.table.complain(message, self.periods.rows[i], column)

    def _rates(self, recipe: Recipe, beside: tuple[Column, ...]) -> tuple[list[float], str]:
        table, column = self.table, recipe.column
        numbers = self._numbers(column, recipe.absent)
        sizes, (low, high) = _YIELD_SIZES, _YIELD_RANGE
        if recipe.kind in ("return", "year-on-year"):
            inflation = recipe.name == "inflation"
            by_frequency = _INFLATION_SIZES if inflation else _RETURN_SIZES
            per_year = self.periods.per_year if recipe.kind == "return" else 1
            sizes = by_frequency.get(per_year, _DAILY_SIZES)
            low, high = _INFLATION_RANGE if inflation else _RETURN_RANGE
        others = [read_number(c.of(row), self.mark) for c in beside for row in table.rows]
        pooled = [*numbers, *others] if any(n and not n.percent for n in numbers) else numbers
        # A few years of FRED's short rates may all be near zero.
        sure = recipe.published and len(numbers) < FEWEST_YEARS * self.periods.per_year
        sure = self.beside_percent or (sure and recipe.kind != "return")
        scaled = in_percent(table, [column], pooled, sizes, recipe.published, sure)
        rates = [number.rate(scaled) if number else math.nan for number in numbers]
        self._check_whole(column, rates, every_period=recipe.kind in ("return", "bill"))
        for row, rate in zip(self.periods.rows, rates, strict=True):
            if rate < low or rate > high:
                span = f"{percent(low)} to {percent(high)}, in {unit_name(scaled)}"
                table.reject(row, column, f"a rate from {span} as the rest are. Correct it.")
        if recipe.plus:
            extra = self._numbers(recipe.plus, recipe.absent)
            rates = [
                r + n.rate(scaled) if n else math.nan for r, n in zip(rates, extra, strict=True)
            ]
        return rates, unit_name(scaled)

    def _from_rates(self, recipe: Recipe, rates: list[float]) -> pd.Series:
        if recipe.kind in ("yield", "year-on-year"):
            return self.periods.december_means(rates)
        if recipe.kind == "bill":
            # A bank discount on a 360-day year. Each period earns the rate of the one before.
            prices = 1 - np.array([math.nan, *rates[:-1]]) * _BILL_DAYS / 360
            rates = (prices ** (-365 / _BILL_DAYS / self.periods.per_year) - 1).tolist()
        found = self.periods.compounded(rates)
        if len(found):
            self._check_compounded(recipe, found, steady=np.nanmin(rates) >= 0)
        return found

    def _check_compounded(self, recipe: Recipe, years: pd.Series, steady: bool) -> None:
        """A `steady` series never falls, as cash does not."""
        table, inflation, typical = self.table, recipe.name == "inflation", years.median()
        if not inflation and years.min() > 0.25 and self.periods.per_year == 1:
            message = "every return is above 25%. Write 0.12 for 12%, not 1.12."
            table.complain(message, column=recipe.column)
        if self.periods.per_year == 1:
            return
        doubt = (
            f"compounds to {typical:.0%} in a typical year, and {years.max():.0%} at most. Give "
            f"each period's own change, not a yearly rate; or set {table.source.setting('units')}, "
            f'or {kind_key(recipe.name)} to "year-on-year" or "level".'
        )
        highest = _HIGHEST_MEDIAN_INFLATION if inflation else _HIGHEST_MEDIAN_RETURN
        if typical > highest or years.max() > (0.3 if steady else _RETURN_RANGE[1]):
            table.complain(doubt, column=recipe.column)
        elif inflation and typical > _HIGH_MEDIAN_INFLATION:
            table.source.warn(f"{recipe.column.header!r} {doubt}")

    def _from_levels(self, recipe: Recipe) -> pd.Series:
        table, column, rows = self.table, recipe.column, self.periods.rows
        numbers = self._numbers(column, recipe.absent)
        levels = [number.value if number else math.nan for number in numbers]
        self._check_whole(column, levels, every_period=recipe.plus is not None)
        low, high = _INFLATION_RANGE if recipe.name == "inflation" else (-0.85, 3.0)
        last = math.nan
        for i, number in enumerate(numbers):
            if number is None:
                continue
            change = number.value / last - 1
            if number.percent or number.value <= 0 or change < low or change > high:
                table.reject(rows[i], column, "a level above 0 and near the one before it.")
                levels[i] = math.nan
            last = levels[i]
        if self.periods.per_year == 1 and self.periods.dates[-1].month == 1:
            table.source.warn(
                f"{column.header!r} is dated in January, and each level is taken as the end of "
                "that year, as FRED dates them. If it is the start, date it the day before."
            )
        if recipe.plus is None:
            return self.periods.level_changes(levels)
        dividends = [n.value if n else math.nan for n in self._numbers(recipe.plus, recipe.absent)]
        self._check_whole(recipe.plus, dividends, every_period=True)
        paid = np.array(dividends) / self.periods.per_year
        return self.periods.compounded(((levels + paid) / [math.nan, *levels[:-1]] - 1).tolist())


def kind_key(name: str) -> str:
    quoted = name if name.isidentifier() else f'"{name}"'
    return f"history.series.{quoted}.kind"

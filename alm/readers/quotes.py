"""One day's par or zero yields, from a table of one day or of many."""

import datetime as dt
import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from alm.readers.conventions import Sizes, decimal_mark, in_percent, unit_name
from alm.readers.curve_layouts import (
    PAR_WORDS,
    ZERO_WORDS,
    Day,
    is_fed_curve,
    read_layout,
)
from alm.readers.headers import is_series_code, says_percent
from alm.readers.numbers import read_number
from alm.readers.table import Table
from calibration.errors import InputError
from calibration.units import percent

# Covers a weekend joined to holidays, and the longest modern market closures.
_STALEST_DAYS = 7
_LONGEST_TENOR = 30
_LOWEST, _HIGHEST = -0.10, 0.30
# Yields of 0.04 may be 4% or, as in Japan in 2016, 0.04%. So size alone never shows decimals.
_SIZES = Sizes(decimal=0, percent=0.2)
_ODD_KINK, _WILD_KINK = 0.0075, 0.02
_ODD_MOVE = 0.02
_NOT_NOMINAL = re.compile(r"real (par )?yield|forward (rate|curve)", re.IGNORECASE)
_COMPOUNDING = {
    math.inf: re.compile(r"continuous", re.IGNORECASE),
    1: re.compile(r"(?<![\w-])(?<!semi )annual(ly)?[ -](comp|coupon)|compounded annually", re.I),
    2: re.compile(r"semi[ -]?annual", re.IGNORECASE),
}
_HQM_TENORS = [half / 2 for half in range(1, 201)]


class Quotes(NamedTuple):
    """`compounded` is how many times a year the file says that they are, if it does."""

    date: dt.date | None
    yields: dict[float, float]
    kind: str
    compounded: float | None


class QuoteTable:
    def __init__(self, table: Table, kind: str | None = None) -> None:
        self._table, self._source = table, table.source
        layout = read_layout(table, kind)
        self.days = self._quoted(layout.days)
        self._dates = [day.date or dt.date.min for day in self.days]
        # Monthly tables date each row by the first of its month.
        self._monthly = len(self.days) > 1 and all(date.day == 1 for date in self._dates)
        self._kind = self._settle_kind(kind, layout.bare_years)

    def _quoted(self, days: Sequence[Day]) -> list[Day]:
        found: dict[dt.date | None, Day] = {}
        for day in (day for day in days if any(day.quotes())):
            first = found.setdefault(day.date, day)
            if first is not day and _cells(first) != _cells(day):
                where = self._table.place(first.rows[0], first.columns[0] if day.rows[1:] else None)
                self._table.complain(
                    f"{day.date} has other quotes in {where}. Keep one.", day.rows[0]
                )
        if not found:
            raise self._table.refusal("has no quotes. Download it again.")
        return sorted(found.values(), key=lambda day: day.date or dt.date.min)

    def _settle_kind(self, stated: str | None, bare_years: bool) -> str:
        day, setting = self.days[-1], self._source.setting("yields")
        header = day.columns[0].header
        if is_fed_curve(header):
            return "par" if "P" in header.upper() else "zero"
        if stated or is_series_code(header):
            return stated or "par"
        labels = [header, *(day.rows[0].cells[:1] if day.columns[1:] else [])]
        for texts in labels, self._table.remarks:
            words = " ".join(texts)
            zero, par = ZERO_WORDS.search(words), PAR_WORDS.search(words)
            if other := _NOT_NOMINAL.search(words):
                raise self._table.refusal(
                    f"says {other[0]!r}, but a curve needs nominal par or zero yields. If that is "
                    f'what it has, set {setting} to "par" or "zero".'
                )
            if zero and par:
                raise self._table.refusal(
                    f'speaks of both kinds. Set {setting} to "par" or "zero".'
                )
            if zero or par:
                return "zero" if zero else "par"
        if list(day.tenors) == _HQM_TENORS:
            return "zero"
        if bare_years:
            self._source.warn(f'its yields are taken to be par. Set {setting} to "par" or "zero".')
        return "par"

    def on(self, date: dt.date | None, date_key: str = "study.date") -> Quotes:
        """Those of `date` or, on a day without any, of the last earlier one. Default: latest."""
        at = self._position(date, date_key)
        day, source = self.days[at], self._source
        mark, percent = self._conventions(at)
        yields = self._yields(day, mark, percent)
        self._check_shape(day, yields)
        self._table.raise_problems()
        if at and (self._dates[at] - self._dates[at - 1]).days <= _STALEST_DAYS:
            self._check_move(yields, self.days[at - 1], mark, percent)
        if date and day.date and day.date != date:
            source.warn(f"has no quotes on {date}; using those of {day.date}.")
        if max(yields) < _LONGEST_TENOR:
            source.warn(
                f"the longest quote is for {max(yields):g} years; later rates are extrapolated."
            )
        if min(yields) > 2:
            source.warn(
                f"the shortest quote is for {min(yields):g} years; earlier rates are extrapolated. "
                "Check that these are nominal yields, not those of TIPS."
            )
        if self.days[1:]:
            source.state(f"{len(self.days):,} days from {self._dates[0]} to {self._dates[-1]}")
        source.state(f"{len(yields)} {self._kind} yields in {unit_name(percent)}")
        if (
            not source.options.units
            and max(yields) >= 5
            and all(0 < y <= _SIZES.percent / 100 for y in yields.values())
        ):
            setting = source.setting("units")
            source.warn(f"every yield is under 0.2%. If they are decimals, set {setting}.")
        return Quotes(day.date, yields, self._kind, self._compounding(day.columns[0].header))

    def _compounding(self, header: str) -> float | None:
        if is_fed_curve(header):
            return math.inf if self._kind == "zero" else None
        words = " ".join([header, *self._table.remarks])
        said = [times for times, phrase in _COMPOUNDING.items() if phrase.search(words)]
        if said[1:] or (said == [math.inf] and self._kind == "par"):
            self._source.warn(
                "its compounding is unclear. Check the curve's `yields` and `coupons_per_year`."
            )
            return None
        return said[0] if said else None

    def _position(self, date: dt.date | None, date_key: str) -> int:
        if date is None or self.days[0].date is None:
            return len(self.days) - 1
        at = bisect_right(self._dates, date) - 1
        listed = self._monthly and self._dates[at] == date.replace(day=1)
        if at < 0 or ((date - self._dates[at]).days > _STALEST_DAYS and not listed):
            message = (
                f"{self._source.name} has no quotes on {date} or in the week before; it runs from "
                f"{self._dates[0]} to {self._dates[-1]}. Choose a date that it covers, or download "
                "another file."
            )
            raise InputError(*self._table.problems, *InputError.at(date_key, message).problems)
        return at

    def _conventions(self, at: int) -> tuple[str, bool]:
        """From the day itself or, if its yields are all near zero, from the file's largest."""
        day = self.days[at]
        mark = decimal_mark(replace(self._table, rows=list(day.rows)), day.columns)
        numbers = [read_number(column.of(row), mark) for _, row, column in day.quotes()]
        large = sum(abs(n.value) > _SIZES.percent for n in numbers if n and not n.percent)
        header = day.columns[0].header
        # Two, so that one mistyped cell among decimals does not make them all percent.
        shown = large > 1 or is_series_code(header) or is_fed_curve(header)
        shown = shown or any(map(says_percent, day.rows[0].cells[:1])) or self._shown(mark)
        return mark, in_percent(self._table, day.columns, numbers, _SIZES, shown)

    def _shown(self, mark: str) -> bool:
        cells = (column.of(row) for day in self.days for _, row, column in day.quotes())
        numbers = filter(None, (read_number(cell, mark) for cell in cells))
        large = (n for n in numbers if abs(n.value) > _SIZES.percent and not n.percent)
        return bool(next(large, None) and next(large, None))

    def _yields(self, day: Day, mark: str, in_percent: bool) -> dict[float, float]:
        yields: dict[float, float] = {}
        seen = set()
        for tenor, row, column in day.quotes():
            number = read_number(column.of(row), mark)
            if tenor in seen and day.rows[1:]:
                self._table.complain("repeats the tenor of an earlier row. Keep one.", row)
            elif number and _LOWEST <= number.rate(in_percent) <= _HIGHEST:
                yields[tenor] = number.rate(in_percent)
            else:
                span = f"{percent(_LOWEST)} to {percent(_HIGHEST)}, in {unit_name(in_percent)}"
                self._table.reject(
                    row, column, f"a yield from {span}. Correct it, or leave it out."
                )
            seen.add(tenor)
        if max(seen) < 1:
            self._table.complain(
                "has no quote of a year or more. Choose another date.", day.rows[0]
            )
        return dict(sorted(yields.items()))

    def _check_shape(self, day: Day, yields: dict[float, float]) -> None:
        gaps = kinks(yields)
        # A wrong quote puts the end beside it out of line too, so ends count for less.
        ends = min(yields, default=0), max(yields, default=0)
        tenor = max(gaps, key=lambda t: gaps[t] / (2 if t in ends else 1), default=0)
        if gaps.get(tenor, 0) < _ODD_KINK:
            return
        _, row, column = next(quote for quote in day.quotes() if quote[0] == tenor)
        message = (
            f"the curve has a kink: {percent(yields[tenor])} at {tenor:.3g} years is out of "
            "line with the quotes beside it."
        )
        if gaps[tenor] < _WILD_KINK:
            self._source.warn(f"{self._table.place(row, column)}: {message} Check it.")
        else:
            cure = "Correct it or, if it is meant, write the curve in the study as `par` or `zero`."
            self._table.complain(f"{message} {cure}", row, column)

    def _check_move(
        self, yields: dict[float, float], before: Day, mark: str, in_percent: bool
    ) -> None:
        for tenor, row, column in before.quotes():
            number = read_number(column.of(row), mark)
            if number and abs(yields.get(tenor, was := number.rate(in_percent)) - was) > _ODD_MOVE:
                self._source.warn(
                    f"the {tenor:.3g}-year yield moves from {percent(was)} on {before.date} to "
                    f"{percent(yields[tenor])}. Check both days, and their units."
                )
                return


def _cells(day: Day) -> list[tuple[float, str]]:
    return [(tenor, column.of(row)) for tenor, row, column in day.quotes()]


def kinks(yields: dict[float, float]) -> dict[float, float]:
    """How far each yield is from what its neighbours allow. Tenors must be in order."""
    tenors, quotes = list(yields), list(yields.values())
    if len(tenors) < 4:
        return {}
    gaps = {}
    for i, tenor in enumerate(tenors):
        # Bills part company near a debt ceiling, as by 1.6 points in April 2023.
        leeway = 2.5 if tenor < 0.5 else 1
        if 0 < i < len(tenors) - 1:
            allowed = [quotes[i - 1], quotes[i + 1]]
        else:
            # An end may go on twice as steeply as the curve beside it, by the log of the tenor.
            near, far = (1, 2) if i == 0 else (i - 1, i - 2)
            reach = math.log(tenor / tenors[near])
            slope = (quotes[near] - quotes[far]) / math.log(tenors[near] / tenors[far])
            allowed = [quotes[near], quotes[far], quotes[near] + 2 * slope * reach]
            leeway = max(leeway, abs(reach))
        gaps[tenor] = max(min(allowed) - quotes[i], quotes[i] - max(allowed), 0) / leeway
    return gaps

"""From a `[curve]` section, and any file that it names, to a discount curve."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from alm.readers import bond_prices, curve_layouts
from alm.readers.quotes import QuoteTable
from alm.readers.source import Source
from alm.readers.table import Table, check_column_keys, find_table
from alm.study.curve import Curve
from calibration.bond_prices import fit_prices
from calibration.curve import DiscountCurve, bootstrap, flat_curve, zero_curve
from calibration.errors import blaming

_SEMIANNUAL = 2
_HOW_OFTEN = {1: "yearly", 2: "twice a year"}


class MarketCurve(NamedTuple):
    """With what it was fitted to: `par` yields, `bonds` and their pricing errors, or neither."""

    curve: DiscountCurve
    par: dict[float, float]
    date: dt.date | None = None
    source: Source | None = None
    bonds: tuple[dict[str, Any], ...] = ()


def load_curve(
    section: Curve, date: dt.date | None, key: str = "curve.file", date_key: str = "study.date"
) -> MarketCurve:
    if section.flat is not None:
        return MarketCurve(flat_curve(section.flat), {})
    if section.par is not None:
        return MarketCurve(
            bootstrap(section.par, section.coupons_per_year or _SEMIANNUAL), section.par
        )
    if section.zero is not None:
        return MarketCurve(zero_curve(section.zero), {})
    assert section.file is not None
    source = Source.read(section.file, key, section)
    table = curve_table(source)
    if bond_prices.likeness(source, table.header.cells, table.rows[0].cells if table.rows else []):
        check_column_keys(source, bond_prices.NAMES)
        return _from_prices(table, date, date_key)
    check_column_keys(source, curve_layouts.column_keys(source))
    day, yields, kind, compounded = QuoteTable(table, section.yields).on(date, date_key)
    if compounded == math.inf and not section.coupons_per_year:
        source.state("compounded continuously")
        annual = {tenor: math.expm1(quote) for tenor, quote in yields.items()}
        return MarketCurve(zero_curve(annual), {}, day, source)
    times = section.coupons_per_year or int(compounded or _SEMIANNUAL)
    source.state(f"compounded {_HOW_OFTEN.get(times, f'{times} times a year')}")
    if kind == "zero":
        return MarketCurve(zero_curve(yields, times), {}, day, source)
    with blaming(source.name, f"{day} " if day else ""):
        return MarketCurve(bootstrap(yields, times), yields, day, source)


def curve_table(source: Source) -> Table:
    def likeness(cells: Sequence[str], below: Sequence[str]) -> int:
        return bond_prices.likeness(source, cells, below) or curve_layouts.likeness(source, cells)

    return find_table(source, likeness, "tenors, such as '1 Yr', or a 'tenor' column")


def _from_prices(table: Table, date: dt.date | None, date_key: str) -> MarketCurve:
    source, (bonds, date) = table.source, bond_prices.read_bonds(table, date, date_key)
    fitted, rows = fit_prices(bonds, date)
    # Near maturity a cent is a large yield, and far from it a basis point is many cents.
    worst = max(rows, key=lambda row: min(abs(row["error"]), 200 * abs(row["yield_error"])))
    if abs(worst["error"]) > 0.5 and abs(worst["yield_error"]) > 0.0025:
        source.warn(
            f"the curve misses the price of {worst['name']}, {worst['price']:g}, "
            f"by {worst['error']:+.2f}. Check its row, since a wrong price bends the curve."
        )
    if fitted.tenors[-1] < 29:
        source.warn(
            f"the last bond matures in {fitted.tenors[-1]:.0f} years; later rates are extrapolated."
        )
    return MarketCurve(fitted, {}, date, source, tuple(rows))

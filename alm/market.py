"""Market data: from a study's `[curve]` and `[history]` to a discount curve and a table."""

import datetime as dt
import logging
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.readers.bond_prices import is_price_list, read_bonds
from alm.readers.history import read_history
from alm.readers.source import Source
from alm.readers.treasury import read_quotes
from alm.study import Curve, History, as_date
from alm.study_file import blaming
from calibration.bond_prices import fit_prices
from calibration.curve import DiscountCurve, bootstrap, flat_curve, zero_curve
from calibration.errors import InputError

SHIPPED_HISTORY = Path(__file__).parent / "data" / "us_history.csv"
# Shipped returns that are computed from yields, and so fit a regression on yields by construction.
REPRICED_SERIES = ("bills", "treasury", "corporate")

log = logging.getLogger("alm")


class MarketCurve(NamedTuple):
    """With what it was fitted to: `par` yields, `bonds` and their pricing errors, or neither."""

    curve: DiscountCurve
    par: dict[float, float]
    date: dt.date | None = None
    source: Source | None = None
    warnings: tuple[str, ...] = ()
    bonds: tuple[dict[str, Any], ...] = ()


def load_curve(
    section: Curve, date: dt.date | None, key: str = "curve.file", date_key: str = "study.date"
) -> MarketCurve:
    if section.flat is not None:
        return MarketCurve(flat_curve(section.flat), {})
    if section.par is not None:
        return MarketCurve(bootstrap(section.par, section.coupons_per_year), section.par)
    if section.zero is not None:
        return MarketCurve(zero_curve(section.zero), {})
    assert section.file is not None
    source = Source.read(section.file, key)
    if is_price_list(source):
        return _from_prices(source, date, date_key)
    quotes = read_quotes(source, date, date_key, bare_years=section.yields is not None)
    described = quotes.date, source, tuple(quotes.warnings)
    if section.yields == "zero":
        return MarketCurve(zero_curve(quotes.yields, section.coupons_per_year), {}, *described)
    with blaming(source.name, f"{quotes.date} "):
        fitted = bootstrap(quotes.yields, section.coupons_per_year)
    return MarketCurve(fitted, quotes.yields, *described)


def _from_prices(source: Source, date: dt.date | None, date_key: str) -> MarketCurve:
    bonds, warnings = read_bonds(source, date, date_key)
    assert date
    fitted, rows = fit_prices(bonds, date)
    # Near maturity a cent is a large yield, and far from it a basis point is many cents.
    worst = max(rows, key=lambda row: min(abs(row["error"]), 200 * abs(row["yield_error"])))
    if abs(worst["error"]) > 0.5 and abs(worst["yield_error"]) > 0.0025:
        warnings.append(
            f"{source.name}: the curve misses the price of {worst['name']}, {worst['price']:g}, "
            f"by {worst['error']:+.2f}. Check its row, since a wrong price bends the curve."
        )
    if fitted.tenors[-1] < 29:
        warnings.append(
            f"{source.name}: the last bond matures in {fitted.tenors[-1]:.0f} years; later rates "
            "are extrapolated."
        )
    return MarketCurve(fitted, {}, date, source, tuple(warnings), tuple(rows))


def load_history(section: History) -> tuple[pd.DataFrame, Source]:
    source = Source.read(section.file or SHIPPED_HISTORY, "history.file")
    return read_history(source), source


def curve(
    file: str | PathLike[str], date: dt.date | str | None = None, *, yields: str | None = None
) -> dict[str, Any]:
    """Fit a curve to a file of yields, on `date` or its latest day, or of prices on `date`.

    `yields` is "par" or "zero". Returns the quotes' `date`, and for `years` 1 to 100 the `discount`
    factors and the annually compounded `zero` yields. With prices, `bonds` has each one's error.
    """
    try:
        day = None if date is None else as_date(date)
    except ValueError as error:
        raise InputError.at("date", str(error)) from None
    keys: dict[str, Any] = {"file": Path(file), "yields": yields}
    market = load_curve(Curve(**keys), day, "", "date")
    for warning in market.warnings:
        log.warning(warning)
    years = np.arange(1, 101)
    return {
        "date": str(market.date),
        "years": years.tolist(),
        "discount": market.curve.discount(years).tolist(),
        "zero": market.curve.zero(years).tolist(),
    } | ({"bonds": list(market.bonds)} if market.bonds else {})

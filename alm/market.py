"""Market data: from a study's `[curve]` and `[history]` to a discount curve and a table."""

import datetime as dt
import logging
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm.readers.history import read_history
from alm.readers.source import Source
from alm.readers.treasury import Quotes, read_quotes
from alm.study import Curve, History, as_date
from alm.study_file import blaming
from calibration.curve import DiscountCurve, bootstrap, flat_curve
from calibration.errors import InputError

SHIPPED_HISTORY = Path(__file__).parent / "data" / "us_history.csv"
# Shipped returns that are computed from yields, and so fit a regression on yields by construction.
REPRICED_SERIES = ("bills", "treasury", "corporate")

log = logging.getLogger("alm")


class MarketCurve(NamedTuple):
    curve: DiscountCurve
    par: dict[float, float]
    date: dt.date | None = None
    source: Source | None = None
    warnings: tuple[str, ...] = ()


def load_curve(section: Curve, date: dt.date | None) -> MarketCurve:
    if section.flat is not None:
        return MarketCurve(flat_curve(section.flat), {})
    if section.par is not None:
        return MarketCurve(bootstrap(section.par, section.coupons_per_year), section.par)
    assert section.file is not None
    source = Source.read(section.file, "curve.file")
    return _bootstrapped(source, read_quotes(source, date), section.coupons_per_year)


def _bootstrapped(source: Source, quotes: Quotes, coupons_per_year: int = 2) -> MarketCurve:
    with blaming(source.name, f"{quotes.date} "):
        fitted = bootstrap(quotes.par, coupons_per_year)
    return MarketCurve(fitted, quotes.par, quotes.date, source, tuple(quotes.warnings))


def load_history(section: History) -> tuple[pd.DataFrame, Source]:
    source = Source.read(section.file or SHIPPED_HISTORY, "history.file")
    return read_history(source), source


def curve(file: str | PathLike[str], date: dt.date | str | None = None) -> dict[str, Any]:
    """Bootstrap a Treasury download, on `date` or its latest day.

    Returns the quotes' `date`, and for `years` 1 to 100 the `discount` factors and the annually
    compounded `zero` yields.
    """
    try:
        day = None if date is None else as_date(date)
    except ValueError as error:
        raise InputError.at("date", str(error)) from None
    source = Source.read(Path(file))
    market = _bootstrapped(source, read_quotes(source, day, "date"))
    for warning in market.warnings:
        log.warning(warning)
    years = np.arange(1, 101)
    return {
        "date": str(market.date),
        "years": years.tolist(),
        "discount": market.curve.discount(years).tolist(),
        "zero": market.curve.zero(years).tolist(),
    }

"""How numbers, tenors and dates are written in a cell."""

import datetime as dt
import re

from calibration.units import read_percent

MISSING = frozenset({"", "-", ".", "n/a", "na", "nd"})

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_TENOR = re.compile(r"(\d+\.?\d*)[ _-]*(?:(m|mo|mos|months?)|(y|yr|yrs|years?))?", re.IGNORECASE)


def read_number(cell: str) -> float | None:
    return float(cell) if _NUMBER.fullmatch(cell) else None


def read_percentage(cell: str) -> float | None:
    """A number in percent, with or without the sign, as a decimal."""
    digits = cell.removesuffix("%").strip()
    return None if read_number(digits) is None else read_percent(digits)


def read_decimal(cell: str) -> float | None:
    """A decimal, or a percentage with its sign."""
    return read_percentage(cell) if cell.endswith("%") else read_number(cell)


def read_tenor(label: str, bare_years: bool = False) -> float | None:
    """Years, from labels such as "3 Mo", "1.5 Month", "10 Yr" and "30Y"."""
    match = _TENOR.fullmatch(label.strip())
    if not match or not (match[2] or match[3] or bare_years):
        return None
    years = float(match[1]) / (12 if match[2] else 1)
    return years if 0 < years <= 100 else None


def read_date(cell: str) -> dt.date | None:
    """Year first, or month first as the Treasury writes it."""
    for layout in ("%m/%d/%Y", "%Y-%m-%d", "%m/%d/%y", "%Y/%m/%d"):
        try:
            return dt.datetime.strptime(cell, layout).date()
        except ValueError:
            continue
    return None

"""Numbers as people read them. A missing value is a dash."""

import math

_UNITS = ((1e12, "tn", "trillion"), (1e9, "bn", "billion"), (1e6, "m", "million"))


def _unit_for(amount: float) -> tuple[float, str, str]:
    """The size, suffix and name of the largest unit that `amount` reaches."""
    return next((unit for unit in _UNITS if abs(amount) >= unit[0]), (1.0, "", ""))


def table_unit(typical: float) -> tuple[float, str]:
    """The size and name of a unit in which a typical amount has two to five digits."""
    size, _, name = _unit_for(typical / 10)
    return (1e3, "thousand") if size == 1 and typical >= 1e5 else (size, name)


def fixed(number: float, decimals: int) -> str:
    return "-" if math.isnan(number) else f"{number:z,.{decimals}f}"


def money(amount: float, currency: str) -> str:
    """To three significant figures, as in -$1.25bn."""
    if math.isnan(amount):
        return "-"
    rounded = float(f"{amount:.3g}")
    size, suffix, _ = _unit_for(rounded)
    scaled = abs(rounded) / size
    digits = f"{scaled:,.0f}" if scaled >= 100 else f"{round(scaled, 2):g}"
    return f"{'-' if rounded < 0 and digits != '0' else ''}{currency}{digits}{suffix}"


def percent(share: float, decimals: int = 0) -> str:
    return "-" if math.isnan(share) else f"{fixed(100 * share, decimals)}%"


def rate(share: float) -> str:
    return percent(share, 2)


def chance(probability: float) -> str:
    """Never rounds a possible event to 0% or an uncertain one to 100%."""
    if 0 < probability < 0.001:
        return "<0.1%"
    if 0.999 < probability < 1:
        return ">99.9%"
    return percent(probability, 1)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

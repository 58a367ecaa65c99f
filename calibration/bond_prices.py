"""A smooth curve fitted to the clean prices of Treasury bills, notes and bonds."""

import calendar
import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from calibration.base.units import Floats
from calibration.curve import DiscountCurve
from calibration.fits import BondError
from calibration.spline import NaturalSpline

DAYS_A_YEAR = 365.25
_KNOTS = (0.25, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50)
# With fewer maturities than this between knots, the curve would chase one bond's quirks.
_FEWEST_BETWEEN_KNOTS = 2


class Bond(NamedTuple):
    """`price` is clean, per 100. Half the `coupon` is paid every six months."""

    name: str
    coupon: float
    maturity: dt.date
    price: float

    def _months_before(self, months: int) -> dt.date:
        end = self.maturity
        year, month = divmod(12 * end.year + end.month - 1 - months, 12)
        last = calendar.monthrange(year, month + 1)[1]
        # A bond that matures at a month's end pays at months' ends.
        at_end = end.day == calendar.monthrange(end.year, end.month)[1]
        return dt.date(year, month + 1, last if at_end else min(end.day, last))

    def payments(self, today: dt.date) -> tuple[Floats, Floats, float]:
        """Years to each payment, the amounts, and the interest accrued in actual days."""
        dates = [self.maturity]
        while dates[-1] > today:
            dates.append(self._months_before(6 * len(dates)))
        previous, *later = dates[::-1]
        amounts = np.full(len(later), 50 * self.coupon)
        amounts[-1] += 100
        years = np.array([(date - today).days for date in later]) / DAYS_A_YEAR
        return years, amounts, 50 * self.coupon * ((today - previous) / (later[0] - previous))


def _knots(terms: Floats) -> list[float]:
    knots = [0.0]
    for knot in _KNOTS:
        before, after = ((terms > knots[-1]) & (terms <= knot)).sum(), (terms > knot).sum()
        if min(before, after) >= _FEWEST_BETWEEN_KNOTS and knot < 0.9 * terms.max():
            knots.append(knot)
    return [*knots, float(terms.max())]


def fit_prices(bonds: Sequence[Bond], today: dt.date) -> tuple[DiscountCurve, list[BondError]]:
    """The curve, and each bond's pricing error. Every bond must mature after `today`.

    Least squares on price errors over duration, which are errors in yield.
    """
    years, amounts, accrued = zip(*(bond.payments(today) for bond in bonds), strict=True)
    dirty = np.array([bond.price for bond in bonds]) + accrued
    knots = _knots(np.array([times[-1] for times in years]))
    starts = np.cumsum([0, *map(len, years)])[:-1]
    times, paid = np.concatenate(years), np.concatenate(amounts)
    basis = NaturalSpline(knots, np.eye(len(knots))[:, 1:])(times)

    def prices(log_discounts: Floats, weights: Floats | float = 1.0) -> Floats:
        values: Floats = np.add.reduceat(weights * paid * np.exp(basis @ log_discounts), starts)
        return values

    def errors(log_discounts: Floats, scale: Floats) -> Floats:
        return np.asarray((prices(log_discounts) - dirty) / scale)

    fitted = np.zeros(len(knots) - 1)
    # Twice, since the durations depend on the curve.
    for _ in range(2):
        sensitivity = prices(fitted, times)
        # Prices near maturity are too coarse to say much about yields.
        scale = np.maximum(sensitivity, dirty / 2)
        fitted = scipy.optimize.least_squares(
            errors, fitted, args=(scale,), xtol=1e-14, gtol=1e-14
        ).x
    gaps = prices(fitted) - dirty
    rows = [
        BondError(
            name=bond.name,
            coupon=bond.coupon,
            maturity=bond.maturity.isoformat(),
            price=bond.price,
            accrued=interest,
            error=float(gap),
            yield_error=float(-gap / slope),
        )
        for bond, interest, gap, slope in zip(bonds, accrued, gaps, sensitivity, strict=True)
    ]
    return DiscountCurve(tuple(knots[1:]), tuple(fitted.tolist())), rows

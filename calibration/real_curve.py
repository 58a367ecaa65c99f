"""Real discount curves, whose few quotes are filled in along the nominal curve.

    P_real(t) = P(t)·I(t)

ln I, the log of the breakeven index, is linear between quotes. Before the first quote and after the
last, the zero breakeven is that quote's. A level real yield there would turn the nominal curve's
slope into inflation.
"""

from collections.abc import Mapping

import numpy as np
import scipy

from calibration.base.errors import InputError
from calibration.base.units import Floats
from calibration.curve import TAIL_YEARS, DiscountCurve, flat_curve, par_payments, zero_curve

# Stands in where no nominal curve is known, so that the quoted rates themselves are held level.
NO_INTEREST = flat_curve(0.0)
_PRICE_TOLERANCE = 1e-12
# A knot much nearer than this to a quote's would make the spline ring.
_LEAST_GAP = 0.2


def real_from_zeros(
    zeros: Mapping[float, float], compounded: float, nominal: DiscountCurve
) -> DiscountCurve:
    quoted = zero_curve(zeros, compounded)
    tenors = np.array(quoted.tenors)
    return _along(nominal, tenors, quoted.log_discounts - np.log(nominal.discount(tenors)))


def real_from_par(
    par: Mapping[float, float], coupons_per_year: float, nominal: DiscountCurve
) -> DiscountCurve:
    """The curve on which every quoted indexed bond is worth par."""
    tenors = np.array(sorted(par))
    bonds = [par_payments(tenor, par[tenor], coupons_per_year) for tenor in tenors]

    def errors(log_index: Floats) -> Floats:
        curve = _along(nominal, tenors, np.nan_to_num(np.clip(log_index, -50, 50)))
        return np.array([amounts @ curve.discount(dates) - 1 for dates, amounts in bonds])

    guess = -tenors * np.log1p([par[tenor] for tenor in tenors]) - np.log(nominal.discount(tenors))
    solved = scipy.optimize.root(errors, guess, tol=1e-14).x
    if not np.abs(misses := errors(solved)).max() < _PRICE_TOLERANCE:
        raise InputError.at(
            "real_curve",
            "no positive discount factors give these par yields; the "
            f"{tenors[np.abs(misses).argmax()]:g}-year quote fits worst. Check it and its "
            "neighbours for a typing error.",
        )
    return _along(nominal, tenors, solved)


def breakevens_from_par(
    spreads: Mapping[float, float], coupons_per_year: float, nominal: DiscountCurve
) -> DiscountCurve:
    """From nominal less real par yields. The result's `zero` yields are the breakevens."""
    par = {t: par_yield(nominal, t, coupons_per_year) - spread for t, spread in spreads.items()}
    real = real_from_par(par, coupons_per_year, nominal)
    logs = np.log(nominal.discount(real.tenors)) - real.log_discounts
    return DiscountCurve(real.tenors, tuple(logs.tolist()))


def par_yield(curve: DiscountCurve, tenor: float, coupons_per_year: float) -> float:
    price = float(curve.discount(tenor))
    if tenor < 1 and coupons_per_year != np.inf:
        return float(coupons_per_year * (price ** (-1 / (coupons_per_year * tenor)) - 1))
    dates, amounts = par_payments(tenor, 1.0, coupons_per_year)
    return (1 - price) / float(amounts @ curve.discount(dates) - price)


def _along(nominal: DiscountCurve, tenors: Floats, log_index: Floats) -> DiscountCurve:
    # Far enough that the curve's own tail carries on as the nominal one's does.
    years = np.arange(1, np.ceil(max(tenors[-1], nominal.tenors[-1])) + TAIL_YEARS + 1)
    knots = np.union1d(tenors, [y for y in years if np.abs(tenors - y).min() > _LEAST_GAP])
    index = np.interp(knots, tenors, log_index) * knots / np.clip(knots, tenors[0], tenors[-1])
    real = np.log(nominal.discount(knots)) + index
    return DiscountCurve(tuple(knots.tolist()), tuple(real.tolist()))

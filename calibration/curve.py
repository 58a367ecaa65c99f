"""Discount curves, from par or zero yields."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from calibration.base.errors import InputError
from calibration.base.units import Floats, percent
from calibration.spline import NaturalSpline

TAIL_YEARS = 10
_PRICE_TOLERANCE = 1e-13
_FLOW_NODES = 64


@dataclass(frozen=True)
class DiscountCurve:
    """A natural cubic spline in log discount, which has the smoothest forward rates.

    Past the last knot the forward rate is level, at its mean over the last ten years.
    """

    tenors: tuple[float, ...]
    log_discounts: tuple[float, ...]

    @cached_property
    def _spline(self) -> NaturalSpline:
        return NaturalSpline([0, *self.tenors], [0, *self.log_discounts])

    def discount(self, years: ArrayLike) -> Floats:
        """Today's value of 1 paid after `years`."""
        time = np.asarray(years, dtype=float)
        last = self.tenors[-1]
        window = min(TAIL_YEARS, last)
        tail_forward = (self._spline(last - window) - self._spline(last)) / window
        inside = self._spline(np.minimum(time, last))
        return np.asarray(np.exp(inside - tail_forward * np.maximum(time - last, 0)))

    def zero(self, years: ArrayLike) -> Floats:
        """Annually compounded zero yields."""
        return np.asarray(self.discount(years) ** (-1 / np.asarray(years, dtype=float)) - 1)

    def forward(self, years: ArrayLike) -> Floats:
        """The annually compounded one-year rates that start after `years`."""
        return self.discount(years) / self.discount(np.asarray(years) + 1) - 1


class CurveRatio(NamedTuple):
    """Real over nominal prices, which is priced inflation; or corporate over government ones."""

    over: DiscountCurve
    under: DiscountCurve

    def at(self, years: ArrayLike) -> Floats:
        return self.over.discount(years) / self.under.discount(years)


def flat_curve(rate: float, compounded: float = 1) -> DiscountCurve:
    """One zero yield at every maturity."""
    return zero_curve({1.0: rate}, compounded)


def zero_curve(zeros: Mapping[float, float], compounded: float = 1) -> DiscountCurve:
    """Through zero yields, by tenor in years, compounded so many times a year, up to infinity."""
    tenors = sorted(zeros)
    if compounded == np.inf:
        return DiscountCurve(tuple(tenors), tuple(-tenor * zeros[tenor] for tenor in tenors))
    logs = (-compounded * tenor * np.log1p(zeros[tenor] / compounded) for tenor in tenors)
    return DiscountCurve(tuple(tenors), tuple(map(float, logs)))


def par_payments(tenor: float, quote: float, frequency: float) -> tuple[Floats, Floats]:
    """Dates and amounts of the security that costs 1."""
    if frequency == np.inf:
        # A coupon that flows all the time, as the ECB's par yields have, by Gauss's quadrature.
        nodes, weights = roots_legendre(_FLOW_NODES)
        return np.append(tenor * (nodes + 1) / 2, tenor), np.append(quote * tenor * weights / 2, 1)
    if tenor < 1:
        return np.array([tenor]), np.array([(1 + quote / frequency) ** (frequency * tenor)])
    count = int(np.ceil(tenor * frequency - 1e-9))
    dates = tenor - np.arange(count)[::-1] / frequency
    amounts = quote * np.diff(dates, prepend=0)
    amounts[-1] += 1
    return dates, amounts


def bootstrap(par: Mapping[float, float], coupons_per_year: float = 2) -> DiscountCurve:
    """The curve on which every quoted security is worth par.

    `par` maps tenors in years to yields. Tenors under a year pay no coupon, unless coupons
    are continuous, which infinity says. A spline is not local, so Newton's method solves for all
    the knots at once.
    """
    tenors = sorted(par)
    basis = NaturalSpline([0, *tenors], np.eye(len(tenors) + 1)[:, 1:])
    securities = [par_payments(tenor, par[tenor], coupons_per_year) for tenor in tenors]
    weights = [basis(dates) for dates, _ in securities]
    knots = np.array([-tenor * np.log1p(par[tenor]) for tenor in tenors])
    with np.errstate(all="ignore"):
        for _ in range(50):
            values = [
                amounts * np.exp(weight @ knots)
                for (_, amounts), weight in zip(securities, weights, strict=True)
            ]
            errors = np.array([value.sum() - 1 for value in values])
            if np.abs(errors).max() < _PRICE_TOLERANCE:
                return DiscountCurve(tuple(tenors), tuple(knots.tolist()))
            slopes = np.array([v @ weight for v, weight in zip(values, weights, strict=True)])
            try:
                knots = knots - np.clip(np.linalg.solve(slopes, errors), -1, 1)
            except np.linalg.LinAlgError:
                break
    worst = tenors[int(np.argmax(np.nan_to_num(np.abs(errors), nan=np.inf)))]
    raise InputError.at(
        "curve",
        f"no positive discount factors give these par yields; the {worst:g}-year quote of "
        f"{percent(par[worst])} fits worst. Check it and its neighbours for a typing error.",
    )

"""What floors and caps make of pension increases, at the multi-factor economy's prices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.base.roots import root_between
from calibration.multi_factor.inflation import PricedInflation
from calibration.multi_factor.prices import FactorPrices, Market, between
from calibration.payments import Indexation, Leg
from valuation.pension.record import FixedIncrease
from valuation.pension.valuation import Valuation


def _bounded(leg: Leg) -> bool:
    terms = leg.indexation
    limited = np.isfinite([terms.floor, terms.cap]).any()
    return bool(terms.share and limited and not leg.deferral and (leg.amounts > 0).any())


def _columns(valuation: Valuation) -> Iterator[tuple[str, Leg]]:
    if valuation.legs.members:
        return (("members' pensions", leg) for leg in valuation.legs.net)
    return zip(["benefits", *valuation.plan.tranches], valuation.legs.benefits, strict=True)


def fixed_increases(valuation: Valuation, market: Market) -> list[FixedIncrease]:
    """For each column with a floor or a cap."""
    increases = []
    for name, leg in _columns(valuation):
        if _bounded(leg):
            own, free = leg.indexation, leg.indexation._replace(floor=-np.inf, cap=np.inf)
            fixed, unbounded = (_fixed(valuation, market, leg, terms) for terms in (own, free))
            increases.append(FixedIncrease(column=name, fixed=fixed, unbounded=unbounded))
    return increases


def _fixed(valuation: Valuation, market: Market, leg: Leg, terms: Indexation) -> float:
    """The yearly increase in payment that is worth as much as these terms."""
    time, waited = valuation.plan.payment_time, terms.revaluation.years if terms.revaluation else 0
    years = np.flatnonzero(leg.amounts > 0) + 1
    dates, growth = years - 1 + time, market.inflation.growth_today(terms, int(years[-1]))
    # What each payment is worth before any increase in payment.
    values = leg.amounts[years - 1] * market.curve.discount(dates)
    values /= (1 + (valuation.spread or 0.0)) ** dates
    values /= (1 + leg.indexation.assumed_increase) ** (dates - waited)
    worth = values @ between(growth, years, time) / growth[waited]
    if not (dates > waited).any():
        return 0.0
    return root_between(lambda rate: values @ (1 + rate) ** (dates - waited) - worth, -0.5, 1)


def option_share(valuation: Valuation, market: Market) -> float:
    """How far inflation's volatility moves today's value, by way of floors and caps."""
    priced = market.inflation
    still = priced.process.scaled_to(0, priced.forwards)
    certain = replace(market, inflation=PricedInflation(still, priced.index, 0, priced.wedge))
    legs, time = valuation.legs.net, valuation.plan.payment_time
    with_options, without = (
        FactorPrices(own, legs, time, 0).today(valuation.spread or 0.0) for own in (market, certain)
    )
    return with_options / without - 1 if without > 0 else 0.0

"""A plan on one given path, with its contributions adjusting and held.

A stress departs from a path with no surprises: rates follow today's forward curve, inflation is its
mean, and the asset mix earns its typical compound return.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from calibration.multi_factor.spreads import ten_year_spread
from calibration.payments import Experience, Leg, last_year, merged
from scenarios.stress_curves import StressCurves
from scenarios.stress_paths import StressPath
from valuation.pension.fund import roll_forward
from valuation.pension.hedge_sensitivity import Pricing, Sensitivity
from valuation.pension.path_rates import keeping_rates
from valuation.pension.projection import Longevity, Projection
from valuation.pension.spread import solve_spread
from valuation.pension.valuation import Valuation

UNSTRESSED = "none"


@dataclass(frozen=True, eq=False)
class _CurveLiability:
    """On given curves. A corporate one, whose spread is `credit` today, also widens."""

    legs: Sequence[Leg]
    time: float
    curves: StressCurves
    spread: float
    credit: float | None = None

    def _values(self, leg: Leg, year: int, past: Floats) -> float:
        """For amounts as projected up to `year`. `past` is the inflation until then."""
        curves = self.curves
        terms = last_year(self.legs, len(curves.shifts) - 1) - year
        start = year if leg.indexation.varies_by_year else 0
        inflation = np.concatenate([[0], past[:start], curves.inflation(year, terms)])
        later = Experience(inflation[:, None], self.time)
        paid = later.paid([leg._replace(amounts=leg.amounts[year - start :])])[start:]
        paid /= later.scale(leg.indexation)[start]
        paid *= curves.option_value(year, terms, leg.indexation, self.time)[:, None]
        leg = leg._replace(amounts=leg.amounts[year:])
        rates = curves.rates(year, terms) + self.spread
        if self.credit is not None:
            rates += curves.widening(year, terms, self.credit)
        prices = np.cumprod(1 / (1 + rates)) * (1 + rates) ** (1 - self.time)
        return float(paid[:, 0] @ (prices * leg.brought_forward(rates, self.time)))

    def today(self) -> float:
        return sum(self._values(leg, 0, np.zeros(0)) for leg in self.legs)

    def __call__(self, scenarios: xr.Dataset, experience: Experience) -> Floats:
        total = np.zeros((len(self.curves.shifts), 1))
        past, valued = experience.inflation[:, 0], self.curves.valued
        basis = self.curves.key, self.time, self.spread, self.credit, past.tobytes()
        for leg in self.legs:
            # A plan's bases, its hedge and its variants ask for much the same.
            if (key := (basis, leg.amounts.tobytes(), *leg[1:])) not in valued:
                valued[key] = np.array([self._values(leg, t, past) for t in range(len(total))])
            total += experience.scale(leg.indexation) * valued[key][:, None]
        return total


def _level_spread(valuation: Valuation, unstressed: StressCurves) -> float | None:
    """Without the tree's randomness, it takes another spread to give today's liability."""
    if valuation.spread is None:
        return None
    plain = _CurveLiability(valuation.legs.net, valuation.plan.payment_time, unstressed, 0.0)
    return solve_spread(
        lambda spread: replace(plain, spread=spread).today(), valuation.today, valuation.spread
    )


def _pricing(valuation: Valuation, spread: float | None, curves: StressCurves) -> Pricing:
    credit = ten_year_spread(valuation.credit) if valuation.credit else None
    time = valuation.plan.payment_time
    return partial(_CurveLiability, time=time, curves=curves, spread=spread or 0.0, credit=credit)


def _valued(valuation: Valuation, spread: float | None, curves: StressCurves) -> Valuation:
    if spread is None:
        return valuation
    pricing = _pricing(valuation, spread, curves)
    return replace(
        valuation,
        liability=valuation.legs.liability(pricing),
        convexity=spread - (valuation.spread or 0.0),
        pricing=pricing,
    )


def on_curves(
    projection: Projection, curves: StressCurves, spread_of: Callable[[Valuation], float | None]
) -> Projection:
    """With each market basis, and the hedge, priced on these curves. Lives end as expected."""
    own, spread = projection.valuation, spread_of(projection.valuation)
    others = {
        basis: other and _valued(other, spread_of(other), curves)
        for basis, other in own.others.items()
    }
    valuation = replace(_valued(own, spread, curves), others=others)
    if own.benefit_values:
        benefits, time = merged(own.legs.benefits), own.plan.payment_time
        matched = _CurveLiability(benefits, time, curves, spread or 0.0)
        valuation = replace(valuation, benefit_values=matched)
    if hedging := projection.hedging:
        sensitivity = Sensitivity(own, curves, partial(_pricing, own, spread))
        hedging = replace(hedging, sensitivity=sensitivity)
    return replace(projection, valuation=valuation, longevity=None, hedging=hedging)


class StressTester:
    def __init__(self, projection: Projection, unstressed: StressPath) -> None:
        self._projection = projection
        self._spread_of = cache(partial(_level_spread, unstressed=unstressed.curves))
        self._held: tuple[Floats, Floats] | None = None
        self.unstressed = self.run(unstressed)

    def run(
        self, path: StressPath, cut: Callable[[Valuation], Longevity] | None = None
    ) -> Mapping[str, xr.Dataset]:
        """Held contributions are the unstressed ones, as a share of pay where there is pay."""
        projection = on_curves(self._projection, path.curves, self._spread_of)
        plan = projection.plan
        if cut:
            projection = replace(projection, longevity=cut(projection.valuation))
        owed = projection.obligations(keeping_rates(path.scenarios, path.curves), None)
        returns = path.overruled(projection.returns(path.scenarios, owed))
        adjusting = roll_forward(plan, projection.weights, returns, owed)

        self._held = self._held or (adjusting.employer[1:], owed.payroll)
        amounts, payroll = self._held
        pay_rise = np.divide(owed.payroll, payroll, out=np.ones_like(payroll), where=payroll > 0)
        fixed = owed._replace(schedule=amounts * pay_rise)
        held = roll_forward(
            plan.model_copy(update={"funding": None}), projection.weights, returns, fixed
        )
        return {
            name: projection.paths(path.scenarios, owed, accounts).isel(path=0, drop=True)
            for name, accounts in (("adjusting", adjusting), ("held", held))
        }

"""A plan on history's curves, which take the place of today's."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from calibration.base.units import Floats
from scenarios.past_paths import Past
from valuation.pension.path_rates import PathRates, keeping_rates
from valuation.pension.projection import Projection
from valuation.pension.segment_rates import LONG_YEARS, SegmentRates
from valuation.pension.stress import on_curves

# A 24-month average takes three year ends.
_EARLIER_YEARS = LONG_YEARS + 2


@dataclass(frozen=True, eq=False)
class PastPlan:
    """From the start of `start`, on history up to `last`. Each basis keeps today's spread."""

    projection: Projection
    past: Past
    start: int
    last: int

    def _ready(self) -> tuple[Projection, xr.Dataset]:
        years, funder = self.projection.scenario_years, self.projection.funder
        curves = self.past.curves(self.start, self.last, years)
        given: dict[PathRates, Floats] = {}
        if funder and isinstance(funder.rule, SegmentRates):
            given[funder.rule] = self._segment_rates(funder.rule, years)
        scenarios = keeping_rates(
            self.past.scenarios([self.start], self.last, years), curves, given
        )
        return on_curves(self.projection, curves, lambda valuation: valuation.spread), scenarios

    def _segment_rates(self, rule: SegmentRates, years: int) -> Floats:
        """Today's law, with its averages taken over the years before the start."""
        span = _EARLIER_YEARS + years
        curves = self.past.curves(self.start - _EARLIER_YEARS, self.last, span)
        yields = [
            replace(own, terms=np.tile(own.terms[:, :1], span + 1)) for own in rule.spot.yields
        ]
        spots = replace(rule.spot, yields=yields)(keeping_rates(xr.Dataset(), curves))
        return rule.lived_through(spots)

    def opening_liability(self) -> float:
        projection, scenarios = self._ready()
        owed = replace(projection, hedging=None).obligations(scenarios, None)
        return float(owed.liability[0, 0])

    def project(self, scale: float) -> xr.Dataset:
        """With so many times today's assets, and today's promises to private funds."""
        projection, scenarios = self._ready()
        plan = projection.plan.model_copy(update={"assets": scale * projection.plan.assets})
        if private := projection.private:
            stakes = {
                name: replace(own, value=scale * own.value, unfunded=scale * own.unfunded)
                for name, own in private.stakes.items()
            }
            private = private._replace(stakes=stakes)
        return replace(projection, plan=plan, private=private).project(scenarios, None)

"""The base and its variants, each calibrated and ready to simulate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from alm.inputs import InputReader, Inputs
from alm.study import BASE, Study
from alm.study_file import blaming
from calibration.economy import Economy, calibrate
from scenarios.generate import with_portfolio
from valuation.pension.projection import Projection, plan_projection

# With the benefits and normal costs, these make the actuary's value and say what it assumes.
_ACTUARY_KEYS = ("discount_rate", "timing", "assumed_increase")


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    study: Study
    inputs: Inputs
    economy: Economy
    projection: Projection
    spread_held: bool = False

    def invest(self, scenarios: xr.Dataset) -> xr.Dataset:
        weights = {name: asset.weight for name, asset in self.study.assets.items()}
        return with_portfolio(scenarios, weights, self.study.pension.fee)


def prepare_cases(study: Study) -> Iterator[Case]:
    """The base first. Cases whose economies are the same share one object, and its scenarios."""
    reader, economies = InputReader(), _Economies(list(study.assets))
    inputs = reader.read(study)
    economy = economies.get(study, inputs)
    projection = plan_projection(economy, study.pension, inputs.flows, study.study.years)
    base = Case(BASE, study, inputs, economy, projection)
    yield base
    for name in study.variants:
        with blaming(prefix=f"variants.{name}."):
            variant = study.variant(name)
            inputs = reader.read(variant)
            economy = economies.get(variant, inputs)
            held = _held_spread(base, variant, inputs)
            projection = plan_projection(
                economy, variant.pension, inputs.flows, study.study.years, held
            )
        yield Case(name, variant, inputs, economy, projection, held is not None)


def _held_spread(base: Case, variant: Study, inputs: Inputs) -> float | None:
    """The base's spread, unless the actuary's own inputs change.

    Solving again would cancel, in year 0, whatever the variant does to the curve or inflation.
    """
    plan, base_plan, base_flows = variant.pension, base.study.pension, base.inputs.flows
    same_inputs = (
        all(getattr(plan, key) == getattr(base_plan, key) for key in _ACTUARY_KEYS)
        and np.array_equal(inputs.flows.benefits, base_flows.benefits)
        and np.array_equal(inputs.flows.normal_cost, base_flows.normal_cost)
    )
    if not (plan.solves_spread and same_inputs):
        return None
    if plan.basis == base_plan.basis:
        return base.projection.spread
    # Each basis has its own spread: the one that the base would have had.
    return plan_projection(base.economy, plan, base_flows, base.projection.years).spread


class _Economies:
    def __init__(self, base_assets: list[str]) -> None:
        self._base_assets = base_assets
        self._fitted: dict[str, Economy] = {}

    def get(self, study: Study, inputs: Inputs) -> Economy:
        years = max(study.study.years, inputs.flows.years)
        assets = {name: a.model_dump(exclude={"weight"}) for name, a in study.assets.items()}
        curve = inputs.market.curve
        key = repr((curve, study.history, study.rates, study.inflation, assets, years))
        if key not in self._fitted:
            added = [name for name in assets if name not in self._base_assets]
            self._fitted[key] = calibrate(
                curve, inputs.history, study.rates, study.inflation, study.assets, years, added
            )
        return self._fitted[key]

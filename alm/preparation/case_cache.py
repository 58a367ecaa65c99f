"""A base and any number of its variants, one at a time, which share their fits and scenarios."""

import copy
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from alm.preparation.cases import lone_case
from alm.preparation.completion import completed
from alm.preparation.economies import Recipe
from alm.preparation.funds.case import Case, Departure, ScenarioSource, Shared
from alm.preparation.funds.pension import PensionCase
from alm.preparation.inputs import InputReader
from alm.preparation.one_thread import one_thread
from alm.study.model import Study
from alm.study.overrides import override
from calibration.base.units import Floats
from calibration.economy import Economy
from scenarios.streams import Block
from valuation.pension.hedge import EXPOSURES
from valuation.pension.hedge_exposure import Hedging
from valuation.pension.overlay import Exposures

# Besides the base's. Each holds its scenarios, about 30 MB for 10,000 paths.
_MOST_ECONOMIES = 2
# Variants that are valued afresh, such as those with other discount rates, each add to a fit.
_MOST_SHARED = 40
_MOST_EXPOSURES = 6


@dataclass
class _Fit:
    economy: Economy
    shared: dict[Hashable, Any]
    scenarios: dict[Hashable, xr.Dataset] = field(default_factory=dict)
    exposures: dict[Hashable, Exposures] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Replay:
    source: ScenarioSource
    drawn: dict[Hashable, xr.Dataset]

    def generate(self, block: Block, years: int) -> xr.Dataset:
        if (key := (self.source, block, years)) not in self.drawn:
            self.drawn[key] = self.source.generate(block, years)
        return self.drawn[key]


@dataclass(frozen=True, eq=False)
class _MeasuredOnce(Hedging):
    """Exposures take most of a hedged plan's time, and depend on no share and no weight."""

    measured: dict[Hashable, Exposures]

    def exposures(self, scenarios: xr.Dataset, liability: Floats, block: Block | None) -> Exposures:
        terms = self.terms.model_dump(exclude=set(EXPOSURES))
        assets = {name: own.model_dump(exclude={"weight"}) for name, own in self.assets.items()}
        key = self.sensitivity, repr((terms, assets)), block, liability.shape, liability.sum()
        if key not in self.measured:
            if len(self.measured) >= _MOST_EXPOSURES:
                self.measured.clear()
            self.measured[key] = super().exposures(scenarios, liability, block)
        return replace(self.measured[key], terms=self.terms)


class CaseCache:
    """Builds each variant as a run does, and forgets the economies that were used least lately."""

    @one_thread()
    def __init__(self, study: Study, most_paths: int) -> None:
        self._study, self._reader = study.departure({}), InputReader()
        inputs = self._reader.read(self._study)
        whole = completed(self._study, inputs)
        self.stated_paths = whole.study.paths
        self.base = lone_case(whole.with_paths(min(self.stated_paths, most_paths)), inputs)
        _ = self.base.projection, self.base.source
        self._bases = _Fit(self.base.economy, self._shared_by_base())
        self._others: OrderedDict[str, _Fit] = OrderedDict()

    def _shared_by_base(self) -> dict[Hashable, Any]:
        return dict(self.base.shared._results)

    @one_thread()
    def case(self, name: str, overrides: Mapping[str, Any]) -> Case:
        base, overrides = self.base, override({}, overrides)
        study = self._study.departure(overrides)
        inputs = self._reader.read(study)
        study = completed(study, inputs).with_paths(base.study.study.paths)
        fit = self._fit(Recipe.of(study, inputs).after(base.recipe, base.economy))
        if len(fit.shared) > len(base.shared._results) + _MOST_SHARED:
            fit.shared, fit.scenarios = self._shared_by_base(), {}
        measures = base.measures_for([(base.study, base.inputs), (study, inputs)])
        departure, shared = Departure(name, "variant", overrides), Shared(measures, fit.shared)
        case = type(base)(departure, study, inputs, fit.economy, shared, base)
        if isinstance(case, PensionCase) and (hedging := case.hedge.hedging):
            vars(case.hedge)["hedging"] = _MeasuredOnce(**vars(hedging), measured=fit.exposures)
        _ = case.projection, case.source
        return case

    def _fit(self, recipe: Recipe) -> _Fit:
        if (key := recipe.key) == self.base.recipe.key:
            return self._bases
        if key not in self._others:
            added = tuple(name for name in recipe.assets if name not in self._study.assets)
            self._others[key] = _Fit(recipe.fit(added), self._shared_by_base())
            if len(self._others) > _MOST_ECONOMIES:
                self._others.popitem(last=False)
        self._others.move_to_end(key)
        return self._others[key]

    def replaying(self, case: Case) -> Case:
        """The base, or the variant that was built last, with a source that draws a block once."""
        fit = next(f for f in (self._bases, *self._others.values()) if f.economy is case.economy)
        replaying = copy.copy(case)
        replaying.source = _Replay(case.source, fit.scenarios)
        return replaying

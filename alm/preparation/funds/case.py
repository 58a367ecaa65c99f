"""The base or one variant of a study, calibrated and ready to simulate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol, Self, TypeVar

import numpy as np
import xarray as xr

from alm.errors import blaming
from alm.preparation.economies import Recipe
from alm.preparation.funds.private import private_assets
from alm.preparation.funds.scenario_source import assets_from_file, check_covers, check_tree
from alm.preparation.funds.tabled import with_policy
from alm.preparation.inputs import Inputs
from alm.study.model import Study
from alm.study.overrides import dotted_keys, override
from calibration.base.units import Floats
from calibration.curve import CurveRatio
from calibration.economy import Economy
from reports.base.record import Caveat as Caveat
from scenarios.dataset import yearly_returns
from scenarios.generate import ScenarioGenerator
from scenarios.imported import ImportedScenarios
from scenarios.streams import Block
from scenarios.stress_paths import StressPath, stress_path
from scenarios.stresses import Stress
from valuation.endowment.record import EndowmentRecord
from valuation.measures import Events, Measures
from valuation.pension.record import PensionRecord, StressMove
from valuation.pension.stress import UNSTRESSED
from valuation.private.terms import PrivateAssets

T = TypeVar("T")


class FundProjection(Protocol):
    @property
    def scenario_years(self) -> int: ...

    def project(self, scenarios: xr.Dataset, block: Block) -> xr.Dataset: ...

    def events(self, paths: xr.Dataset) -> Events: ...


class ScenarioSource(Protocol):
    def generate(self, block: Block, years: int) -> xr.Dataset: ...


def projected(source: ScenarioSource, projection: FundProjection, block: Block) -> xr.Dataset:
    with np.errstate(all="ignore"):
        return projection.project(source.generate(block, projection.scenario_years), block)


class Departure(NamedTuple):
    """How a case differs from the base. Grid points keep no paths."""

    name: str
    kind: Literal["base", "variant", "solved", "optimal", "grid"]
    overrides: Mapping[str, Any]

    @property
    def prefix(self) -> str:
        """For the keys of its problems."""
        named = {"variant": f"variants.{self.name}.", "grid": f"grid[{self.name}]: "}
        return named.get(self.kind, "optimize: " if self.kind == "optimal" else "solve: ")


class Idle(NamedTuple):
    """Keys, or tables of keys, that could not change a case's results, and why not."""

    keys: list[str]
    reason: str


@dataclass(frozen=True)
class Shared:
    """What all the cases of a study have in common."""

    measures: Measures
    _results: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._results:
            self._results[key] = compute()
        result: T = self._results[key]
        return result


class Case(ABC):
    """`base` is the case that a variant departs from. The base is its own."""

    def __init__(
        self,
        departure: Departure,
        study: Study,
        inputs: Inputs,
        economy: Economy,
        shared: Shared,
        base: Self | None,
    ) -> None:
        self.name, self.departure, self.inputs = departure.name, departure, inputs
        self.study = with_policy(study, inputs)
        self.economy, self.shared, self.base = economy, shared, base or self
        self.weights = {name: asset.weight for name, asset in study.assets.items()}

    @cached_property
    def recipe(self) -> Recipe:
        own, base = Recipe.of(self.study, self.inputs), self.base
        return own if base is self else own.after(base.recipe, base.economy)

    @cached_property
    def source(self) -> ScenarioSource:
        if given := self.inputs.scenarios:
            check_covers(given, self.study, self.base.study, self.scenario_years)
            terms = given, self.economy, assets_from_file(self.study)
            imported = self.shared.once(terms, lambda: ImportedScenarios(*terms))
            check_tree(imported, self.study, self.economy)
            return imported
        return self.shared.once(
            (self.economy, "generator"), lambda: ScenarioGenerator(self.economy)
        )

    @cached_property
    def private(self) -> PrivateAssets | None:
        """None unless this case or another of its study has private assets."""
        if "private_assets" not in self.shared.measures.fund:
            return None
        terms = self.economy, self.inputs.scenarios, self.policy_mixes
        return private_assets(self.study, self.base.study, *terms)

    @property
    def credit(self) -> CurveRatio | None:
        """The corporate curve on which the fund is valued, over the government's."""
        return None

    @property
    def scenario_years(self) -> int:
        """The path basis looks to the last payment."""
        plan = self.study.pension
        return self.inputs.years if plan and plan.basis == "path" else self.study.study.years

    @cached_property
    def own_keys(self) -> list[str]:
        """Those that this case sets itself. A variant may well inherit keys that it cannot use."""
        if self.base is self:
            return list(dotted_keys(self.study.model_dump(exclude_unset=True)))
        return list(dotted_keys(override({}, self.departure.overrides)))

    @staticmethod
    @abstractmethod
    def measures_for(cases: Sequence[tuple[Study, Inputs]]) -> Measures:
        """One set for all of a study's cases, so that they can be compared."""

    @property
    @abstractmethod
    def projection(self) -> FundProjection: ...

    @abstractmethod
    def describe(self) -> PensionRecord | EndowmentRecord:
        """The fund's part of the manifest's calibration."""

    @abstractmethod
    def cautions(self) -> Iterator[str]: ...

    @abstractmethod
    def idle_keys(self) -> Iterator[Idle]: ...

    @abstractmethod
    def amounts(self) -> tuple[float, dict[str, Sequence[float | None]]]:
        """The fund's size, and the lesser amounts of money that it states, by key."""

    @property
    @abstractmethod
    def caveats(self) -> list[Caveat]: ...

    @cached_property
    def stress_paths(self) -> dict[str, StressPath]:
        """The path without stress and then each stress, if there are any."""

        def path(name: str, stress: Stress) -> StressPath:
            with blaming(prefix=f"stresses.{name}."):
                return stress_path(
                    stress,
                    self.economy,
                    self.study.assets,
                    self.study.fund.investment.planned(self.weights, self.study.study.years),
                    self.inputs.history,
                    self.study.study.years,
                )

        stresses = self.study.stresses and {UNSTRESSED: Stress(), **self.study.stresses}
        return {name: path(name, stress) for name, stress in stresses.items()}

    @property
    def stress_moves(self) -> dict[str, StressMove]:
        return {
            name: StressMove(market=path.market, first_returns=path.first_returns)
            for name, path in self.stress_paths.items()
        }

    @property
    @abstractmethod
    def stresses(self) -> dict[str, Mapping[str, xr.Dataset]]:
        """On each of those paths: contributions or spending adjusting, and held."""

    @property
    def policy_mixes(self) -> list[Mapping[str, float]]:
        return [self.weights, *self.study.fund.investment.later_mixes(self.weights)]

    @property
    def mixes(self) -> list[Mapping[str, float]]:
        """Every mix that the fund may hold."""
        return self.policy_mixes

    def asset_returns(self, scenarios: xr.Dataset) -> dict[str, Floats]:
        """From year 1."""
        return yearly_returns(scenarios)

    @cached_property
    def held(self) -> list[str]:
        owned = {name for mix in self.mixes for name, weight in mix.items() if weight}
        for name, stake in self.private.stakes.items() if self.private else ():
            if (
                name in owned
                or stake.value
                or stake.unfunded
                or self.study.private[name].commitments
            ):
                owned |= {name, stake.proxy or name}
        return [name for name in self.weights if name in owned]

    @property
    def prices_indexed(self) -> bool:
        """Whether any result, in any year, depends on the prices of indexed payments."""
        linkers = any(self.study.assets[name].indexed for name in self.held)
        return linkers or self.prices_inflation

    @property
    @abstractmethod
    def prices_inflation(self) -> bool:
        """Whether the inflation that the tree's prices imply moves today's liability."""

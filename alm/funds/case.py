"""The base or one variant of a study, calibrated and ready to simulate."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol, Self

import xarray as xr

from alm.inputs import Inputs
from alm.study import Study
from calibration.economy import Economy
from calibration.units import Indices
from scenarios.generate import with_portfolio
from scenarios.streams import Block
from valuation.measures import Measures


class FundProjection(Protocol):
    @property
    def measures(self) -> Measures: ...

    @property
    def scenario_years(self) -> int: ...

    def project(self, scenarios: xr.Dataset, block: Block) -> xr.Dataset: ...

    def count_risks(self, paths: xr.Dataset) -> dict[str, Indices]: ...


class Case(ABC):
    """`base` is the case that a variant departs from. The base is its own."""

    def __init__(
        self, name: str, study: Study, inputs: Inputs, economy: Economy, base: Self | None
    ) -> None:
        self.name, self.study, self.inputs, self.economy = name, study, inputs, economy
        self.base = base or self
        self.weights = {name: asset.weight for name, asset in study.assets.items()}

    @property
    @abstractmethod
    def projection(self) -> FundProjection: ...

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """The fund's part of the manifest's calibration."""

    @abstractmethod
    def cautions(self) -> Iterator[str]: ...

    @property
    @abstractmethod
    def prices_inflation(self) -> bool:
        """Whether the inflation that the tree's prices imply moves today's liability."""

    def invest(self, scenarios: xr.Dataset) -> xr.Dataset:
        return with_portfolio(scenarios, self.weights, self.study.fund.fee)

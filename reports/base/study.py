"""What reports read of the sections that `alm` declares. mypy holds `alm.Study` to it."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from calibration.base.section import Section
from calibration.fits import CurveFit

# The commands that have no study should not wait for these.
if TYPE_CHECKING:
    from calibration.assets import Asset
    from calibration.factors import Factors
    from calibration.inflation import Inflation
    from calibration.rates import Rates
    from calibration.residuals import Residuals
    from scenarios.stresses import Stress
    from valuation.endowment.terms import Endowment
    from valuation.optimal.terms import Optimize
    from valuation.pension.plan import Plan
    from valuation.private.terms import Liquidity


class Settings(Protocol):
    name: str
    date: dt.date | None
    years: int
    paths: int
    tail: float
    currency: str

    def simulated(self, imported: bool) -> str: ...


class Curve(Protocol):
    def said_with(self, fit: CurveFit) -> str: ...


class History(Protocol):
    @property
    def file(self) -> object: ...
    @property
    def series(self) -> Mapping[str, object]: ...


class Figure(Protocol):
    measure: str
    statistic: str
    year: int
    value: float
    qualifier: str


class Published(Protocol):
    source: str
    note: str

    @property
    def figures(self) -> Sequence[Figure]: ...


class Target(Protocol):
    risk: str
    probability: float
    year: int | None


class Precision(Protocol):
    def aim(self, when: Sequence[str]) -> str: ...


class Alert(Protocol):
    measure: str
    statistic: str | None
    variant: str


class Report(Protocol):
    title: str | None
    introduction: str | None


class Study(Protocol):
    economy: "Factors | None"
    rates: "Rates"
    inflation: "Inflation"
    residuals: "Residuals"
    assets: "dict[str, Asset]"
    liquidity: "Liquidity | None"
    stresses: "dict[str, Stress]"
    variants: dict[str, dict[str, Any]]
    grid: dict[str, Any]

    @property
    def study(self) -> Settings: ...
    @property
    def curve(self) -> Curve: ...
    @property
    def history(self) -> History: ...
    @property
    def scenarios(self) -> object: ...
    @property
    def pension(self) -> "Plan | None": ...
    @property
    def endowment(self) -> "Endowment | None": ...
    @property
    def published(self) -> Published | None: ...
    @property
    def solve(self) -> Target | None: ...
    @property
    def optimize(self) -> "Optimize | None": ...
    @property
    def precision(self) -> Precision | None: ...
    @property
    def alerts(self) -> Mapping[str, Alert]: ...
    @property
    def report(self) -> Report | None: ...

    def sections(self) -> Iterator[tuple[str, Section]]: ...

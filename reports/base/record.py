"""What a run records of its study, its calibration and its findings: most of its manifest."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from calibration.base.record import Record
from calibration.fits import EconomyFit
from reports.base.logo import Logo
from reports.base.replay import ReplayRecord
from reports.base.study import Study
from reports.base.titles import Departure, Title, titles_of
from scenarios.evidence import Moments, Validation
from valuation.endowment.record import EndowmentRecord, SpendingPoint
from valuation.optimal.record import Optimum, Verdict
from valuation.pension.record import PensionRecord
from valuation.private.terms import Stake


class Caveat(NamedTuple):
    about: Literal["liability", "surplus", "contributions", "stresses"]
    text: str


class MixOutlook(Record):
    """Means are arithmetic. The mix's figures are after fees, and the assets' before."""

    mean: float
    sd: float
    compound: float
    sampled: bool
    assets: Mapping[str, Moments]
    correlations: Mapping[str, Sequence[float]]


class Calibration(EconomyFit):
    """It has one kind of fund. Grid points, and some stored runs, have no `mix`."""

    mix: MixOutlook | None
    pension: PensionRecord | None = None
    endowment: EndowmentRecord | None = None
    private: Mapping[str, Stake] | None = None
    caveats: Sequence[Caveat] = ()

    @property
    def liability(self) -> float:
        fund = self.pension or self.endowment
        assert fund
        return fund.liability


class InputFile(Record):
    file: str
    sha256: str
    read: str


class VariantRecord(Record):
    kind: str
    overrides: Mapping[str, Any]
    study: Study
    calibration: Calibration


class PrecisionReached(Record):
    paths: int
    half_width: float | None
    met: bool


class FrontierPoint(Record):
    mix: str
    weights: Mapping[str, float]
    mean_cost: float
    mean_standard_error: float
    cvar: float
    cvar_standard_error: float


class AlertOutcome(Record):
    """`limit` is the one that was crossed."""

    name: str
    fired: bool
    year: int
    value: float | None
    limit: float | None
    message: str


class RunRecord(Record):
    """The `study` and `calibration` are the base's. Those after `logo` come with a run."""

    study: Study
    seed: int
    inputs: Mapping[str, InputFile]
    versions: Mapping[str, str]
    calibration: Calibration
    validation: Validation
    variant_details: Mapping[str, VariantRecord]
    warnings: Sequence[str]
    precision: PrecisionReached | None
    logo: Logo | None = None
    frontier: Sequence[FrontierPoint] | None = None
    spending_frontier: Sequence[SpendingPoint] | None = None
    alerts: Sequence[AlertOutcome] | None = None
    copies: Sequence[str] | None = None
    replay: ReplayRecord | None = None
    optimum: Optimum | None = None
    verdict: Verdict | None = None

    @cached_property
    def cases(self) -> "dict[str, RunRecord | VariantRecord]":
        """The base first."""
        return {"base": self, **self.variant_details}

    @cached_property
    def titles(self) -> dict[str, Title]:
        """By the variant's name, which only the tables' files show."""
        variants = self.variant_details.items()
        return titles_of(
            self.study, {name: Departure(v.kind, v.overrides, v.study) for name, v in variants}
        )

    def retold(self, message: str) -> str:
        """A warning or an alert names a grid point by its keys, and this by its title."""
        for name, variant in self.variant_details.items():
            if variant.kind == "grid" and (name in message or repr(name) in message):
                title = f"“{self.titles[name].short}”"
                message = message.replace(f"variant {name!r}:", f"variant {title}:", 1)
                message = message.replace(f" for {name} in year ", f" for {title} in year ", 1)
        return message

    def input_named(self, key: str) -> str:
        """Likewise for the key of one of the `inputs`."""
        for name, variant in self.variant_details.items():
            if variant.kind == "grid" and key.startswith(opening := f"variants.{name}."):
                return f"{key.removeprefix(opening)}, for {self.titles[name].tag}"
        return key


CaseRecord = RunRecord | VariantRecord

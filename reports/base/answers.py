"""What the commands that do not run a study return. Each is public as its `plain` dict."""

from collections.abc import Mapping, Sequence
from typing import Any

from calibration.base.record import Record
from calibration.fits import BondError


class FittedCurve(Record):
    date: str | None
    years: Sequence[int]
    discount: Sequence[float]
    zero: Sequence[float]
    read: str
    holds: str
    quoted: str | None
    currency: str | None
    compounding: str | None
    compounding_from: str | None
    bonds: Sequence[BondError] | None = None


class ChangedInput(Record):
    key: str
    cause: str
    before: Any
    after: Any


class SurplusFigures(Record):
    """The surplus `today`; and in a later year, its statistics and the chance of a deficit."""

    today: float
    mean: float
    p50: float
    p5: float
    deficit_in: float

    @property
    def amounts(self) -> tuple[float, ...]:
        return self.today, self.mean, self.p50, self.p5


class _Run(Record):
    run: str
    date: str | None


class _Cause(Record):
    cause: str


class ComparedRun(SurplusFigures, _Run):
    pass


class Step(SurplusFigures, _Cause):
    """What a cause moved."""


class CurveEffect(Record):
    """What the curve's move did today to the earlier holdings, and `net` of its own step."""

    bonds: float
    overlay: float
    net: float


class Comparison(Record):
    year: int
    measure: str
    currency: str
    changes: Sequence[ChangedInput]
    before: ComparedRun
    after: ComparedRun
    steps: Sequence[Step]
    curve_on_assets: CurveEffect | None = None


class FundedRange(Record):
    p5: float
    p25: float
    p50: float
    p75: float
    p95: float


class MonitoredRun(Record):
    """`foreseen` and `position` are None past the first run's horizon. `run` is in the folder."""

    run: str
    date: str
    cash_flows_date: str
    assets: float
    liability: float
    funded_ratio: float
    foreseen: FundedRange | None
    position: str | None


class PassedOver(Record):
    run: str
    reason: str


class Monitoring(Record):
    name: str
    currency: str
    basis: str
    runs: Sequence[MonitoredRun]
    passed_over: Sequence[PassedOver]
    warnings: Sequence[str]
    chart: str | None


class TableRead(Record):
    file: str
    read: str


class BestMix(Record):
    risky_share: float
    ruin_probability: float


class Sustainability(Record):
    """A `present_value` of None is infinite."""

    spending: float
    ruin_probability: float
    unused_capital: float | None
    method: str
    exact_ruin_probability: float | None = None
    median_life: float | None = None
    life_tables: Sequence[TableRead] | None = None
    present_value: Mapping[str, float | None]
    benefit_value: float | None = None
    replicated_spending: float | None = None
    best_mix: BestMix | None = None


class Halfway(Record):
    ruin_probability: float
    unused_capital: float


class EfficiencyTest(Record):
    adjusted_rate: float
    efficient: bool
    benefit_value: float | None


class SimulatedSpending(Record):
    spending: float | None
    ruin_probability: float
    ruin_probability_standard_error: float
    unused_capital: float
    unused_capital_standard_error: float
    method: str
    years: int
    halfway: Halfway
    efficiency_test: EfficiencyTest | None = None


class RiskyState(Record):
    """As `year` ends, in real money. The `spending` and the share are for the year after it."""

    year: int
    percentile: int | None
    value: float
    spending: float
    risky_share: float | None


class RiskyShares(Record):
    """`volatility` and `real_rate` are the outlook's, and `value` is today's."""

    rule: str
    terms: str
    currency: str
    value: float
    volatility: float
    real_rate: float
    paths: int
    by_value: Sequence[RiskyState]
    by_year: Sequence[RiskyState]

    @property
    def by_percentile(self) -> dict[int, list[RiskyState]]:
        ranks = dict.fromkeys(state.percentile or 0 for state in self.by_year)
        return {rank: [own for own in self.by_year if own.percentile == rank] for rank in ranks}

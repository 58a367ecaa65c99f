"""What a valuation found of an endowment, as the manifest records it."""

from collections.abc import Mapping
from typing import Any

from calibration.base.record import Record
from valuation.endowment.donor_terms import DonorsRecord
from valuation.pension.record import StressMove


class GuaranteeRecord(Record):
    """`value` is by the `method`. Only the PIDE has a `real_rate`, which is level."""

    annuity: float
    stochastic_value: float
    stochastic_standard_error: float
    method: str
    error: float
    real_rate: float | None = None
    value: float


class EndowmentRecord(Record):
    """A stored run may lack `initial_value` and `last_spending`."""

    assets: float
    principal: float
    initial_value: float | None
    last_spending: float | None
    liability: float
    real_return: float
    volatility: float
    real_rate: float
    guarantee: GuaranteeRecord | None
    donors: DonorsRecord | None = None
    stress_moves: Mapping[str, StressMove] | None = None


class SpendingPoint(Record):
    """`mix` labels it. `spending` has the rule's keys that were tried. Amounts are real, and
    values are at the horizon."""

    mix: str
    steadiest: bool
    most_lasting: bool
    weights: Mapping[str, float]
    spending: Mapping[str, Any]
    mean_spending: float
    mean_spending_standard_error: float
    instability: float
    instability_standard_error: float
    median_value: float
    tail_value: float
    chance_preserved: float

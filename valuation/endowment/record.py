"""What a valuation found of an endowment, as the manifest records it."""

from collections.abc import Mapping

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

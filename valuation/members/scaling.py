"""Figures that are taken from the actuary: liabilities without data, and totals to scale to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from calibration.base.errors import InputError
from calibration.base.section import Section
from calibration.base.units import positive_up_to, whole_between
from calibration.base.words import Key
from valuation.members.basis import Basis
from valuation.members.mortality import STATUSES
from valuation.members.pensions import Form
from valuation.members.promises import Promises
from valuation.pension.member_record import STATED

Amount = Annotated[float, positive_up_to(1e20)]
# Beyond this, the figure is in other units or the study describes another plan.
_MOST_FACTOR = 2.0


class Stated(Section):
    """A group with no data. Its payments rise as pensions do, and are worth `liability`."""

    liability: Amount = Key(
        description="The group's liability, at `pension.discount_rate`.",
        words="a liability of {money} for {name}",
    )
    years: Annotated[int, whole_between(1, 60)] = Key(
        20, description="How long it is paid.", words="pay {name} for {years}"
    )
    deferral: Annotated[int, whole_between(0, 40)] = Key(
        0, description="Years until it starts.", words="first pay {name} after {years}"
    )


class Targets(Section):
    """The actuary's own figures, at `pension.discount_rate`, to which the results are scaled."""

    liability: Amount | None = Key(
        None,
        description="The whole accrued liability. It scales the statuses not given below.",
        words="scale to a liability of {money}",
    )
    active: Amount | None = Key(
        None,
        description="Active members' accrued liability.",
        words="scale active members to {money}",
    )
    deferred: Amount | None = Key(
        None, description="Deferred members'.", words="scale deferred members to {money}"
    )
    retired: Amount | None = Key(
        None, description="Retired members'.", words="scale retired members to {money}"
    )
    disabled: Amount | None = Key(
        None, description="Disabled members'.", words="scale disabled members to {money}"
    )
    survivor: Amount | None = Key(
        None, description="Survivors'.", words="scale survivors to {money}"
    )
    normal_cost: Amount | None = Key(
        None,
        description="For year 1, with its hires. It scales the benefits of all future service.",
        words="scale to a normal cost of {money}",
    )
    payroll: Amount | None = Key(
        None, description="For year 1, with its hires.", words="scale to a payroll of {money}"
    )


@dataclass(frozen=True)
class Scaling:
    """`factors` are by status, `normal_cost` and `payroll`. `first_payments` are by group."""

    factors: Mapping[str, float] = field(default_factory=dict)
    first_payments: Mapping[str, float] = field(default_factory=dict)

    def of(self, name: str) -> float:
        return self.factors.get(name, 1.0)


def factors_for(targets: Targets, computed: Mapping[str, float], stated: float) -> dict[str, float]:
    """Without a figure of its own, the normal cost moves with the payroll, or with the actives."""

    def factor(key: str, wanted: float, own: float) -> float:
        if not own or not 1 / _MOST_FACTOR <= wanted / own <= _MOST_FACTOR:
            raise InputError.at(
                f"pension.members.scale_to.{key}",
                f"asks for {wanted:,.0f} where the members give {own:,.0f}, which is too far to "
                "scale. Check its units and the study, or give a group with no data in "
                "pension.members.stated.",
            )
        return wanted / own

    given = targets.model_dump(exclude_none=True, exclude={"liability"})
    factors = {key: factor(key, wanted, computed[key]) for key, wanted in given.items()}
    if targets.liability:
        rest = [status for status in STATUSES if status not in given and computed[status]]
        wanted = targets.liability - stated - sum(given.get(status, 0) for status in STATUSES)
        if rest or abs(wanted) > 1e-3 * targets.liability:
            factors |= dict.fromkeys(
                rest, factor("liability", wanted, sum(computed[s] for s in rest))
            )
    if "normal_cost" not in factors and (alike := factors.get("payroll", factors.get("active"))):
        factors["normal_cost"] = alike
    return factors


def stated_promises(group: Stated, basis: Basis, first_payment: float) -> Promises:
    tier, later = basis.tiers[-1], np.arange(group.years)
    amount = np.asarray(first_payment * (1 + basis.assumed_increase(tier)) ** later)
    year, nobody = group.deferral + later, np.zeros_like(later)
    value = amount / (1 + basis.rate) ** (year + basis.time)
    form = Form(indexation=basis.indexation(tier))
    return Promises(form, STATED, year, nobody, nobody, amount, value, indexed_from=group.deferral)


def first_payment(group: Stated, basis: Basis) -> float:
    return group.liability / float(stated_promises(group, basis, 1.0).value.sum())

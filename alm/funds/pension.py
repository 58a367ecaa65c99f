"""A pension plan as a case of a study."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from alm.funds.case import Case
from alm.study import Pension
from calibration.units import percent
from valuation.pension.liability import actuarial_value
from valuation.pension.plan import CashFlows
from valuation.pension.projection import Projection, plan_projection

# With the benefits and normal costs, these make the actuary's value and say what it assumes.
_ACTUARY_KEYS = ("discount_rate", "timing", "assumed_increase")


class PensionCase(Case):
    base: "PensionCase"

    @property
    def plan(self) -> Pension:
        assert self.study.pension
        return self.study.pension

    @property
    def flows(self) -> CashFlows:
        assert self.inputs.flows
        return self.inputs.flows

    @cached_property
    def projection(self) -> Projection:
        years = self.study.study.years
        return plan_projection(self.economy, self.plan, self.flows, years, self.held_spread)

    @cached_property
    def held_spread(self) -> float | None:
        """The base's spread, unless the actuary's own inputs change.

        Solving again would cancel, in year 0, whatever the variant does to the curve or inflation.
        """
        plan, base = self.plan, self.base
        same_inputs = (
            all(getattr(plan, key) == getattr(base.plan, key) for key in _ACTUARY_KEYS)
            and np.array_equal(self.flows.benefits, base.flows.benefits)
            and np.array_equal(self.flows.normal_cost, base.flows.normal_cost)
        )
        if base is self or not (plan.solves_spread and same_inputs):
            return None
        if plan.basis == base.plan.basis:
            return base.projection.spread
        # Each basis has its own spread: the one that the base would have had.
        return plan_projection(base.economy, plan, base.flows, base.projection.years).spread

    @property
    def prices_inflation(self) -> bool:
        # A solved spread absorbs it, and on the other bases the tree prices nothing.
        plan = self.plan
        exposed = plan.basis == "treasury" or (plan.basis == "tree" and plan.spread is not None)
        return bool(plan.indexation) and exposed

    def describe(self) -> dict[str, Any]:
        flows, rate = self.flows, self.plan.discount_rate
        found = {
            "last_year": flows.years,
            "first_benefits": float(flows.benefits[0]),
            "total_benefits": float(flows.benefits.sum()),
            "total_normal_cost": float(flows.normal_cost.sum()),
            "total_contributions": float(flows.contributions.sum()),
            "actuarial_value": None if rate is None else actuarial_value(self.plan, flows, rate),
            "liability": self.projection.value_today,
            "spread": self.projection.spread,
            "spread_held": self.held_spread is not None,
        }
        return {"pension": found}

    def cautions(self) -> Iterator[str]:
        yield from _about_cash_flows(self)
        yield from _about_plan(self)
        yield from _about_variant(self)


def _about_cash_flows(case: PensionCase) -> Iterator[str]:
    flows = case.flows
    if unread := case.inputs.unread_columns:
        yield f"pension.cash_flows: these columns are not used: {', '.join(unread)}."
    if flows.normal_cost.any() and not flows.contributions.any():
        yield (
            "pension.cash_flows has normal costs but no contributions, so benefits accrue and "
            "nothing is paid in for them. Add a contributions column if that is not meant."
        )
    if flows.benefits[-1] > 0.25 * flows.benefits.max():
        yield (
            f"pension.cash_flows ends in year {flows.years} while benefits are still "
            f"{flows.benefits[-1] / flows.benefits.max():.0%} of their peak. Any later payments "
            "are missing from the liability."
        )


def _about_plan(case: PensionCase) -> Iterator[str]:
    plan, liability = case.plan, case.projection.value_today
    if plan.assets and not 0.02 < liability / plan.assets < 50:
        yield (
            f"the liability is {liability:,.0f} and pension.assets is {plan.assets:,.0f}. "
            "Check that the assets and the cash flows are in the same unit."
        )
    if plan.spread is not None and not plan.takes_spread:
        yield f"pension.spread is not used on the {plan.basis} basis."
    if not plan.indexation and (plan.indexation_floor, plan.indexation_cap) != (None, None):
        yield "pension.indexation is 0, so its floor and cap have no effect."
    if 0 < plan.indexation < 0.1:
        yield (
            f"pension.indexation passes on {percent(plan.indexation)} of inflation. A fixed yearly "
            "increase belongs in the cash flows, with no indexation."
        )
    mean, assumed = case.economy.inflation.mean, plan.assumed_inflation or 0.0
    if plan.indexation and case.study.inflation.mean is None and abs(mean - assumed) > 0.0025:
        yield (
            f"inflation has history's mean of {mean:.1%}, while the actuary assumes "
            f"{percent(assumed)}. Set inflation.mean if benefits are not meant to drift from the "
            "projection."
        )


def _about_variant(case: PensionCase) -> Iterator[str]:
    plan, base_plan = case.plan, case.base.plan
    increase, base_increase = plan.assumed_increase, base_plan.assumed_increase
    if increase != base_increase and plan.cash_flows == base_plan.cash_flows:
        yield (
            "it changes the indexation but not the cash flows, which are now read as including "
            f"increases of {percent(increase)} a year, not {percent(base_increase)}. "
            "To change the benefits themselves, give it cash flows of its own."
        )
    stated = plan.takes_spread and plan.spread is not None and plan.spread == base_plan.spread
    if stated and plan.discount_rate != base_plan.discount_rate:
        yield "its pension.discount_rate has no effect, because pension.spread is stated."
    other_market = (
        case.inputs.market.curve != case.base.inputs.market.curve
        or case.study.inflation != case.base.study.inflation
    )
    if plan.solves_spread and case.held_spread is None and other_market:
        yield (
            "it changes the actuary's inputs, so its spread is solved again, which cancels its "
            "change of curve or inflation in year 0. Set pension.spread to prevent that."
        )

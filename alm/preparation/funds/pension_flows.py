"""A plan's terms and cash flows in one case, after any roll forward or transfer."""

from abc import abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from alm.preparation.funds.case import Case
from alm.preparation.funds.inheritance import plan_after
from alm.preparation.funds.transfer import (
    after_paying,
    remaining_flows,
    remaining_members,
    with_transfer,
)
from alm.preparation.valuation_day import years_since
from alm.study.cash_flows import CashFlowFile
from alm.study.pension import Pension
from calibration.base.units import Floats
from calibration.curve import DiscountCurve
from valuation.members.accrued import Accrued
from valuation.members.accruing import accrued
from valuation.members.projection import MemberProjection
from valuation.pension.accrual import Accrual, default_duration
from valuation.pension.buyout import TransferRecord
from valuation.pension.cash_flows import CashFlows, legs_of
from valuation.pension.passage import Passage
from valuation.pension.rolling import rolled_flows, rolled_plan


class PlanFlows(Case):
    @property
    @abstractmethod
    def transferred(self) -> TransferRecord | None: ...

    @cached_property
    def stated(self) -> Pension:
        """As at `cash_flows_date`."""
        plan = self.study.pension
        assert plan
        return plan if self.base is self else plan_after(self.base.stated, plan, self.own_keys)

    @cached_property
    def passage(self) -> Passage | None:
        """At the base's rate, so that a variant with another has the same cash flows."""
        plan, base = self.stated, self.base
        if not (years := years_since(plan, self.inputs.date)):
            return None
        rate = (self if plan.valuation else base).stated.discount_rate
        if rate is None:
            rate = float((base._corporate or base.economy.curve).zero(10))
        return Passage(years, plan.payment_time, rate, plan.inflation_since)

    @cached_property
    def plan(self) -> Pension:
        plan, passage = self.stated, self.passage
        plan = rolled_plan(plan, passage, self.assumed_inflation) if passage else plan
        return after_paying(plan, self.transferred) if self.transferred else plan

    @cached_property
    def whole(self) -> Self:
        """Before any transfer."""
        if not self.stated.transfer:
            return self
        return with_transfer(self, None, None if self.base is self else self.base.whole)

    @cached_property
    def members(self) -> MemberProjection | None:
        """Cases with the same members and terms share one."""
        if (membership := self.inputs.members) is None:
            return None
        if (transfer := self.stated.transfer) and (whole := self.whole.members):
            cut = whole, transfer.share, *transfer.groups
            return self.shared.once(cut, lambda: remaining_members(whole, transfer))
        basis, base = membership.basis(self.plan), None if self.base is self else self.base.whole
        terms = [(tier.benefit, tier.benefit.refund and tier.credited) for tier in basis.tiers]
        key = (
            membership,
            repr((terms, basis.rate, basis.time, basis.wage_share, basis.assumed_inflation)),
            repr(basis.indices),
        )
        earlier = (base.members, base.plan.members) if base else ()
        return self.shared.once(key, lambda: membership.project(basis, *earlier))

    @cached_property
    def _accrued(self) -> Accrued | None:
        if not (members := self.members):
            return None
        wages = legs_of(self.plan, self.flows, self.assumed_inflation).payroll.indexation
        years = self.study.study.years
        return self.shared.once((members, wages), lambda: accrued(members, wages, years))

    @cached_property
    def flows(self) -> CashFlows:
        """Nominal. Cases with the same amounts share one object, and so one valuation."""
        if self.members:
            return self.members.flows
        if transfer := self.stated.transfer:
            cut = (whole := self.whole.flows), transfer.share, *transfer.groups
            return self.shared.once(cut, lambda: remaining_flows(whole, transfer))
        plan = self.plan
        if headline := plan.valuation:
            years = self.study.study.years
            return self.shared.once(
                repr(headline), lambda: CashFlows.from_headline(headline, years)
            )
        nominal, inflation = self._flows_as_valued, self.assumed_inflation
        if not (passage := self.passage):
            return nominal
        legs = legs_of(self.stated, nominal, inflation)
        rises = [passage.experience(leg.indexation) for leg in (*legs.benefits, legs.payroll)]
        return self.shared.once(
            (nominal, passage, *rises),
            lambda: rolled_flows(self.stated, nominal, passage, inflation),
        )

    @property
    def _flows_as_valued(self) -> CashFlows:
        flows, terms = self.inputs.flows, (self.assumed_inflation, self.stated.payment_time)
        assert flows
        if not self.real_flows:
            return flows
        return self.shared.once((flows, terms), lambda: flows.inflated(*terms))

    @property
    def real_flows(self) -> bool:
        return isinstance(file := self.plan.cash_flows, CashFlowFile) and bool(file.real)

    @property
    def assumed_inflation(self) -> float:
        """By default the base's, or a variant's inflation would cancel against the assumption."""
        if (stated := self.stated.assumed_inflation) is not None:
            return stated
        base = self.base
        # A forecast would otherwise move today's market value.
        priced = base.recipe.quotes.breakevens and base.on_market_basis
        return base.economy.breakeven() if priced else base.economy.inflation.mean

    @cached_property
    def accrual(self) -> Accrual | None:
        """A variant's normal costs are the base's, at the base's rate, unless it has others."""
        if self.whole is not self:
            return self.whole.accrual
        flows, base = self.flows, self.base.whole
        if self.plan.valuation or self.members or not flows.normal_cost.any():
            return None
        inherited = np.array_equal(flows.normal_cost, base.flows.normal_cost)
        rates = (base if inherited else self)._actuarys_rates(flows.years)
        duration = self.plan.normal_cost_duration
        if duration is None:
            # As at the valuation, or it could step from one month to the next.
            valued = self._flows_as_valued
            then = np.pad(rates, (0, valued.years - len(rates)), "edge")
            duration = default_duration(valued.all_benefits, valued.normal_cost, then)
        return Accrual(duration, tuple(rates.tolist()))

    def _actuarys_rates(self, years: int) -> Floats:
        """Without a discount rate, those of the plan's own basis today."""
        if (rate := self.plan.discount_rate) is not None:
            return np.full(years, rate)
        spread = (self.plan.takes_spread and self.plan.spread) or 0.0
        corporate = self._corporate if self.plan.basis == "corporate" else None
        return (corporate or self.economy.curve).forward(np.arange(years)) + spread

    @property
    def _corporate(self) -> DiscountCurve | None:
        return self.inputs.corporate.curve if self.inputs.corporate else None

    @property
    def _on_moving_spreads(self) -> bool:
        return self.stated.basis == "corporate" and self.recipe.corporate

    @property
    def on_market_basis(self) -> bool:
        """Whether the market's prices set today's value, with no spread solved to absorb them."""
        plan = self.stated
        stated = plan.basis == "tree" and plan.spread is not None
        return plan.basis == "treasury" or stated or self._on_moving_spreads

"""A pension plan as a case of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from alm.errors import InputError, Problem
from alm.preparation.funds.hedge import PlanHedge
from alm.preparation.funds.longevity import PlanLongevity
from alm.preparation.funds.pension_values import PlanValues
from alm.preparation.funds.tabled import with_policy
from alm.preparation.inputs import Inputs
from alm.study.model import Study
from calibration.base.units import Floats
from calibration.multi_factor.economy import MultiFactor
from valuation.measures import Measures
from valuation.members.record import record_of
from valuation.pension.basis import ACTUARIAL
from valuation.pension.buyout import with_buyout
from valuation.pension.cash_flows import CashFlows
from valuation.pension.funding_period import MOST_YEARS, funding_period
from valuation.pension.increases import fixed_increases
from valuation.pension.measures import pension_measures, with_funding
from valuation.pension.member_record import MembersRecord
from valuation.pension.projection import Projection
from valuation.pension.record import FixedIncrease, FundingPeriod, PensionRecord
from valuation.pension.stress import UNSTRESSED, StressTester
from valuation.private.measures import with_private

_AMOUNTS = {
    "valuation": ("benefits", "normal_cost", "payroll", "expenses"),
    "funding": ("minimum", "maximum", "agreed"),
    "smoothing": ("deferred_gains",),
}


def _hedges(study: Study) -> bool:
    return bool(study.pension and study.pension.hedges) or bool(
        study.optimize and study.optimize.hedges
    )


class PensionCase(PlanValues):
    """`kinds.py` adds its warnings, whose modules are written in its terms."""

    @staticmethod
    def measures_for(cases: Sequence[tuple[Study, Inputs]]) -> Measures:
        measures = pension_measures(
            funding=any(
                s.solve or (s.pension and (s.pension.funding or s.pension.smooths))
                for s, _ in cases
            ),
            hedge=any(_hedges(with_policy(*case)) for case in cases),
            payroll=any(
                i.members.has_payroll if i.members else i.flows and i.flows.payroll.any()
                for _, i in cases
            ),
        )
        priced = [bool(study.pension and study.pension.buyout) for study, _ in cases]
        if any(priced) and not all(priced):
            message = "is missing from the base or a variant, so they cannot be compared on it."
            raise InputError.at("pension.buyout", f"{message} Give it in the base.")
        measures = with_buyout(measures) if any(priced) else measures
        measures = with_private(measures) if any(s.private for s, _ in cases) else measures
        return with_funding(measures, [study.pension for study, _ in cases if study.pension])

    @cached_property
    def projection(self) -> Projection:
        source = (
            "pension.valuation.payroll"
            if self.plan.valuation
            else "active members with pay"
            if self.members
            else "a payroll column in pension.cash_flows"
        )
        if not self.flows.payroll.any() and (keys := list(self.plan.keys_that_need_payroll())):
            message = f"is a share of pay, which needs {source}. Add that, or remove this."
            raise InputError(*(Problem(key, message) for key in keys))
        if self.study.frontier:
            self.study.frontier.mixes(self.weights)
        stakes = self.private.stakes.values() if self.private and self.plan.transfer else ()
        if sum(stake.value for stake in stakes) > self.plan.assets:
            message = "would cost more than the fund's liquid assets. Lower it."
            raise InputError.at("pension.transfer", message)
        valuation = self._on_all_bases
        if any(asset.matching for asset in self.study.assets.values()):
            valuation = self.shared.once(valuation, valuation.with_matching_asset)
        risk = self._longevity.risk
        funder = self.funding.funder(valuation, self.whole._on_all_bases)
        if self.members and self._members_record:
            # All that is needed of the careers is made, and many variants' would fill the memory.
            self.members.valued.forget()
        return Projection(
            self.plan,
            self.weights,
            valuation,
            self.shared.measures,
            risk,
            hedging=self.hedge.hedging,
            funder=funder,
            private=self.private,
        )

    @cached_property
    def hedge(self) -> PlanHedge:
        return PlanHedge(self, self.plan, self._valued(self.economy, self.held_spread))

    @cached_property
    def _longevity(self) -> PlanLongevity:
        return PlanLongevity(self, self._on_all_bases, self.members)

    @cached_property
    def stresses(self) -> dict[str, Mapping[str, xr.Dataset]]:
        """On each of those paths: contributions adjusting, and held."""
        if not self.stress_paths:
            return {}
        tester = StressTester(self.projection, self.stress_paths[UNSTRESSED])
        stressed = {
            name: tester.run(self.stress_paths[name], self._longevity.cut(name))
            for name in self.study.stresses
        }
        return {UNSTRESSED: tester.unstressed, **stressed}

    @property
    def prices_inflation(self) -> bool:
        return self.plan.indexed and self.on_market_basis

    @property
    def prices_indexed(self) -> bool:
        legs = self.projection.valuation.legs.net
        matched = any(self.study.assets[name].matching for name in self.held)
        kinds = {self.plan.basis, *(basis.kind for basis in self.plan.bases.values())}
        looked_up = (
            matched or self.plan.hedges or bool(kinds - {"actuarial", "path", "segments", "spot"})
        )
        return super().prices_indexed or (looked_up and any(leg.indexation.share for leg in legs))

    def describe(self) -> PensionRecord:
        flows, valuation = self.flows, self.projection.valuation
        headline = self.plan.valuation
        smoothing = self.plan.smoothing if self.plan.smooths else None
        return PensionRecord(
            last_year=flows.years,
            first_benefits=float(flows.all_benefits[0]),
            first_payroll=float(flows.payroll[0]),
            total_benefits=float(flows.all_benefits.sum()),
            total_normal_cost=float(flows.normal_cost.sum()),
            total_contributions=float(flows.contributions.sum()),
            liability=valuation.today,
            spread=valuation.spread,
            spread_held=self.held_spread is not None,
            transferred=self.transferred,
            years_rolled=self.passage.years if self.passage else None,
            amortizes=self.plan.amortizes,
            deferred_gains=sum(smoothing.deferred_gains) if smoothing else 0.0,
            stresses=list(self.stresses),
            stress_moves=self.stress_moves,
            normal_cost_duration=self.accrual.duration if self.accrual else None,
            active_share=headline.actives(self.plan.discount_rate or 0.0) if headline else None,
            assumed_inflation=self.assumed_inflation,
            actuarial_value=valuation.figures["actuarial_value"],
            one_point_lower=valuation.figures["one_point_lower"],
            one_point_higher=valuation.figures["one_point_higher"],
            duration=valuation.figures["duration"],
            treasury_value=valuation.figures["treasury_value"],
            longevity=risk.record() if (risk := self._longevity.risk) else None,
            expectancy_at_65=self._longevity.expectancy_at_65,
            members=self._members_record,
            hedge=self.hedge.record,
            funding_period=self.funding_period,
            funding=self.funding.record(valuation, self.projection.funder),
            rolled_funding=self.plan.funding if self.passage else None,
            fixed_increases=self._fixed_increases or None,
        )

    @property
    def _fixed_increases(self) -> list[FixedIncrease]:
        economy, valuation = self.economy, self.projection.valuation
        if not (isinstance(economy, MultiFactor) and self.plan.basis != "actuarial"):
            return []
        key = valuation, "fixed increases"
        return self.shared.once(key, lambda: fixed_increases(valuation, economy.market))

    @cached_property
    def funding_period(self) -> FundingPeriod | None:
        """For a plan that has contributions, or asks what they would need to be."""
        plan, flows, valuation = self.plan, self.flows, self.projection.valuation
        paying = (
            plan.funding or flows.contributions.any() or "target_period" in plan.model_fields_set
        )
        # It is a projection at one fixed rate.
        paying = paying and plan.funding_basis == ACTUARIAL and not plan.pbgc
        if not paying or (liability := valuation.figures["actuarial_value"]) is None:
            return None
        if plan.valuation:
            flows = CashFlows.from_headline(plan.valuation, MOST_YEARS)
        elif self.members:
            flows = self.members.hiring_on(MOST_YEARS)
        else:
            flows = replace(flows, normal_cost=valuation.legs.normal_cost.amounts)
        if plan.expenses:
            flows = replace(
                flows, expenses=self.funding.projected_expenses(flows, self.assumed_inflation)
            )
        return funding_period(plan, liability, flows)

    @property
    def _members_record(self) -> MembersRecord | None:
        members, read = self.members, self.inputs.members
        if not (members and read):
            return None
        record = self.shared.once((members, "record"), lambda: record_of(members, read.gaps))
        # A grid would repeat them for each of its points.
        return replace(record, benefits={}, by_age={}) if self.departure.kind == "grid" else record

    def amounts(self) -> tuple[float, dict[str, Sequence[float | None]]]:
        plan, amounts = self.plan, dict[str, Sequence[float | None]]()
        for section, keys in _AMOUNTS.items():
            for key in keys if (terms := getattr(plan, section)) else ():
                amounts[f"pension.{section}.{key}"] = np.atleast_1d(getattr(terms, key)).tolist()
        amounts["pension.expenses"] = np.atleast_1d(plan.expenses).tolist()
        if plan.funding:
            amounts["pension.funding.layers"] = [layer.balance for layer in plan.funding.layers]
        return max(plan.assets, abs(self.projection.valuation.today)), amounts

    def asset_returns(self, scenarios: xr.Dataset) -> dict[str, Floats]:
        return self.projection.returns(scenarios, self.projection.obligations(scenarios, None))

    @property
    def mixes(self) -> list[Mapping[str, float]]:
        frontier = self.study.frontier
        return [*self.policy_mixes, *(frontier.mixes(self.weights) if frontier else ())]

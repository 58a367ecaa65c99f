"""A case as the search sees it: its trials, what may be chosen, and its goal."""

from typing import NamedTuple

import numpy as np

from alm.errors import InputError
from alm.preparation.funds.case import Case, ScenarioSource
from alm.preparation.funds.endowment import EndowmentCase
from alm.preparation.funds.pension import PensionCase
from calibration.base.units import percent
from scenarios.streams import Block
from valuation.endowment.roll import Roll
from valuation.optimal.endowment import EndowmentTrial, with_fewer_donors
from valuation.optimal.goals import Cost, Goal, Spending, TailCost, Target, Utility
from valuation.optimal.pension import PensionTrial
from valuation.optimal.scope import Scope
from valuation.optimal.terms import Optimize
from valuation.optimal.trials import Trial
from valuation.pension.hedge import EXPOSURES
from valuation.pension.projection import Projection


class Bench(NamedTuple):
    """All that a worker needs to try policies. An endowment has its `present` and its `tabled`."""

    source: ScenarioSource
    years: int
    present: Projection | Roll
    tabled: Roll | None = None

    @classmethod
    def of(cls, present: Case, tabled: Case | None = None) -> "Bench":
        if isinstance(present, PensionCase):
            return cls(present.source, present.scenario_years, present.projection)
        assert isinstance(present, EndowmentCase)
        assert isinstance(tabled, EndowmentCase)
        rolls = present.projection.roll, tabled.projection.roll
        return cls(present.source, present.scenario_years, *rolls)

    def for_training(self) -> "Bench":
        if isinstance(self.present, Projection) or not self.tabled:
            return self
        present, tabled = map(with_fewer_donors, (self.present, self.tabled))
        return self._replace(present=present, tabled=tabled)

    def trial(self, block: Block) -> Trial:
        scenarios = self.source.generate(block, self.years)
        if isinstance(self.present, Projection):
            return PensionTrial.of(self.present, scenarios, block)
        assert self.tabled
        return EndowmentTrial.of(self.present, self.tabled, scenarios, block)


def _funded_today(case: Case) -> float:
    if isinstance(case, PensionCase):
        assets, owed = case.plan.assets, case.projection.valuation.today
    else:
        assert isinstance(case, EndowmentCase)
        assets, owed = case.endowment.value, case.endowment.opening_principal
    return assets / owed if owed > 0 else np.inf


def scope_of(case: Case, terms: Optimize) -> Scope:
    study, ratio = case.study, _funded_today(case)
    if terms.objective == "target" and ratio >= terms.target:
        message = f"is met today, when the plan is {percent(ratio)} funded. Give a higher one."
        raise InputError.at("optimize.target", message)
    liquid = [name for name, asset in study.assets.items() if not asset.private]
    if not isinstance(case, PensionCase):
        return Scope(terms, study.study.years, case.weights, liquid, ratio)
    steps = case.plan.hedge, *case.plan.investment.hedge_steps.values()
    hedged = {key: max(getattr(step, key, None) or 0.0 for step in steps) for key in EXPOSURES}
    shares = {key: getattr(case.plan.hedge, key, 0.0) for key in EXPOSURES}
    return Scope(terms, study.study.years, case.weights, liquid, ratio, hedged, shares)


def cost_of(case: PensionCase, surplus_credit: float) -> Cost:
    """At the actuary's rate, or if there is none, on today's government curve."""
    plan, settings = case.plan, case.study.study
    times = np.append(np.arange(settings.years) + plan.payment_time, settings.years)
    discounts = case.economy.curve.discount(times)
    if plan.discount_rate is not None:
        discounts = (1 + plan.discount_rate) ** -times
    unit = max(plan.assets, case.projection.valuation.today) or 1.0
    return Cost(np.asarray(discounts), surplus_credit, unit, TailCost(settings.tail, unit))


def goal_of(case: Case, terms: Optimize) -> Goal:
    years = case.study.study.years
    if isinstance(case, PensionCase):
        cost = cost_of(case, terms.surplus_credit)
        if terms.objective == "cost":
            return cost
        return Target(cost, terms.target, terms.year or years, cost.risk)
    assert isinstance(case, EndowmentCase)
    fund = case.endowment
    if terms.objective == "spending":
        return Spending(fund.value)
    return Utility(
        aversion=terms.risk_aversion,
        patience=1 / (1 + terms.time_preference),
        value=fund.value,
        years=years,
        for_ever=terms.horizon == "continue",
        gift=fund.real_gift(years + 1) / (1 + fund.excess_inflation) ** years,
    )

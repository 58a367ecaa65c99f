"""Valuing a plan on a basis: the spread is solved or held, and its liability made."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from calibration.curve import CurveRatio
from calibration.economy import Economy
from valuation.pension.accrual import Accrual
from valuation.pension.basis import Basis
from valuation.pension.cash_flows import CashFlows, Legs, legs_of
from valuation.pension.liability import (
    Accruing,
    ActuarialLiability,
    MarketLiability,
)
from valuation.pension.path_rates import PathRates, ValueAtRates
from valuation.pension.plan import Plan
from valuation.pension.spread import solve_spread
from valuation.pension.valuation import Valuation, rolled_liability


def value_plan(
    economy: Economy,
    plan: Plan,
    flows: CashFlows,
    years: int,
    mean_inflation: float,
    held_spread: float | None = None,
    credit: CurveRatio | None = None,
    accrual: Accrual | None = None,
    members: Accruing | None = None,
) -> Valuation:
    """Solve the spread, unless the plan states one or `held_spread` is given, and value."""
    legs = legs_of(plan, flows, mean_inflation, accrual)
    if members:
        legs = legs._replace(benefits=members.benefits, members=members)
    return _value_legs(economy, plan, legs, years, held_spread, credit)


def value_on(
    own: Valuation, basis: Basis, credit: CurveRatio | None, held_spread: float | None = None
) -> Valuation:
    """The same legs on another basis. `held_spread` is before the basis's own."""
    plan, corporate = own.plan, basis.kind == "corporate"
    terms: dict[str, object] = {"basis": basis.kind, "spread": None}
    if basis.kind == "tree":
        terms["spread"] = plan.spread
    elif basis.kind == "treasury" and basis.spread:
        terms = {"basis": "tree", "spread": basis.spread}
    return _value_legs(
        own.economy,
        plan.model_copy(update=terms),
        own.legs,
        own.years,
        held_spread,
        credit if corporate else None,
        basis.spread if corporate else 0.0,
    )


def value_at(own: Valuation, rule: PathRates) -> Valuation:
    """The same legs at a rule's rates. Headline figures have none, and `Funder` moves them."""
    if own.liability is None:
        return own
    plan, legs = own.plan.model_copy(update={"basis": "actuarial"}), own.legs
    pricing = partial(ValueAtRates, rule=rule, time=plan.payment_time, years=own.years)
    liability, today = legs.liability(pricing), pricing(legs.net).today
    return Valuation(own.economy, plan, legs, own.years, liability, None, today, pricing=pricing)


def _value_legs(
    economy: Economy,
    plan: Plan,
    legs: Legs,
    years: int,
    held_spread: float | None,
    credit: CurveRatio | None,
    margin: float = 0.0,
) -> Valuation:
    time, members, last = plan.payment_time, legs.members, len(legs.payroll.amounts)
    if plan.valuation:
        today = float(rolled_liability(plan, legs, years).projected()[0])
        return Valuation(economy, plan, legs, years, None, None, today)
    actuarial = ActuarialLiability(legs.net, plan.discount_rate or 0.0, time, years)
    if plan.basis == "actuarial":
        own = members.liability(None) if members else actuarial
        return Valuation(economy, plan, legs, years, own, None, actuarial.today)

    prices = None if plan.basis == "path" else economy.prices(legs.net, time, years)
    value_today = cache(prices.today if prices else economy.expected_value(legs.net, time, years))
    if credit and (on_credit := economy.corporate_prices(legs.net, time, years, credit)):
        today, guess = on_credit.today(margin), float(credit.over.zero(15) - credit.under.zero(15))
        level = solve_spread(value_today, today, guess + margin)
        valuation = Valuation(
            economy, plan, legs, years, None, level, today, credit=credit, margin=margin
        )
        return replace(valuation, liability=legs.liability(valuation.liability_of))
    spread = 0.0 if plan.basis == "treasury" else plan.spread
    if spread is None:
        spread = held_spread
    if spread is None:
        rate, target = plan.discount_rate or 0.0, actuarial.today
        if credit:
            corporate = credit.over
            rate, dates = float(corporate.zero(15)), np.arange(last) + time
            target = sum(
                float(leg.amounts @ corporate.discount(dates + leg.waits(last))) for leg in legs.net
            )
        spread = solve_spread(value_today, target, rate - float(economy.curve.zero(15)))
    spread += margin
    valuation = Valuation(economy, plan, legs, years, None, spread, value_today(spread))
    if prices and not members:
        return replace(valuation, liability=MarketLiability(prices.later(spread)))
    return replace(valuation, liability=legs.liability(valuation.liability_of))

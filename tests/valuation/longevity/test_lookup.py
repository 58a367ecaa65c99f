"""The look-up against projecting and valuing the plan again, for each path and date."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from alm.readers.mortality.longevity import load_longevity
from alm.study.longevity import Longevity
from calibration.payments import Indexation
from scenarios.streams import Block
from tests.helpers import BENEFITS, economy, simulate
from tests.valuation.members.plans import improving, project, random_census, random_tier
from valuation.longevity.exposure import AT_RATE, NORMAL_COST, Exposure
from valuation.longevity.exposure import BENEFITS as PAID
from valuation.longevity.lives import ImpliedLives, MemberLives
from valuation.longevity.lookup import look_up
from valuation.members.accruing import accrued
from valuation.members.census import Census
from valuation.members.mortality import SEXES
from valuation.pension.accrual import Accrual
from valuation.pension.cash_flows import CashFlows, legs_of
from valuation.pension.plan import Plan
from valuation.pension.valuing import value_plan

YEARS, DATES = 30, (1, 9, 16, 25, 30)


@cache
def model():
    return load_longevity(Longevity())[0]


def paths_to_try(block):
    """Two ordinary ones, and those that end at about the 1st and 99th percentiles."""
    surprises = model().surprises(block, YEARS)
    order = surprises[-1].argsort()
    return surprises, [0, 1, order[len(order) // 100], order[-len(order) // 100]]


def as_seen(mortality, surprises, date):
    later = surprises[date - 1] * (1 + np.arange(1, 160) / (67 + date))
    change = np.outer([*surprises[:date], *later], model().sensitivity)
    return mortality.moved(dict.fromkeys(SEXES, change))


@pytest.mark.parametrize("method", ["entry-age", "unit", "pensioners"])
@pytest.mark.slow
def test_members(method):
    rng = np.random.default_rng(3)
    census, tier = random_census(rng, 120), random_tier(rng, limits=False)
    # Leavers who chose the better of a refund and a pension would do so with hindsight.
    refund = tier.benefit.refund.model_copy(update={"elected": 0.4})
    tier = replace(tier, benefit=tier.benefit.model_copy(update={"refund": refund}))
    census = census[census.status > 1] if method == "pensioners" else census
    terms = {"rate": 0.07, "time": 0.5, "cost_method": method.replace("pensioners", "unit")}

    def amounts(mortality):
        members = project(census, tier, mortality, **terms)
        liability = accrued(members, Indexation(), YEARS).whole.values[1:]
        flows = members.flows.benefits[:YEARS], members.flows.normal_cost[1 : YEARS + 1] + 1e-9
        return members, np.array([*flows, liability])

    members, expected = amounts(improving())
    lookup = look_up(Exposure(MemberLives(members, YEARS), YEARS, 0.07), model())
    surprises, paths = paths_to_try(Block(1, 0, 1000))
    factors, moves = np.exp(lookup.logs(surprises)), []
    for date, path in zip(DATES, [*paths[1:], *paths[2:]], strict=True):
        exact = amounts(as_seen(improving(), surprises[:, path], date))[1] / expected
        moves.append(exact[:, date - 1])
        errors = factors[: AT_RATE + 1, date - 1, path] / moves[-1] - 1
        assert np.abs(errors[[PAID, AT_RATE]]).max() < 0.001
        # The last valuation's normal cost is never paid.
        assert abs(errors[NORMAL_COST]) < 0.005 or date == YEARS
    assert np.abs(np.array(moves) - 1).max() > 0.04


@pytest.mark.parametrize(("basis", "indexation"), [("tree", 0), ("treasury", 1)])
def test_a_liability_at_each_paths_own_rates(basis, indexation):
    market, block, none = economy(years=60), Block(1, 0, 1000), 0 * BENEFITS
    terms = {"indexation": indexation, "assumed_inflation": 0.025}
    plan, scenarios = (
        Plan(assets=1, discount_rate=0.07, basis=basis, **terms),
        simulate(market, paths=1000),
    )

    def valued(benefits, spread=None):
        return value_plan(market, plan, CashFlows(benefits, none, none, none), YEARS, 0.025, spread)

    valuation = valued(BENEFITS)
    lives = ImpliedLives(valuation.legs, 72, model(), 2026, 0.5, YEARS)
    exposure = Exposure(lives, YEARS, 0.07)
    expected = valuation.obligations(scenarios, True)

    def revalued(mortality):
        benefits = lives.promised(mortality).benefits
        return valued(benefits, valuation.spread).obligations(scenarios, True)

    moved = replace(look_up(exposure, model()), scaler=exposure.scaler(valuation))(
        expected, scenarios, block
    )
    surprises, paths = paths_to_try(block)
    for date, path in zip(DATES[1:], paths, strict=True):
        exact = revalued(as_seen(lives.mortality, surprises[:, path], date))
        for name in ("liability", "funding_liability"):
            own, full = (getattr(owed, name)[date, path] for owed in (moved, exact))
            assert own == pytest.approx(full, rel=0.001)

    # On every path, whatever its rates.
    cut, exact = (
        exposure.cut(0.2, valuation)(expected, scenarios, None),
        revalued(lives.mortality.cut(0.2)),
    )
    np.testing.assert_allclose(cut.liability[1:], exact.liability[1:], rtol=0.0015)
    np.testing.assert_allclose(cut.benefits, exact.benefits)
    assert (cut.liability[0] == expected.liability[0]).all()


def test_an_age_stands_in_for_the_members():
    rng = np.random.default_rng(3)
    tier, ages = random_tier(rng), np.clip(rng.normal(72, 8, 400), 55, 100).round()
    pensioners = Census.of(np.full(400, 2), ages, male=ages % 2, pension=np.full(400, 2e4))
    for census in pensioners, random_census(rng):
        members, paid = project(census, tier, improving(), time=0.5), census.status > 1
        age = np.average(census.age[paid], weights=census.pension[paid])
        plan = Plan(assets=1, discount_rate=0.05, basis="actuarial")
        accrual = Accrual(24, (0.05,) * members.years)
        legs = legs_of(plan, members.flows, 0.025, accrual)
        exact, implied = (
            Exposure(lives, YEARS, 0.05).logs(lambda rates: rates.cut(0.2))[:3, [0, 9, 19]]
            for lives in (
                MemberLives(members, YEARS),
                ImpliedLives(legs, age, model(), 2026, 0.5, YEARS),
            )
        )
        assert implied[1:] == pytest.approx(exact[1:], rel=0.11)
        assert implied[PAID] == pytest.approx(exact[PAID], abs=0.014)
